"""A workspace that is used again, and the GIL."""

import sys
import threading
import time

import pytest

import sumratios
from benchmarks import differential
from benchmarks.families import random_problem
from sumratios._core.engine.methods import DEFAULT
from sumratios._core.engine.workspace import Workspace
from sumratios._problem.form import to_form


def new_workspace():
    return Workspace(DEFAULT, (1e-6, 1e-6, True), 2**30)


def outcome(workspace, form):
    workspace.begin(form, None, hands_over=False)
    try:
        status, message, x, _, is_attained, history = workspace.run(None, 200)
    except ValueError as refusal:
        return str(refusal)
    point = None if x is None else x.tolist()
    return status, message, point, is_attained, history[-1][1:], workspace.counts()


@pytest.mark.parametrize("seed", range(2))
def test_a_used_workspace_does_exactly_what_a_new_one_does(seed):
    """Each kind of model follows another, and plain sums stand between them."""
    used = new_workspace()
    for k, generate in enumerate(differential.GENERATORS.values()):
        # With as many rows and ratios, a method can start again on the objects that it has.
        sums = [random_problem("curved", 4, 4, n + k % 2, k + n) for n in (2, 6, 9)]
        for arguments in (generate(seed), *sums):
            form = to_form(sumratios.Problem(**arguments))
            assert outcome(used, form) == outcome(new_workspace(), form)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_search_goes_on_while_another_thread_keeps_the_gil(endless, threads):
    solver, interval = sumratios.Solver(endless, threads=threads), sys.getswitchinterval()
    worker = threading.Thread(target=solver.run, kwargs=dict(time_limit=60))

    def lps_solved_while_the_gil_is_kept():
        time.sleep(0.01)
        before, until = solver._workspace.counts()[2], time.perf_counter() + 0.02
        while time.perf_counter() < until:
            pass
        return solver._workspace.counts()[2] - before

    sys.setswitchinterval(60)  # only a sleep then hands the GIL over
    try:
        worker.start()
        assert any(lps_solved_while_the_gil_is_kept() > 10 for _ in range(200))
    finally:
        sys.setswitchinterval(interval)
        solver._workspace.clock.stopped = True
        worker.join()


def test_a_solve_does_not_depend_on_the_one_before():
    first, second = (sumratios.Problem(**random_problem("curved", 4, 5, 9, k)) for k in (0, 1))
    alone = sumratios.Solver(second).run()
    earlier = sumratios.solve(first)
    x = earlier.x.copy()
    again = sumratios.solve(second, callback=lambda _: not sumratios.solve(first).success)
    assert (again.fun, again.bound, again.nodes) == (alone.fun, alone.bound, alone.nodes)
    assert (again.lp_solves, earlier.x.tolist()) == (alone.lp_solves, x.tolist())
