"""A conflict among the linear rows and the bounds alone.

The dual simplex method ends at a basis, and the constraints that its ray uses are dependent in just
one way. So none can be spared, and no LP is needed to try each in turn.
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
from sumratios._types import Mask

_NOISE = (1e-9, 1e-12, 0.0)  # of the terms in a column's sum; the first that leaves a conflict


def linear_conflict(problem: Problem, budget: Budget) -> Mask | None:
    """Over the rows, the lower bounds and the upper bounds in turn. None if none is found."""
    rows = stacked(problem.A_ub, problem.A_eq)
    is_linear = np.diff(stacked(problem.ratios_ub, problem.ratios_eq).indptr) == 0
    sizes, (m, n) = row_sizes(rows), rows.shape
    rows = sparse.csr_array(sparse.diags_array(1 / sizes) @ rows)
    high = np.r_[problem.b_ub, problem.b_eq] / sizes
    low = np.where(np.arange(m) < len(problem.b_ub), -np.inf, high)
    for r in np.flatnonzero(is_linear & (np.diff(rows.indptr) == 0) & ((low > 0) | (high < 0))):
        return np.isin(np.arange(m + 2 * n), r)

    def run(chosen: Mask) -> Any:
        """The LP of these constraints, if it is infeasible."""
        kept = np.flatnonzero(chosen[:m])
        lower, upper = np.where(chosen[m:].reshape(2, n), problem.bounds.T, [[-np.inf], [np.inf]])
        highs = linear_program(np.zeros(n), rows[kept], low[kept], high[kept], lower, upper)
        highs.setOptionValue("presolve", "off")
        clock = Clock()
        clock.start(budget.seconds)
        clock.check()
        run_aside(highs, clock)
        return highs if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible else None

    try:
        whole = run(np.r_[is_linear, np.ones(2 * n, bool)])
        if whole is None or not (found := whole.getDualRay())[1]:
            return None
        ray = np.zeros(m)
        ray[is_linear] = found[2]
        for noise in _NOISE:
            weights = np.where(abs(ray) > 1e-2 * noise * abs(ray).max(), ray, 0.0)
            sums, blur = weights @ rows, noise * (abs(weights) @ abs(rows))
            is_bounded = abs(problem.bounds.T.ravel()) < 1e20
            chosen: Mask = np.r_[weights != 0, np.r_[sums < -blur, sums > blur] & is_bounded]
            if run(chosen) is not None:
                return chosen
    except Halt:
        budget.is_spent = True
    return None
