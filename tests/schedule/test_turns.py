"""Methods that take turns."""

import threading

import pytest
from helpers import methods_used

import sumratios
from benchmarks import crowded, structured


def outcome(result):
    return result.fun, result.bound, result.nodes, result.lp_solves


def test_a_quick_problem_starts_one_method(example):
    assert methods_used(example)[1] == ["hull"]
    assert methods_used(sumratios.Problem(**crowded.zero_one(12, 3, 4, 0)))[1] == ["hull"]


@pytest.mark.parametrize(
    ("arguments", "optimum"),
    [
        (lambda: crowded.crews(60, 4, 1), 33.9948031),
        (lambda: structured.set_cover(50, 200, 13, 1), 2.2492786),
        (lambda: structured.lot_sizing(4, 8, 1), 5.7994000),
    ],
)
def test_one_thread_is_deterministic_and_leaves_no_other(arguments, optimum):
    problem, threads = sumratios.Problem(**arguments()), set(threading.enumerate())
    first, methods = methods_used(problem)
    assert (first.success, first.fun, len(methods) > 1) == (True, pytest.approx(optimum), True)
    assert outcome(sumratios.solve(problem)) == outcome(first)
    assert set(threading.enumerate()) <= threads


def test_a_hard_problem_soon_has_a_point_and_a_bound():
    result = sumratios.solve(sumratios.Problem(**crowded.bundles(60, 10, 1)), node_limit=30)
    assert (result.status, result.nodes) == ("node_limit", 30)
    assert 0.5 * result.fun < result.bound < result.fun
