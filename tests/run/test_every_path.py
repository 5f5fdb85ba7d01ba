"""Limits, Ctrl-C, resuming, threads and executors, on each of the methods."""

import _thread
import gc
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import pytest
from helpers import assert_brackets, assert_optimum

import sumratios
from benchmarks import crowded, structured
from benchmarks.families import random_problem
from benchmarks.suites import with_ratio_rows
from sumratios._run import workspaces

PATHS = {
    "one ratio": lambda: structured.network(14, 1, 1),
    "large LP": lambda: structured.network(15, 3, 1),
    "MIP": lambda: structured.lot_sizing(4, 9, 1),
    "parts": lambda: structured.divisions(40, 1, budget=False),
    "blocks": lambda: structured.divisions(20, 1),
    "tree": lambda: crowded.even_groups(9, 3, 0),
    "groups": lambda: crowded.lines(40, 6, 1),
    "squares": lambda: random_problem("curved", 4, 5, 10, 1) | dict(combine="squares"),
    "rows": lambda: with_ratio_rows(lambda: random_problem("curved", 5, 10, 20, 1)),
    "worst": lambda: random_problem("curved", 60, 20, 60, 1) | dict(combine="worst"),
}


@pytest.fixture(scope="module", params=PATHS)
def solved(request):
    problem = sumratios.Problem(**PATHS[request.param]())
    result = sumratios.solve(problem, rtol=1e-7)
    assert result.success
    return problem, result


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        yield executor


def test_resuming_after_time_limits(solved):
    problem, best = solved
    solver, limit = sumratios.Solver(problem), 1e-3
    results = [solver.run(time_limit=limit)]
    while not results[-1].success:
        assert results[-1].status == "time_limit"
        assert_brackets(results[-1], best.fun)
        results.append(solver.run(time_limit=limit * 1.3 ** len(results)))
    assert len(results) > 1
    assert_optimum(results[-1], best.fun)


def test_resuming_after_ctrl_c(solved):
    problem, best = solved
    armed = [True]

    def interrupt(state):
        if armed:
            armed.clear()
            _thread.interrupt_main()

    solver = sumratios.Solver(problem, callback=interrupt)
    assert_brackets(solver.run(), best.fun)
    assert not armed
    assert_optimum(solver.run(), best.fun)


def test_a_start_is_kept(solved):
    problem, best = solved
    assert sumratios.solve(problem, x0=best.x, node_limit=1).fun <= best.fun


def test_a_solve_frees_its_models_without_the_garbage_collector(solved):
    def models():
        workspaces.spare.clear()  # the one that is kept on purpose
        return sum(type(thing).__name__ == "Model" for thing in gc.get_objects())

    gc.collect()
    gc.disable()
    try:
        before = models()
        sumratios.solve(solved[0], node_limit=1)
        assert models() == before
    finally:
        gc.enable()


def test_threads_and_executors(solved, pool):
    problem, best = solved
    for options in (dict(threads=3), dict(executor=pool)):
        assert_optimum(sumratios.solve(problem, **options), best.fun)
