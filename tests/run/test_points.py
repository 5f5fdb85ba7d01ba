"""Points that leave a running search by `Progress.x`, and that enter it by `run(x0=)`."""

import copy
import dataclasses
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import assert_optimum

import sumratios
from benchmarks import crowded, structured
from benchmarks.families import paper_example, random_problem
from benchmarks.suites import with_ratio_rows
from sumratios._problem.feasibility import check_start
from sumratios._result import LazyPoint


def curved():
    return random_problem("curved", 4, 5, 10, 1)


MODELS = {
    "plain": curved,
    "maximum": lambda: paper_example(2) | dict(sense="max"),
    "tree": lambda: crowded.even_groups(9, 3, 0),
    "parts": lambda: structured.divisions(10, 1, budget=False),
    "squares": lambda: curved() | dict(combine="squares"),
    "rows": lambda: with_ratio_rows(curved),
    "worst": lambda: curved() | dict(combine="worst"),
    "open": lambda: dict(
        num=[[1, 3, 2], [4, 1, 2], [2, 2, 1]], num_const=[9, 7, 8],
        den=[[2, 1, 1], [1, 3, 1], [1, 1, 4]], den_const=1,
    ),
    "cone": lambda: dict(
        num=[[1, 3, 2], [4, 1, 2], [2, 2, 1]], den=[[2, 1, 1], [1, 3, 1], [1, 1, 4]]
    ),
}  # fmt: skip


@pytest.fixture(scope="module", params=MODELS)
def solved(request):
    problem = sumratios.Problem(**MODELS[request.param]())
    return problem, sumratios.solve(problem, atol=1e-8, rtol=1e-8)


def assert_own_points(problem, states):
    assert any(state.fun is not None for state in states)
    for state in states:
        assert (state.x is None) == (state.fun is None)
        if state.x is not None:
            check_start(problem, state.x)
            assert problem.objective(state.x) == pytest.approx(state.fun, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("mode", ["plain", "threads", "executor", "x0", "verbose"])
def test_a_kept_progress_has_its_own_point(solved, mode):
    problem, best = solved
    states = []
    with ThreadPoolExecutor(2) as pool:
        options = dict(threads=3, executor=pool, x0=best.x, verbose=True)
        options = {name: value for name, value in options.items() if name == mode}
        solver = sumratios.Solver(problem, callback=states.append, **options)
        solver.run()
        first = states.copy()
        solver.update(weights=2 * problem.weights)
        solver.run()
    assert_own_points(problem, first)
    assert_own_points(solver.problem, states[len(first) :])


def test_reading_the_point_does_not_change_the_search(solved):
    problem, _ = solved
    quiet = sumratios.solve(problem, callback=lambda state: False)
    reading = sumratios.solve(problem, callback=lambda state: state.x is state)
    assert (quiet.fun, quiet.nodes) == (reading.fun, reading.nodes)
    assert quiet.lp_solves == reading.lp_solves


def test_a_point_that_nobody_wants_is_not_computed(monkeypatch, capsys):
    monkeypatch.setattr(LazyPoint, "get", lambda self: pytest.fail("it was computed"))
    problem = sumratios.Problem(**curved())
    assert sumratios.solve(problem, callback=lambda state: state.gap < 0, verbose=True).success


def test_the_point_outlives_a_callback_that_raises():
    def fail(state):
        if state.fun is not None:
            raise KeyError(dataclasses.replace(state, nodes=0))

    solver = sumratios.Solver(problem := sumratios.Problem(**curved()), callback=fail)
    with pytest.raises(KeyError) as caught:
        solver.run()
    solver.update(bounds=(0, 0.5))
    assert_own_points(problem, caught.value.args)


@pytest.mark.parametrize("threads", [1, 2])
def test_the_points_of_a_batch(threads):
    problem, states = sumratios.Problem(**paper_example(2)), []
    scales = np.arange(1, 9)[:, None]  # each problem's points are told apart by their values
    weights = 10.0**scales * problem.weights
    sumratios.solve_batch(problem, weights=weights, callback=states.append, threads=threads)
    found = [state for state in states if state.fun is not None]
    powers = np.log10([state.fun / problem.objective(state.x) for state in found])
    assert powers == pytest.approx(powers.round(), abs=1e-9)
    assert set(powers.round()) == set(scales.flat)


def test_progress_is_still_its_eight_fields():
    states = []
    sumratios.solve(sumratios.Problem(**curved()), callback=states.append)
    state = states[-1]
    fields = dataclasses.asdict(state)
    assert len(fields) == 8
    assert vars(state) == fields
    assert not state.x.flags.writeable
    old = object.__new__(sumratios.Progress)
    old.__setstate__(fields)  # what a released pickle holds
    for bare in (sumratios.Progress(*fields.values()), sumratios.Progress(**fields), old):
        assert (bare, hash(bare), repr(bare), bare.x) == (state, hash(state), repr(state), None)
    for twin in (pickle.loads(pickle.dumps(state)), copy.copy(state), dataclasses.replace(state)):
        assert twin == state
        assert twin.x.tolist() == state.x.tolist()
    with pytest.raises(dataclasses.FrozenInstanceError):
        state.x = None


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("before", [None, dict(time_limit=0), dict(node_limit=1), {}])
def test_a_start_at_any_stage(solved, before, threads):
    problem, best = solved
    sign, states = 1 if problem.sense == "min" else -1, []
    solver = sumratios.Solver(problem, threads=threads, callback=states.append)
    if before is not None:
        solver.run(**before)
    assert sign * solver.run(x0=best.x, node_limit=0).fun <= sign * best.fun + 1e-12
    states.clear()
    assert_optimum(solver.run(), best.fun, problem.sense)
    assert all(sign * (state.fun - best.fun) <= 1e-7 * max(1, abs(best.fun)) for state in states)


def test_a_worse_start_does_not_replace_a_better_one():
    problem = sumratios.Problem([1, 0], 1, [0, 1], 1, bounds=(0, 9))
    solver = sumratios.Solver(problem, x0=[1, 3], time_limit=0)
    assert solver.run(x0=[5, 0]).fun <= 0.5
    assert solver.run(x0=[0, 8]).fun <= 1 / 9
    solver.update(weights=[2])
    assert solver.run().fun <= 2 / 9


@pytest.mark.parametrize("x0", [[0, 0], [-1] * 10, [1e9] * 10, [np.nan] * 10])
def test_a_bad_start_leaves_the_solver_as_it_was(x0):
    problem = sumratios.Problem(**curved())
    solver, twin = sumratios.Solver(problem), sumratios.Solver(problem)
    for limit in (1, None, None):
        with pytest.raises(ValueError, match="x0"):
            solver.run(x0=x0)
        ours, theirs = solver.run(node_limit=limit), twin.run(node_limit=limit)
        assert (ours.fun, ours.bound, ours.nodes) == (theirs.fun, theirs.bound, theirs.nodes)
