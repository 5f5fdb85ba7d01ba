"""What ends a small search early: enumeration in the hull, and rows that shrink boxes."""

import itertools

import numpy as np
import pytest
from helpers import assert_optimum, solve

import sumratios
from benchmarks import large
from benchmarks.families import random_problem
from benchmarks.forcing import only


def integer_problem(seed, n, low, high):
    """A problem with two rows, and its optimum from all of its points."""
    rng = np.random.default_rng([seed, n])
    num, den, linear = rng.normal(size=(4, n)), rng.normal(size=(4, n)), rng.normal(0, 0.02, n)
    den_const = np.abs(den).sum(axis=1) * max(-low, high) + 0.5
    rows, inside = rng.integers(-3, 4, (2, n)), rng.integers(low, high + 1, n)
    limits = rows @ inside + rng.integers(0, 3, 2)
    points = np.array(list(itertools.product(range(low, high + 1), repeat=n)))
    points = points[(points @ rows.T <= limits).all(axis=1)]
    values = ((points @ num.T + 1) / (points @ den.T + den_const)).sum(axis=1) + points @ linear
    arguments = dict(num=num, num_const=np.ones(4), den=den, den_const=den_const, linear=linear)
    arguments |= dict(A_ub=rows, b_ub=limits, bounds=(low, high), integrality=1)
    return arguments, values.min()


@pytest.mark.parametrize("method", ["hull", "boxes"])
@pytest.mark.parametrize("seed", range(20))
def test_wide_integers_against_all_points(method, seed):
    arguments, optimum = integer_problem(seed, 3, -15, 20)
    with only(method):
        assert_optimum(solve(**arguments), optimum)


@pytest.mark.parametrize(("n", "low", "high"), [(15, 0, 1), (7, -2, 2)])
@pytest.mark.parametrize("seed", range(20))
def test_enumeration_against_all_points(n, low, high, seed):
    arguments, optimum = integer_problem(seed, n, low, high)
    with only("hull"):
        assert_optimum(solve(**arguments), optimum)


def test_a_small_assortment_needs_few_lps():
    results = [solve(**large.assortment(30, 3, 5, seed=seed)) for seed in range(10)]
    assert all(result.success for result in results)
    assert np.mean([result.lp_solves for result in results]) < 6


@pytest.mark.parametrize("family", ["curved", "kuno"])
@pytest.mark.parametrize("seed", range(10))
def test_boxes_that_rows_shrink_keep_the_optimum(family, seed):
    problem = sumratios.Problem(**random_problem(family, 6, 6, 3, seed=seed))
    with only("hull"):
        optimum = sumratios.solve(problem, atol=1e-9, rtol=1e-9).fun
    with only("boxes"):
        result = sumratios.solve(problem)
    assert (result.success, result.fun) == (True, pytest.approx(optimum, rel=2e-6, abs=2e-6))
