"""Boxes of squares that a descent and a quadratic minorant close, and those that they must not."""

import numpy as np
import pytest
from scipy.optimize import minimize

import sumratios
from benchmarks import large, modes
from benchmarks.forcing import only
from sumratios._core.model.witness import Known

FIELDS = ("num", "num_const", "den", "den_const")


def track(noise=1.0, seed=0, **changes):
    return sumratios.Problem(**large.triangulation(6, noise, seed) | changes)


def hard_track(seed):
    """Near-parallel views, near cameras and outliers, with random rows, bounds, signs and units."""
    rng = np.random.default_rng(seed)
    n, views = rng.choice([1, 2, 3, 3, 3, 4]), rng.integers(2, 7)
    truth = rng.uniform(-1, 1, n)
    den = np.eye(n)[0] + rng.choice([1e-3, 0.1, 1, 30]) * rng.normal(size=(views, n))
    den = (den / np.linalg.norm(den, axis=1, keepdims=True)).repeat(2, axis=0)
    num = rng.normal(size=den.shape)
    if n > 1:
        num -= (num * den).sum(axis=1, keepdims=True) * den
    depth = rng.choice([0.02, 0.3, 2, 6], views).repeat(2)
    den_const = depth - den @ truth
    errors = rng.normal(0, rng.choice([0, 1e-3, 0.03, 0.3, 1]), 2 * views)
    errors[0] += rng.choice([0, 0, 1, 5])
    num, num_const = num + errors[:, None] * den, errors * den_const - num @ truth
    bounds = truth[:, None] + [-1, 1] * rng.choice([0, 0.05, 1, 1, 5, 5], (n, 2))
    cuts = rng.normal(size=(rng.integers(0, 3), n))
    A_ub = np.r_[-den[::2], cuts]
    b_ub = np.r_[(den_const - 0.05 * depth)[::2], cuts @ truth + rng.choice([0, 0.1], len(cuts))]
    signs, units = rng.choice([-1, 1], 2 * views), 10.0 ** rng.choice([0, 0, -3, 3], n)
    problem = sumratios.Problem(
        num / units, num_const, signs[:, None] * den / units, signs * den_const,
        weights=rng.uniform(0.2, 3, 2 * views), A_ub=A_ub / units, b_ub=b_ub,
        linear=rng.choice([0, 0, 0.01, 1]) * rng.normal(size=n) / units,
        bounds=bounds * units[:, None], combine="squares",
    )  # fmt: skip
    return problem, truth * units, units


def brute_force(problem, inside, units):
    """The best of many feasible points, of which the best few are polished."""

    def value(x):
        ratios = (x @ problem.num.T + problem.num_const) / (x @ problem.den.T + problem.den_const)
        return ratios**2 @ problem.weights + x @ problem.linear

    def slack(x):
        return problem.b_ub - x @ problem.A_ub.T

    rng = np.random.default_rng(0)
    points = rng.uniform(*problem.bounds.T, (20_000, len(inside)))
    points[::2] = inside + (points[::2] - inside) * rng.random((10_000, 1)) ** 3
    points = np.r_[points[(slack(points) >= 0).all(axis=1)], [inside]]
    best = [inside]
    for start in points[np.argsort(value(points))[:4]]:
        end = units * minimize(
            lambda x: value(x * units), start / units, method="SLSQP", tol=1e-13,
            bounds=problem.bounds / units[:, None],
            constraints=dict(type="ineq", fun=lambda x: slack(x * units) - 1e-10),
        ).x  # fmt: skip
        best += [start, end] if (slack(end) >= 0).all() else [start]
    point = min(best, key=value)
    return point, value(point)


@pytest.mark.parametrize("seed", range(60))
def test_hard_tracks_keep_the_best_point_of_brute_force(seed):
    problem, inside, units = hard_track(seed)
    point, value = brute_force(problem, inside, units)
    with only("squares"):
        modes.plain(problem, Known(point, holds_cutoff=True), node_limit=30)
        # From a poor start the descent may end in another minimum, which must not be proven.
        for x0 in (None, inside):
            result, _ = modes.plain(problem, Known(point), x0=x0)
            assert result.bound <= value + 1e-9 * (1 + abs(value))
    assert sumratios.solve(problem).success


@pytest.mark.parametrize("start", [-0.9, 0.9])
def test_the_worse_of_two_minima_is_not_proven(start):
    problem = sumratios.Problem(
        [[1], [1]], [1, -1.01], [[1], [-1]], [1.2, 1.2], bounds=(-1, 1), combine="squares"
    )
    x = np.linspace(-1, 1, 200_001)[:, None]
    ratios = (x @ problem.num.T + problem.num_const) / (x @ problem.den.T + problem.den_const)
    values = (ratios**2).sum(axis=1)
    assert values[0] < values[100_000] > values[-1]
    assert sumratios.solve(problem, x0=[start]).fun == pytest.approx(values.min(), rel=1e-6)


def variants():
    plain = track()
    x, units, signs = sumratios.solve(plain).x, np.array([1e-4, 1, 1e5]), np.tile([1, -1], 6)
    in_front = dict(A_ub=-plain.den, b_ub=plain.den_const - 0.1)
    return {
        "weights": track(weights=np.arange(12.0)),
        "a linear term": track(linear=[30, -20, 10]),
        "an active row": track(A_ub=[[1, 1, 1]], b_ub=[x.sum() - 0.02]),
        "an equality": track(A_eq=[[1, 2, -1]], b_eq=[x @ [1, 2, -1] + 0.02]),
        "active bounds": track(bounds=[(x[0] + 0.02, 3), (-3, x[1] - 0.02), (-3, 3)]),
        "a fixed variable": track(bounds=[(-3, 3), (x[1], x[1]), (-3, 3)]),
        "an open box": track(bounds=(-np.inf, np.inf), **in_front),
        "either sign": track(den=signs[:, None] * plain.den, den_const=signs * plain.den_const),
        "units": track(
            num=plain.num / units, den=plain.den / units, bounds=np.outer(units, [-3, 3])
        ),
        "no noise": track(0),
        "much noise": track(60),
    }


@pytest.mark.parametrize("name", list(variants()))
def test_a_track_needs_no_lp(name):
    problem = variants()[name]
    result = sumratios.solve(problem)
    assert (result.success, result.lp_solves) == (True, 0)
    with only("tree"):
        other = sumratios.solve(problem.replace(bounds=problem.bounds.clip(-1e6, 1e6)))
    assert result.fun == pytest.approx(other.fun, rel=3e-6, abs=3e-6)
    assert result.bound <= other.fun + 1e-9 * abs(other.fun)


def test_a_batch_carries_nothing_from_one_track_to_the_next():
    quiet, noisy = large.tracks(10, 6, 1, seed=1), large.tracks(10, 6, 400, seed=2)
    order = np.random.default_rng(0).permutation(20)
    stacks = {key: np.r_[a, b][order] for key, a, b in zip(FIELDS, quiet, noisy, strict=True)}
    results = sumratios.solve_batch(track(), **stacks)
    assert results.success.all()
    assert not results.lp_solves[order < 10].any()
    assert results.lp_solves[order >= 10].any()
    for k in range(20):
        alone = sumratios.Solver(track(**{key: stack[k] for key, stack in stacks.items()})).run()
        assert (results.fun[k], results.lp_solves[k]) == (alone.fun, alone.lp_solves)
