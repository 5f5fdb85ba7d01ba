"""Methods that take steps in turn."""

import os
import threading

import numpy as np
import pytest
import scipy.sparse as sp
from helpers import methods_used

import sumratios
from benchmarks import crowded, structured
from benchmarks.forcing import only
from sumratios._core.region import binding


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


def clustered_graph(vertices, clusters):
    first, second = np.triu_indices(vertices, 1)
    chances = np.where(first % clusters == second % clusters, 0.4, 0.03)
    return np.c_[first, second][np.random.default_rng(0).random(len(first)) < chances]


def test_highs_does_not_lead_over_products_of_binaries():
    arguments = crowded.communities(clustered_graph(30, 3), 1) | dict(A_eq=None, b_eq=None)
    prices = np.random.default_rng(0).uniform(0, 0.5, len(arguments["integrality"]))
    problem = sumratios.Problem(**arguments, linear=-prices * arguments["integrality"])
    result, methods = methods_used(problem)
    assert result.success
    assert methods[0] == "hull"
    assert "image" not in methods


def test_groups_over_a_large_lp_get_their_first_point_from_the_local_search():
    problem = sumratios.Problem(**crowded.communities(clustered_graph(80, 8), 8))
    methods = methods_used(problem, callback=lambda progress: progress.fun is not None)[1]
    assert methods[0] == "local search"


def test_the_tree_wins_its_challenge_where_highs_would_only_branch():
    """The order of eight jobs on a machine, for the least waiting per unit of weight."""
    rng, (first, second) = np.random.default_rng(0), np.triu_indices(8, 1)
    hours, pairs = rng.integers(1, 20, 8), len(first)
    ahead, order = np.eye(8)[first] - np.eye(8)[second], hours.sum() * np.eye(pairs)
    num, den = np.c_[rng.uniform(1, 5, (2, 8)), np.zeros((2, pairs))], np.zeros((2, 8 + pairs))
    den[:, :8] = rng.uniform(0, 0.1, (2, 8))
    problem = sumratios.Problem(
        num, [0, 0], den, [50, 50], A_ub=np.block([[ahead, order], [-ahead, -order]]),
        b_ub=np.r_[hours.sum() - hours[first], -hours[second]],
        bounds=[(0, hours.sum())] * 8 + [(0, 1)] * pairs, integrality=np.arange(8 + pairs) >= 8,
    )  # fmt: skip
    solver = sumratios.Solver(problem)
    assert solver.run().success
    work = {entrant.method.name: entrant.work for entrant in solver._workspace.schedule.entrants}
    assert 0 < work["image"] < 0.3 + 2 * work["tree"]


def test_a_poor_first_point_does_not_keep_the_image_from_an_open_region():
    """Output may also be bought in without limit, at a ratio that only poor plans exceed."""
    arguments = structured.lot_sizing(12, 10, 1)
    bought = dict(num=[[5.5]] * 2, den=[[1]] * 2, A_eq=np.zeros((120, 1)), A_ub=np.zeros((130, 1)))
    for name, column in bought.items():
        arguments[name] = sp.hstack([sp.csr_array(arguments[name]), sp.csr_array(column)], "csr")
    arguments["bounds"] = np.r_[arguments["bounds"], [[0, np.inf]]]
    arguments["integrality"] = np.r_[arguments["integrality"], 0]
    result = sumratios.solve(sumratios.Problem(**arguments), node_limit=2000)
    assert (result.success, result.fun) == (True, pytest.approx(6.1046684))


def test_a_hard_problem_soon_has_a_point_and_a_bound():
    result = sumratios.solve(sumratios.Problem(**crowded.bundles(60, 10, 1)), node_limit=30)
    assert (result.status, result.nodes) == ("node_limit", 30)
    assert 0.5 * result.fun < result.bound < result.fun


@pytest.mark.parametrize(
    "arguments",
    [lambda: crowded.crews(60, 4, 1), lambda: crowded.lines(40, 6, 1)],
)
def test_one_thread_starts_no_other_without_highs(arguments, monkeypatch):
    def refuse(thread):
        raise AssertionError(f"{thread.name} was started")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    result, methods = methods_used(sumratios.Problem(**arguments()))
    assert len(methods) > 1
    assert result.success


@pytest.fixture
def mip_runs(monkeypatch):
    """A list that gets an entry for each MIP that HiGHS begins."""
    runs = []

    class Counting(binding.Highs):
        def run(self):
            if len(self.getLp().integrality_):
                runs.append(1)
            return super().run()

    monkeypatch.setattr(binding, "Highs", Counting)
    return runs


def lots(ratios, **changes):
    arguments = structured.lot_sizing(5, 10, 1)
    first = {key: arguments[key][:ratios] for key in ("num", "num_const", "den", "den_const")}
    return sumratios.Problem(**arguments | first | changes)


@pytest.mark.parametrize(
    ("method", "problem"),
    [
        ("Dinkelbach", lambda: lots(1)),
        ("Dinkelbach for the worst", lambda: lots(2, combine="worst")),
        ("image", lambda: lots(2)),
    ],
)
def test_a_mip_that_is_stopped_goes_on_and_does_not_begin_again(method, problem, mip_runs):
    with only(method):
        whole = sumratios.solve(problem())
        uninterrupted = len(mip_runs)
        solver = sumratios.Solver(problem(), time_limit=0.004)
    results = [solver.run()]
    while results[-1].status == "time_limit":  # the limit grows, for the sake of slow machines
        results.append(solver.run(time_limit=0.004 * 1.02 ** len(results)))
    assert results[-1].success
    assert results[-1].fun == pytest.approx(whole.fun, rel=2e-6)
    assert len(results) > 3
    assert len(mip_runs) - uninterrupted <= 2 * uninterrupted + 2


def stopped_within_a_mip():
    with only("image"):
        solver, limit = sumratios.Solver(lots(2)), 0.004
    while not any(thread.name == "sumratios-aside" for thread in threading.enumerate()):
        assert solver.run(time_limit=limit).status == "time_limit"
        limit *= 1.1
    return solver


@pytest.mark.parametrize("end", ["delete", "update"])
def test_a_waiting_mip_ends_with_its_solver_or_its_problem(end):
    solver = stopped_within_a_mip()
    waiting = [thread for thread in threading.enumerate() if thread.name == "sumratios-aside"]
    if end == "update":
        solver.update(weights=[1, 2])
    else:
        del solver
    for thread in waiting:
        thread.join(30)
        assert not thread.is_alive()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_does_not_wait_for_the_mip_that_it_has_left_behind():
    solver = stopped_within_a_mip()
    if (child := os.fork()) == 0:
        os._exit(solver.run(time_limit=60).status == "time_limit")
    assert os.waitpid(child, 0)[1] == 0


def test_threads_start_only_while_all_are_at_work():
    names = set()
    problem = sumratios.Problem(**structured.network(14, 1, 1))  # Dinkelbach has nothing to share
    result = sumratios.solve(
        problem, threads=500, callback=lambda _: names.update(threading.enumerate())
    )
    assert result.success
    assert sum(thread.name == "sumratios-helper" for thread in names) <= 1


def test_runs_of_one_node_still_give_each_method_its_first_step():
    problem = sumratios.Problem(**crowded.zero_one(20, 3, 4, 0))
    whole, solver = sumratios.solve(problem), sumratios.Solver(problem, node_limit=1)
    while not (result := solver.run()).success:
        pass
    assert result.nodes <= 2 * whole.nodes
