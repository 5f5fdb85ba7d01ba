"""`solve_batch`. The differential check compares it with `solve` on every kind of model."""

import os
import pickle
import signal
import threading
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import sumratios


def perturbed(problem, count, name="num"):
    value = getattr(problem, name)
    return value * np.random.default_rng(0).uniform(0.8, 1.2, (count, *value.shape))


def one_by_one(problem, **stacks):
    rows = zip(*stacks.values(), strict=True)
    changed = (problem.replace(**dict(zip(stacks, row, strict=True))) for row in rows)
    return [sumratios.solve(each).fun for each in changed]


def test_the_answers_are_arrays_and_results(example):
    num = perturbed(example, 20)
    results = sumratios.solve_batch(example, num=num)
    assert results.fun == pytest.approx(one_by_one(example, num=num), rel=3e-6)
    assert results.x.shape == (20, example.num.shape[1])
    assert results.success.all() and (results.status == "optimal").all()
    assert (results.gap == abs(results.fun - results.bound)).all() and (results.seconds > 0).all()
    last = results[-1]
    assert isinstance(last, sumratios.Result) and last.status is sumratios.Status.optimal
    assert last.fun == example.replace(num=num[-1]).objective(last.x) == results.fun[-1]
    assert last.ratios @ example.weights == pytest.approx(last.fun)
    assert last.message == sumratios.solve(example).message
    assert [result.fun for result in pickle.loads(pickle.dumps(results))] == list(results.fun)
    assert repr(results) == "<BatchResult: 20 problems, 20 optimal>"


def test_the_template_and_the_stacks_stay_as_they_are(example):
    before, num = example.num.copy(), perturbed(example, 3)
    given = num.copy()
    sumratios.solve_batch(example, num=num)
    assert (example.num == before).all() and (num == given).all()


@pytest.mark.parametrize("sense", ["min", "max"])
def test_each_status_has_its_row(sense):
    sign = 1 if sense == "min" else -1
    problem = sumratios.Problem([sign], 0, [0], 1, A_ub=[[1]], b_ub=[5], sense=sense)
    results = sumratios.solve_batch(problem, bounds=[[(1, 2)], [(6, 7)], [(None, 2)], [(-1e30, 2)]])
    assert list(results.status) == ["optimal", "infeasible", "unbounded", "unbounded"]
    assert results.fun[0] == sign and np.isnan(results.fun[1:]).all()
    assert np.isnan(results.x[1:]).all() and list(results.gap[1:]) == [np.inf] * 3
    assert list(results.bound[1:3]) == [sign * np.inf, -sign * np.inf]
    assert results[1].x is None and results[1].fun is None and "conflict" in results[1].message


def test_a_sparse_matrix_takes_its_entries(example):
    problem = example.replace(A_ub=sp.csr_array(example.A_ub))
    data = problem.A_ub.data * np.linspace(0.8, 1.2, 4)[:, None]
    dense = example.A_ub * np.linspace(0.8, 1.2, 4)[:, None, None]
    results = sumratios.solve_batch(problem, A_ub=data)
    assert results.fun == pytest.approx(one_by_one(example, A_ub=dense), rel=3e-6)
    with pytest.raises(ValueError, match=r"order of problem\.A_ub\.data"):
        sumratios.solve_batch(problem, A_ub=dense)


def test_stacks_may_have_any_layout_and_type(example):
    num = np.asfortranarray(perturbed(example, 40).astype(np.float32))[::2]
    weights = np.broadcast_to(np.arange(1, 1 + len(example.weights)), (20, len(example.weights)))
    results = sumratios.solve_batch(example, num=num, weights=weights)
    assert results.fun == pytest.approx(one_by_one(example, num=num, weights=weights), rel=3e-6)


def test_labelled_columns_go_by_their_names():
    problem = sumratios.Problem(linear=[1, 1], bounds=[(1, 2), (10, 20)], names=["a", "b"])
    table = pd.DataFrame({"b": [1.0, 2.0], "a": [0.0, 0.0]})
    assert list(sumratios.solve_batch(problem, linear=table).fun) == [10, 20]
    rows = [row for _, row in table.iterrows()]
    assert list(sumratios.solve_batch(problem, linear=rows).fun) == [10, 20]


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({}, ValueError, "a row for each problem"),
        (dict(weights=[1, 2]), ValueError, r"weights must have the shape \(count, 2\)"),
        (dict(weights=np.ones((2, 2)), linear=np.ones((3, 2))), ValueError, "weights has 2, lin"),
        (dict(weights=[[1, 2], [1]]), ValueError, "ragged"),
        (dict(weights=[["a", "b"]]), TypeError, "text"),
        (dict(weights=np.ma.masked_equal([[1, 2]], 2)), ValueError, "masked"),
        (dict(wieghts=[[1, 2]]), TypeError, "did you mean 'weights'"),
        (dict(weights=[[1, 2]], threads=0), ValueError, "threads"),
    ],
)
def test_bad_arguments_are_refused_at_once(arguments, error, words):
    problem = sumratios.Problem(np.eye(2), [1, 1], np.ones((2, 2)), [1, 1], bounds=(0, 1))
    with pytest.raises(error, match=words):
        sumratios.solve_batch(problem, **arguments)


def test_an_empty_batch(example):
    results = sumratios.solve_batch(example, num=perturbed(example, 0), threads=2)
    assert len(results) == 0 and results.x.shape == (0, example.num.shape[1])


@pytest.mark.parametrize("threads", [1, 2])
def test_bad_problems_lose_no_other(threads):
    problem = sumratios.Problem([1, 2], 1, [1, 1], 1, bounds=(0, 1), names_ratios=["yield"])
    den = np.array([[[1, 1]], [[np.nan, 1]], [[-3, 1]], [[2, 2]], [[1, 1]]])
    x0 = np.array([[0, 0], [0, 0], [0, 0], [np.nan, np.nan], [0, 3]])
    with pytest.raises(sumratios.BatchError) as caught:
        sumratios.solve_batch(problem, den=den, x0=x0, threads=threads)
    results, errors = caught.value.results, caught.value.errors
    assert [r and r.fun for r in results] == [1, None, None, pytest.approx(2 / 3), None]
    assert str(errors[1]) == "den must be finite, but den[0, 0] is nan"
    assert isinstance(errors[2], sumratios.DenominatorError) and "yield" in str(errors[2])
    assert "x0 is infeasible: variable 1" in str(errors[4])


def test_limits_are_for_each_problem(endless):
    num = perturbed(endless, 3)
    num[1] = 0
    results = sumratios.solve_batch(endless, num=num, time_limit=0.05)
    assert list(results.status) == ["time_limit", "optimal", "time_limit"]
    assert list(sumratios.solve_batch(endless, num=num[::2], node_limit=1).nodes) == [1, 1]


def test_a_start_is_a_point_even_without_time(branching):
    x = sumratios.solve(branching).x
    results = sumratios.solve_batch(branching, num=perturbed(branching, 3), x0=x, time_limit=0)
    assert (results.x == x).all()


@pytest.mark.parametrize("threads", [1, 2])
def test_a_callback_stops_its_problem_and_its_error_the_batch(endless, threads):
    num = perturbed(endless, 3)
    results = sumratios.solve_batch(endless, num=num, threads=threads, callback=lambda _: True)
    assert list(results.status) == ["interrupted"] * 3
    with pytest.raises(ZeroDivisionError):
        sumratios.solve_batch(endless, num=num, threads=threads, callback=lambda _: 1 / 0)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("kind", ["endless", "example"])
def test_ctrl_c_returns_what_is_done(request, kind, threads):
    problem = request.getfixturevalue(kind)
    count = 300_000 if kind == "example" else 9
    weights = np.broadcast_to(problem.weights, (count, *problem.weights.shape))
    threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
    began = time.monotonic()
    results = sumratios.solve_batch(problem, weights=weights, threads=threads)
    assert time.monotonic() - began < 10
    assert results.status[-1] == "interrupted" and "keyboard" in results[-1].message
    assert set(results.status) == {"interrupted"} | ({"optimal"} if kind == "example" else set())
    for thread in [thread for thread in threading.enumerate() if thread.name == "sumratios-batch"]:
        thread.join(5)
        assert not thread.is_alive()


def test_memory_does_not_grow_beyond_the_answers(example):
    def excess(count):
        num = np.broadcast_to(example.num.astype(np.float32), (count, *example.num.shape))
        tracemalloc.start()
        results = sumratios.solve_batch(example, num=num)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - sum(v.nbytes for v in vars(results).values() if isinstance(v, np.ndarray))

    assert excess(8000) < excess(4000) + 4000 * 40


def test_the_paper_s_method_and_the_log(example, capsys):
    num = perturbed(example, 2)
    results = sumratios.solve_batch(example, num=num, method="gao-jin", rtol=1e-3, verbose=True)
    assert results.fun == pytest.approx(one_by_one(example, num=num), rel=2e-3)
    assert "2/2 problems done, 0 failed" in capsys.readouterr().out


def test_chunks_on_an_executor(example):
    num = perturbed(example, 300)
    num[7] = np.inf
    with (
        ProcessPoolExecutor(2, get_context("spawn")) as pool,
        pytest.raises(sumratios.BatchError) as caught,
    ):
        sumratios.solve_batch(example, num=num, executor=pool)
    assert list(caught.value.errors) == [7]
    values = [result.fun for result in caught.value.results if result]
    here = sumratios.solve_batch(example, num=np.delete(num, 7, 0))
    assert values == pytest.approx(here.fun, rel=3e-6)


def test_a_lost_chunk_is_tried_again(example):
    class Flaky(ThreadPoolExecutor):
        calls = 0

        def submit(self, *task):
            self.calls += 1
            return super().submit(int, "lost") if self.calls in (2, 7) else super().submit(*task)

    with Flaky(2) as pool:
        assert sumratios.solve_batch(
            example, num=perturbed(example, 99), executor=pool
        ).success.all()
