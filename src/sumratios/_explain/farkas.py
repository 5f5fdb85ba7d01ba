"""A conflict among the linear rows and the bounds alone.

The constraints that a basic Farkas ray uses are dependent in just one way. So none can be spared,
and no LP is needed to try each in turn.
"""

import numpy as np
from scipy import sparse

from sumratios._core.analysis.polyhedron import Polyhedron, WarmLP
from sumratios._core.clock import Clock, Halt
from sumratios._core.region.probe import LPFailure
from sumratios._explain.budget import Budget
from sumratios._explain.matrices import row_sizes, stacked, with_column
from sumratios._problem import Problem
from sumratios._types import Mask, Vector

_NOISE = (1e-9, 1e-12, 0.0)  # of the terms in a column's sum; the first that leaves a conflict


def linear_conflict(problem: Problem, budget: Budget) -> Mask | None:
    """Over the rows, the lower bounds and the upper bounds in turn. None if none is found.

    The ray only suggests it. What is returned has been proven empty as `solve` would prove it.
    """
    system = _System(problem, budget.clock)
    try:
        if (ray := system.farkas_ray()) is not None:
            for chosen in (system.used_by(ray, noise) for noise in _NOISE):
                if system.part(chosen).any_point() is None:
                    return chosen
    except (LPFailure, ValueError):
        pass
    except Halt:
        budget.is_spent = True
    return None


class _System:
    """low <= rows @ x <= high, with the rows scaled."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        rows = stacked(problem.A_ub, problem.A_eq)
        sizes, (self.m, self.n), self._clock = row_sizes(rows), rows.shape, clock
        sizes = np.ldexp(1.0, np.frexp(sizes)[1] - 1)  # powers of two round nothing
        self.rows = sparse.csr_array(sparse.diags_array(1 / sizes) @ rows)
        self.high = np.r_[problem.b_ub, problem.b_eq] / sizes
        self.low = np.where(np.arange(self.m) < len(problem.b_ub), -np.inf, self.high)
        self.is_linear = np.diff(stacked(problem.ratios_ub, problem.ratios_eq).indptr) == 0
        self.bounds = np.where(abs(problem.bounds) < 1e20, problem.bounds, [-np.inf, np.inf]).T

    def farkas_ray(self) -> Vector | None:
        """From the least violation. On the infeasible LP itself, HiGHS is slow and often fails."""
        entries = np.diff(self.rows.indptr)
        for r in np.flatnonzero(self.is_linear & (entries == 0)):
            if self.low[r] > 0 or self.high[r] < 0:
                return np.where(np.arange(self.m) == r, 1.0, 0.0)
        # A row of one entry that could not give would become a bound, and get no multiplier.
        for may_give in (entries == 1, entries > 0):
            violation, ray = self._least_violation(may_give | (self.low < self.high))
            if violation < np.inf:
                return ray if violation > 0 else None
        return None

    def used_by(self, ray: Vector, noise: float) -> Mask:
        weights = np.where(abs(ray) > 1e-2 * noise * abs(ray).max(), ray, 0.0)
        sums, blur = weights @ self.rows, noise * (abs(weights) @ abs(self.rows))
        is_bounded = np.isfinite(self.bounds.ravel())
        chosen: Mask = np.r_[weights != 0, np.r_[sums < -blur, sums > blur] & is_bounded]
        return chosen

    def part(self, chosen: Mask) -> Polyhedron:
        kept = np.flatnonzero(chosen[: self.m])
        is_kept = chosen[self.m :].reshape(2, -1)
        lower, upper = np.ascontiguousarray(np.where(is_kept, self.bounds, [[-np.inf], [np.inf]]))
        rows, limits = self.rows[kept], (self.low[kept], self.high[kept])
        return Polyhedron(rows, *limits, lower, upper, np.zeros(self.n, bool), self._clock)

    def _least_violation(self, may_give: Mask) -> tuple[float, Vector]:
        """One more variable loosens these rows alike. An equality among them counts as two."""
        kept = np.flatnonzero(self.is_linear)
        again = kept[((self.low == self.high) & may_give)[kept]]
        places, signs = np.r_[kept, again], np.r_[np.ones(len(kept)), -np.ones(len(again))]
        gives, high = may_give[places], signs * self.high[places]
        rows = with_column(stacked(self.rows[kept], -self.rows[again]), -1.0 * gives)
        low, integer = np.where(gives, -np.inf, high), np.zeros(self.n + 1, bool)
        lower, upper = np.r_[self.bounds[0], 0.0], np.r_[self.bounds[1], np.inf]
        lp = WarmLP(Polyhedron(rows, low, high, lower, upper, integer, self._clock), is_final=True)
        violation = lp.minimise(np.r_[np.zeros(self.n), 1.0]).bound
        if violation == np.inf:
            return violation, np.zeros(self.m)
        return violation, np.bincount(places, signs * lp.multipliers(), self.m).astype(float)
