"""Marginals, against finite differences of the global optimum and against `linprog`."""

import numpy as np
import pytest
from scipy.optimize import linprog

import sumratios

KINDS = {
    "sum": {},
    "maximum": dict(sense="max"),
    "worst": dict(combine="worst"),
    "squares": dict(combine="squares"),
    "ratio in a row": dict(ratios_ub=[[0, 0, 0], [0.3, -0.2, 0]]),
    "integers": dict(integrality=[1, 0, 0, 0, 0]),
}


def region(rng):
    rows, inside = rng.uniform(-1, 1, (3, 5)), np.r_[1, rng.uniform(0.5, 1.5, 4)]
    return dict(
        A_ub=rows[:2], b_ub=rows[:2] @ inside + 0.4, A_eq=rows[2:], b_eq=rows[2:] @ inside,
        bounds=np.tile([0.0, 2], (5, 1)),
    )  # fmt: skip


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_against_finite_differences(kind, seed):
    rng, step = np.random.default_rng(seed), 1e-3
    num, den = rng.uniform(0, 2, (2, 3, 5))
    problem = sumratios.Problem(num, [1, 2, 1], den, [1, 1, 2], **region(rng), **KINDS[kind])
    found = sumratios.marginals(problem, sumratios.solve(problem).x)

    def slope(name, place):
        values = []
        for change in (-step, step):
            limits = getattr(problem, name).copy()
            limits[place] += change
            values.append(sumratios.solve(problem.replace(**{name: limits}), atol=0, rtol=1e-9).fun)
        return pytest.approx((values[1] - values[0]) / 2 / step, abs=2e-4)

    assert [*found.ub, *found.eq] == [slope("b_ub", 0), slope("b_ub", 1), slope("b_eq", 0)]
    for j in np.flatnonzero(~problem.integrality):
        assert [found.lower[j], found.upper[j]] == [slope("bounds", (j, side)) for side in (0, 1)]


@pytest.mark.parametrize("seed", range(5))
def test_without_a_ratio_they_are_linprog_s(seed):
    rng = np.random.default_rng(seed)
    cost, limits = rng.normal(size=5), region(rng)
    problem, lp = sumratios.Problem(linear=cost, **limits), linprog(cost, **limits)
    found = sumratios.marginals(problem, sumratios.solve(problem).x)
    pairs = (
        (found.ub, lp.ineqlin),
        (found.eq, lp.eqlin),
        (found.lower, lp.lower),
        (found.upper, lp.upper),
    )
    for own, theirs in pairs:
        assert own == pytest.approx(theirs.marginals, abs=1e-8)


def test_a_point_that_is_not_optimal_is_refused(example):
    with pytest.raises(ValueError, match="not stationary"):
        sumratios.marginals(example, [1.8, 2])
    with pytest.raises(ValueError, match="infeasible"):
        sumratios.marginals(example, [2, 2])
