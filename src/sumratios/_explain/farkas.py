"""A conflict among the linear rows and the bounds alone.

The constraints that a basic Farkas ray uses are dependent in just one way. So none can be spared,
and no LP is needed to try each in turn.
"""

from __future__ import annotations

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from sumratios._core.clock import Clock, Halt
from sumratios._core.region.binding import run_aside
from sumratios._explain.budget import Budget
from sumratios._explain.lps import linear_program, row_sizes, stacked
from sumratios._problem import Problem
from sumratios._types import Mask, Vector

_NOISE = (1e-9, 1e-12, 0.0)  # of the terms in a column's sum; the first that leaves a conflict
_LEAST_VIOLATION = 1e-8


def linear_conflict(problem: Problem, budget: Budget) -> Mask | None:
    """Over the rows, the lower bounds and the upper bounds in turn. None if none is found."""
    system = _System(problem, budget)
    try:
        ray = system.farkas_ray()
        for chosen in [] if ray is None else [system.used_by(ray, noise) for noise in _NOISE]:
            if not system.can_hold(chosen):
                return chosen
    except Halt:
        budget.is_spent = True
    return None


class _System:
    """low <= rows @ x <= high, with the rows scaled."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        rows = stacked(problem.A_ub, problem.A_eq)
        sizes, (self.m, self.n), self._budget = row_sizes(rows), rows.shape, budget
        self.rows = sparse.csr_array(sparse.diags_array(1 / sizes) @ rows)
        self.high = np.r_[problem.b_ub, problem.b_eq] / sizes
        self.low = np.where(np.arange(self.m) < len(problem.b_ub), -np.inf, self.high)
        self.is_linear = np.diff(stacked(problem.ratios_ub, problem.ratios_eq).indptr) == 0
        self.bounds = problem.bounds.T

    def farkas_ray(self) -> Vector | None:
        """From the least violation. On the infeasible LP itself, HiGHS is slow and often fails."""
        is_empty = self.is_linear & (np.diff(self.rows.indptr) == 0)
        for r in np.flatnonzero(is_empty & ((self.low > 0) | (self.high < 0))):
            return np.where(np.arange(self.m) == r, 1.0, 0.0)
        for equalities_give in (False, True):
            violation, ray = self._least_violation(equalities_give)
            if violation < np.inf:
                return ray if violation > _LEAST_VIOLATION else None
        return None

    def used_by(self, ray: Vector, noise: float) -> Mask:
        weights = np.where(abs(ray) > 1e-2 * noise * abs(ray).max(), ray, 0.0)
        sums, blur = weights @ self.rows, noise * (abs(weights) @ abs(self.rows))
        is_bounded = abs(self.bounds.ravel()) < 1e20
        chosen: Mask = np.r_[weights != 0, np.r_[sums < -blur, sums > blur] & is_bounded]
        return chosen

    def can_hold(self, chosen: Mask) -> bool:
        kept = np.flatnonzero(chosen[: self.m])
        bounds = np.where(chosen[self.m :].reshape(2, -1), self.bounds, [[-np.inf], [np.inf]])
        limits = self.low[kept], self.high[kept]
        highs = linear_program(np.zeros(self.n), self.rows[kept], *limits, bounds[0], bounds[1])
        return self._is_solved(highs)

    def _least_violation(self, equalities_give: bool) -> tuple[float, Vector]:
        """One more variable loosens all inequalities alike. An equality may count as two."""
        kept, is_equality = np.flatnonzero(self.is_linear), self.low == self.high
        again = kept[is_equality[kept] & equalities_give]
        places, signs = np.r_[kept, again], np.r_[np.ones(len(kept)), -np.ones(len(again))]
        gives, high = ~is_equality[places] | equalities_give, signs * self.high[places]
        rows = sparse.vstack([self.rows[kept], -self.rows[again]], "csr")
        highs = linear_program(
            np.r_[np.zeros(self.n), 1.0],
            sparse.csr_array(sparse.hstack([rows, sparse.csr_array(-1.0 * gives[:, None])])),
            np.where(gives, -np.inf, high), high,
            np.r_[self.bounds[0], 0.0], np.r_[self.bounds[1], np.inf],
        )  # fmt: skip
        if not self._is_solved(highs):
            return np.inf, np.zeros(self.m)
        ray = np.bincount(places, signs * highs.getSolution().row_dual, self.m)
        return highs.getObjectiveValue(), ray.astype(float)

    def _is_solved(self, highs: Any) -> bool:
        clock = Clock()
        clock.start(self._budget.seconds)
        clock.check()
        run_aside(highs, clock)
        return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)
