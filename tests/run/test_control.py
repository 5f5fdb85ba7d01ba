"""Limits, callbacks, interrupts, resuming and threads."""

import _thread
import dataclasses
import pickle
import threading

import numpy as np
import pytest
from helpers import assert_brackets, assert_optimum, solve

import sumratios
from benchmarks.families import random_problem


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("limit", [0, 1, 2, 5])
def test_node_limit(branching, branching_optimum, limit, threads):
    result = sumratios.solve(branching, node_limit=limit, threads=threads)
    assert (result.status, result.nodes) == ("node_limit", limit)
    assert_brackets(result, branching_optimum)


@pytest.mark.parametrize("threads", [1, 2])
def test_time_limit_returns_a_point_and_a_bound(endless, threads):
    result = sumratios.solve(endless, time_limit=1.5, threads=threads)
    assert result.status == "time_limit"
    assert -np.inf < result.bound < result.fun == endless.objective(result.x)


def test_no_time_at_all_returns_the_start(example):
    result = sumratios.solve(example, time_limit=0, x0=[3, 4])
    assert (result.status, result.x.tolist(), result.bound) == ("time_limit", [3, 4], -np.inf)
    assert sumratios.solve(example, time_limit=0).x is None


@pytest.mark.parametrize("limit", [dict(node_limit=3), dict(time_limit=0.01)])
def test_a_solver_goes_on_where_it_stopped(branching, branching_optimum, limit):
    solver = sumratios.Solver(branching, **limit)
    results = [solver.run()]
    while not results[-1].success:
        assert_brackets(results[-1], branching_optimum)
        results.append(solver.run() if len(results) < 200 else solver.run(time_limit=60))
    assert len(results) > 2
    assert [r.bound for r in results] == sorted(r.bound for r in results)
    assert_optimum(results[-1], branching_optimum)
    assert solver.run().nodes == results[-1].nodes


@pytest.mark.parametrize("threads", [1, 4])
def test_a_callback_stops_the_search(branching, branching_optimum, threads):
    result = sumratios.solve(branching, threads=threads, callback=lambda state: state.nodes >= 1)
    assert result.status == "interrupted"
    assert_brackets(result, branching_optimum)


def test_a_callback_gets_frozen_snapshots(branching):
    seen = []
    sumratios.solve(branching, callback=seen.append)
    assert [s.bound for s in seen] == sorted(s.bound for s in seen)
    with pytest.raises(dataclasses.FrozenInstanceError):
        seen[0].bound = 0


@pytest.mark.parametrize("threads", [1, 3])
def test_a_callback_s_exception_leaves_nothing_running(branching, branching_optimum, threads):
    armed = [True]

    def fail(state):
        if state.nodes >= 3 and armed:
            raise LookupError(armed.pop())

    solver, before = (
        sumratios.Solver(branching, threads=threads, callback=fail),
        threading.enumerate(),
    )
    with pytest.raises(LookupError):
        solver.run()
    assert set(threading.enumerate()) <= set(before)
    assert_optimum(solver.run(), branching_optimum)


@pytest.mark.parametrize("threads", [1, 3])
def test_ctrl_c_returns_the_best_point(endless, threads):
    timer = threading.Timer(0.2, _thread.interrupt_main)

    def arm(state):
        if state.fun is not None and timer.ident is None:
            timer.start()

    result = sumratios.solve(endless, threads=threads, callback=arm, time_limit=60)
    assert result.status == "interrupted"
    assert result.bound < result.fun
    assert not [t for t in threading.enumerate() if t.name.startswith("sumratios")]


@pytest.mark.parametrize("threads", [2, 5])
def test_threads_reach_the_same_optimum(branching, branching_optimum, threads):
    assert_optimum(sumratios.solve(branching, threads=threads), branching_optimum)


def test_a_full_pool_turns_the_search_depth_first():
    problem = sumratios.Problem(**random_problem("curved", 30, 6, 4, 1))
    outcomes = []
    for limit in (2**30, 0):
        counts = []
        result = sumratios.solve(problem, pool_limit=limit, callback=counts.append)
        outcomes.append((result, max(state.open_nodes for state in counts)))
    (free, most_free), (capped, most_capped) = outcomes
    assert capped.fun == pytest.approx(free.fun, rel=1e-6)
    assert most_capped < min(most_free / 3, 60)


def test_the_result(branching):
    result = pickle.loads(pickle.dumps(sumratios.solve(branching)))
    assert result.status is sumratios.Status.optimal
    assert result.fun == branching.objective(result.x) == pytest.approx(result.ratios.sum())
    assert result.gap == result.fun - result.bound
    assert result.lp_solves > result.nodes == 2 * result.iterations + 1
    seconds, values, bounds = np.array(result.history, float).T
    assert (np.diff(seconds) >= 0).all()
    assert (np.diff(bounds) >= 0).all()
    assert not (np.diff(values) > 0).any()
    assert result.history[-1] == (result.seconds, result.fun, result.bound)
    assert "status: optimal" in repr(result)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.fun = 0


def test_a_maximum_has_its_bound_above():
    arguments = random_problem("curved", 6, 10, 20, 3)
    result = solve(**arguments, weights=-np.ones(6), sense="max", options=dict(node_limit=1))
    assert result.bound == result.fun + result.gap > result.fun
    assert all(bound >= result.bound for _, _, bound in result.history)


@pytest.mark.parametrize("integrality", [1, [1, 0]])
def test_a_start_cannot_beat_the_optimum_through_a_large_coefficient(integrality):
    problem = sumratios.Problem(
        [1, 5], 0, [1, 1], 1, linear=[9, 0], sense="max", A_ub=[[1e7, 3]], b_ub=[1e7 + 3],
        bounds=(0, 1), integrality=integrality,
    )  # fmt: skip
    solver = sumratios.Solver(problem, x0=[1, 1])
    assert solver.run().fun == 11
    solver.update(b_ub=[1e7])
    assert solver.run().fun == pytest.approx(9.5)
