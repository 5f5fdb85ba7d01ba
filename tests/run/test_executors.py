"""Batches and single searches on process pools and Dask."""

import _thread
import multiprocessing
import os
import pickle
import signal
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor

import numpy as np
import pytest
from helpers import assert_brackets, assert_optimum

import sumratios
from benchmarks import mixed
from benchmarks.families import random_problem

BATCH = [sumratios.Problem(**mixed.mixed_problem("polytope", seed)) for seed in range(30)]
BAD = sumratios.Problem([1], 1, [1], -1, bounds=(0, 2))


class Inline(Executor):
    """Runs each task at once, and loses the results that `loses` picks by number."""

    _max_workers = 2

    def __init__(self, loses=lambda number: False):
        self.loses, self.parcels = loses, []

    def submit(self, function, *arguments):
        self.parcels.append(arguments[0])
        future, result = Future(), function(*arguments)
        if self.loses(len(self.parcels)):
            future.set_exception(ConnectionError("worker lost"))
        else:
            future.set_result(result)
        return future


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        yield executor


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    local = dict(host="127.0.0.1", dashboard_address="127.0.0.1:0")
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture(params=["pool", "dask"])
def executor(request):
    if request.param == "pool":
        return request.getfixturevalue("pool")
    return request.getfixturevalue("client").get_executor()


def test_a_search_gives_the_local_optimum(executor, branching, branching_optimum):
    bounds = []
    result = sumratios.solve(
        branching, executor=executor, callback=lambda s: bounds.append(s.bound)
    )
    assert_optimum(result, branching_optimum)
    assert max(bounds) <= branching_optimum


@pytest.mark.parametrize(
    ("arguments", "method"),
    [
        (random_problem("curved", 2, 5, 10, 0), "gao-jin"),
        (random_problem("curved", 12, 6, 3, 0), "hull"),
        (random_problem("curved", 3, 4, 14, 0) | dict(b_ub=[30] * 4, integrality=1), "hull"),
        (random_problem("curved", 6, 1, 12, 1) | dict(A_ub=None, b_ub=None), "hull"),
    ],
)
def test_every_kind_of_search_travels(pool, arguments, method):
    problem = sumratios.Problem(
        **arguments | {k: -arguments[k] for k in arguments if k[:3] in ("num", "den")}
    )
    result = sumratios.solve(problem, executor=pool, method=method)
    assert result.success
    assert result.nodes > 1
    assert result.fun == pytest.approx(sumratios.solve(problem).fun, rel=2e-6, abs=2e-6)


def test_limits_and_callbacks(executor, branching, branching_optimum, endless):
    solver = sumratios.Solver(branching, executor=executor)
    result = solver.run(node_limit=6)
    assert (result.status, result.nodes) == ("node_limit", 6)
    assert_brackets(result, branching_optimum)
    assert_brackets(solver.run(time_limit=0.02), branching_optimum)
    assert_optimum(solver.run(), branching_optimum)
    stopped = sumratios.solve(branching, executor=executor, callback=lambda s: s.nodes > 1)
    assert stopped.status == "interrupted"
    assert_brackets(stopped, branching_optimum)


def test_a_dask_worker_killed_in_mid_search(client):
    problem = sumratios.Problem(**random_problem("curved", 8, 20, 40, 1))
    victims = list(client.run(os.getpid).values())[:1]

    def kill(state):
        if state.nodes >= 5 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    result = sumratios.solve(problem, executor=client.get_executor(), callback=kill)
    assert not victims
    assert result.success
    assert result.fun == pytest.approx(sumratios.solve(problem).fun, rel=1e-6)
    client.wait_for_workers(2)


def test_lost_tasks_are_searched_again(branching, branching_optimum):
    executor = Inline(loses=lambda number: number % 2)
    assert_optimum(sumratios.solve(branching, executor=executor), branching_optimum)


def test_repeated_failure_ends_with_what_is_known(branching, branching_optimum):
    result = sumratios.solve(branching, executor=Inline(loses=lambda number: True))
    assert result.status == "interrupted"
    assert "ConnectionError: worker lost" in result.message
    assert result.x is not None
    assert_brackets(result, branching_optimum)


def test_an_executor_that_was_shut_down(branching):
    with ProcessPoolExecutor(1) as closed:
        pass
    assert "shutdown" in sumratios.solve(branching, executor=closed).message


def test_the_problem_is_sent_once_to_each_worker(branching):
    executor = Inline()
    sumratios.solve(branching, executor=executor, node_limit=12)
    assert len(executor.parcels) > 4
    assert sum(pickle.loads(parcel).setup is not None for parcel in executor.parcels) == 2


def test_a_batch_keeps_its_order(executor):
    expected = [sumratios.solve(problem).fun for problem in BATCH]
    assert [r.fun for r in sumratios.solve_many(iter(BATCH), executor)] == expected


@pytest.mark.parametrize("threads", [1, 3])
def test_a_local_batch(threads, capsys):
    results = sumratios.solve_many(BATCH, threads=threads, verbose=True)
    assert [r.fun for r in results] == [sumratios.solve(problem).fun for problem in BATCH]
    assert "30/30 problems done" in capsys.readouterr().out
    assert sumratios.solve_many([], threads=threads) == []


@pytest.mark.parametrize("where", ["here", "threads", "pool"])
def test_bad_problems_do_not_lose_the_others(where, pool):
    options = {"threads": dict(threads=2), "pool": dict(executor=pool)}.get(where, {})
    with pytest.raises(sumratios.BatchError, match="problem 2: DenominatorError") as caught:
        sumratios.solve_many([*BATCH[:2], BAD, *BATCH[2:], lambda: "no problem"], **options)
    error = caught.value
    assert list(error.errors) == [2, 31]
    assert [k for k, result in enumerate(error.results) if result is None] == [2, 31]
    assert error.results[3].fun == sumratios.solve(BATCH[2]).fun


def test_small_problems_go_in_chunks_and_few_are_in_flight():
    executor, pulled = Inline(loses=lambda number: number == 6), []

    def problems():
        for problem in BATCH * 10:
            pulled.append(len(executor.parcels))
            yield problem

    assert all(result.success for result in sumratios.solve_many(problems(), executor))
    assert len(pulled) == 300
    assert 4 < pulled[-1] <= len(executor.parcels) < 100


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_the_whole_batch(endless, threads):
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        sumratios.solve_many([endless] * 4, threads=threads, time_limit=10)
    assert not [t for t in threading.enumerate() if t.name.startswith("sumratios")]


@pytest.mark.parametrize("threads", [1, 2])
def test_a_callback_s_exception_stops_the_batch(threads):
    with pytest.raises(ZeroDivisionError):
        sumratios.solve_many(BATCH, threads=threads, callback=lambda state: 1 / 0)


def test_a_stacked_batch_on_dask(client, example):
    num = example.num * np.linspace(0.8, 1.2, 200)[:, None, None]
    results = sumratios.solve_batch(example, num=num, executor=client.get_executor())
    assert results.fun == pytest.approx(sumratios.solve_batch(example, num=num).fun, rel=3e-6)
