"""Least squares of ratios, against SciPy's local solvers from many starts."""

import numpy as np
import pytest
from helpers import assert_optimum, solve
from scipy.optimize import least_squares

import sumratios
from benchmarks import families, modes, written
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


@pytest.mark.parametrize(
    ("ratios", "arguments", "optimum"),
    [
        ((np.eye(2, 4), [0, 0], np.zeros((2, 4)), [1, 1]), dict(linear=[0, 0, 1, 1]), 4),
        (([1, 0], 0, [0, 1], 1), dict(weights=[0], linear=[1, -1]), -1),
        ((), dict(linear=[1, 1]), 2),
    ],
)
def test_variables_that_are_in_no_square(ratios, arguments, optimum):
    problem = sumratios.Problem(*ratios, **arguments, combine="squares", bounds=(1, 2))
    assert_optimum(sumratios.solve(problem), optimum)


@pytest.mark.parametrize("mode", modes.MODES)
def test_a_second_relaxation_takes_up_the_tree(mode):
    rng = np.random.default_rng(0)
    problem = sumratios.Problem(
        rng.normal(size=(8, 3)), rng.normal(size=8), rng.uniform(0, 1, (8, 3)), np.full(8, 0.2),
        bounds=(0, 3), combine="squares",
    )  # fmt: skip
    best = sumratios.solve(problem, rtol=1e-8)
    assert best.nodes > 1
    assert_optimum(modes.MODES[mode](problem, None)[0], best.fun)


@pytest.mark.parametrize("seed", range(6))
def test_an_open_region_has_the_optimum_of_a_wide_box(seed):
    problem = sumratios.Problem(**written.GENERATORS["open_squares"](seed))
    boxed, unboxed = (sumratios.solve(problem.replace(bounds=(-w, w))) for w in (100, np.inf))
    assert (unboxed.success, unboxed.fun) == (True, pytest.approx(boxed.fun, rel=3e-6, abs=3e-6))


def test_a_square_of_a_linear_function_within_wide_bounds():
    result = solve([1], 0, [0], 2, linear=[-1], bounds=(0, 1e6), combine="squares")
    assert_optimum(result, -1)
