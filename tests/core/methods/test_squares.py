"""Least squares of ratios, against SciPy's local solvers from many starts."""

import numpy as np
import pytest
from helpers import solve
from scipy.optimize import least_squares

import sumratios
from benchmarks import families
from benchmarks.forcing import only


def best_of_many_starts(problem, starts):
    def errors(x):
        ratios = (problem.num @ x + problem.num_const) / (problem.den @ x + problem.den_const)
        return np.sqrt(problem.weights) * ratios

    return min(2 * least_squares(errors, x, bounds=problem.bounds.T).cost for x in starts)


@pytest.mark.parametrize("method", ["squares", "tree"])
@pytest.mark.parametrize("seed", range(4))
def test_boxes_of_few_variables(seed, method):
    rng = np.random.default_rng(seed)
    problem = sumratios.Problem(
        rng.normal(size=(6, 3)), rng.normal(size=6), rng.uniform(0, 2, (6, 3)), np.full(6, 0.3),
        weights=rng.uniform(0.5, 2, 6), bounds=(0, 3), combine="squares",
    )  # fmt: skip
    with only(method):
        result = sumratios.solve(problem)
    best = best_of_many_starts(problem, rng.uniform(0, 3, (15, 3)))
    assert (result.success, result.fun) == (True, pytest.approx(best, rel=2e-6))
    assert result.bound <= best + 1e-9
    assert result.fun == pytest.approx(problem.weights @ result.ratios**2)


@pytest.mark.parametrize("views", [5, 40, 100])
def test_triangulation(external, views):
    problem = sumratios.Problem(**families.squared_triangulation(1, views))
    result = sumratios.solve(problem)
    starts = result.x * np.random.default_rng(0).uniform(0.8, 1.2, (10, 3))
    best = best_of_many_starts(problem, starts.clip(*problem.bounds.T))
    assert (result.success, result.fun) == (True, pytest.approx(best, rel=2e-6))


@pytest.mark.parametrize("bad", [dict(sense="max"), dict(weights=[-1])])
def test_squares_are_only_minimised(bad):
    with pytest.raises(ValueError, match="squares"):
        solve([1], 0, [1], 1, combine="squares", **bad)
