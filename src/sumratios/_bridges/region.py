"""The variables and the linear rows of a model that is being rewritten, and what they imply."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from sumratios._bridges.graph import limits_less, matrix_of
from sumratios._bridges.polynomials import Polynomial
from sumratios._core.analysis.polyhedron import Polyhedron, WarmLP
from sumratios._core.region.probe import LPFailure
from sumratios._explain.budget import Budget
from sumratios._explain.conflict import has_point
from sumratios._explain.matrices import stacked
from sumratios._problem import Problem
from sumratios._problem.checks import split_rows
from sumratios._run.solver import solve_or_stop
from sumratios._types import Mask, Sparse, Vector

Row = tuple[Polynomial, float, float]  # with its limits
Recipe = Callable[[Sequence[float]], float]

_NODES = 2000  # for a question about integers


class Region:
    """Every point of the model is in it, so its ranges hold for the model."""

    def __init__(
        self, bounds: Vector, integer: Mask, rows: Sparse, low: Vector, high: Vector, budget: Budget
    ) -> None:
        self.lower: list[float] = bounds[0].tolist()
        self.upper: list[float] = bounds[1].tolist()
        self.integer: list[bool] = integer.tolist()
        self.recipes: list[Recipe] = []  # of the added variables, each from those before it
        self._given, self._added, self._budget = (rows, low, high), list[Row](), budget
        self._unknown: dict[tuple[int, bool], Callable[[], float]] = {}  # by (variable, is upper)
        self.clock = budget.clock
        self._lp: WarmLP | None = None
        self._columns = 0  # of the LP
        self._outdated: set[int] = set()  # added variables of which more is known than the LP holds
        for r in np.flatnonzero(np.diff(rows.indptr) == 1).tolist():
            j, entry = rows.indices[rows.indptr[r]], rows.data[rows.indptr[r]]
            least, most = sorted([low[r] / entry, high[r] / entry])
            self.lower[j], self.upper[j] = max(self.lower[j], least), min(self.upper[j], most)

    def add_variable(
        self,
        recipe: Recipe,
        lower: Callable[[], float] = lambda: -math.inf,
        upper: Callable[[], float] = lambda: math.inf,
        integer: bool = False,
    ) -> int:
        """Its bounds are worked out only if they are needed."""
        j = len(self.lower)
        self.lower.append(lower() if integer else -math.inf)
        self.upper.append(upper() if integer else math.inf)
        self.integer.append(integer)
        self.recipes.append(recipe)
        self._outdated.add(j)
        self._unknown |= {} if integer else {(j, False): lower, (j, True): upper}
        return j

    def add_row(self, row: Polynomial, low: float, high: float) -> None:
        """A constraint, which may narrow any variable."""
        self._added.append((row, low, high))
        self._lp = None

    def define(self, row: Polynomial, low: float, high: float) -> None:
        """A row that ties added variables to others, and leaves the user's as free as they were."""
        self._added.append((row, low, high))
        self._outdated.update(j for j in row if j is not None and j >= self._given[0].shape[1])

    def is_binary(self, j: int) -> bool:
        return self.integer[j] and self.lower[j] > -1 + 1e-9 and self.upper[j] < 2 - 1e-9

    def least(self, affine: Polynomial, sign: float = 1, enough: float = math.inf) -> float:
        """A lower bound on sign * affine. No LP is spent on raising one that exceeds `enough`."""
        self.clock.check()
        total = 0.0
        for j, value in affine.items():
            value *= sign
            total += value * (1.0 if j is None else self.bound(j, value < 0))
        if total > enough or len(affine) == (None in affine):
            return total
        return max(total, self._least_by_lp(affine, sign))

    def bound(self, j: int, is_upper: bool) -> float:
        ends = self.upper if is_upper else self.lower
        if (find := self._unknown.pop((j, is_upper), None)) is not None:
            ends[j] = find()
            self._outdated.add(j)
        return ends[j]

    def sign(self, affine: Polynomial) -> int:
        """1 if it is never negative, -1 if it is never positive, or else 0."""
        return next((sign for sign in (1, -1) if self.least(affine, sign, -1e-300) >= 0), 0)

    def is_clear_of_zero(self, affine: Polynomial) -> bool:
        return any(self.least(affine, sign, 0) > 0 for sign in (1, -1))

    def least_ratio(self, above: Polynomial, below: Polynomial, sign: float) -> float:
        n = len(self.lower)
        problem = self._problem([], *matrix_of([above], n), *matrix_of([below], n), weights=[sign])
        try:  # not by the budget, so that the callback and the log do not see it
            result = solve_or_stop(problem, self._limits())
        except ValueError:
            return -math.inf
        self.clock.check()
        return result.bound if result.bound < math.inf else 0.0

    def may_hold(self, rows: list[Row]) -> bool:
        problem = self._problem(rows, linear=np.zeros(len(self.lower)))
        verdict = has_point(problem, Budget(self._limits()))
        self.clock.check()
        return verdict is not False

    def rows(self, more: Sequence[Row] = ()) -> tuple[Sparse, Vector, Vector]:
        listed, (given, low, high) = [*self._added, *more], self._given
        added, constants = matrix_of([row[0] for row in listed], len(self.lower))
        limits = limits_less([row[1:] for row in listed], constants)
        rows = stacked(widen(given, len(self.lower)), added)
        return rows, np.r_[low, limits[0]], np.r_[high, limits[1]]

    def _limits(self) -> dict[str, Any]:
        return {"node_limit": _NODES, "time_limit": self._budget.seconds}

    def _problem(self, more: list[Row], *ratios: Any, **objective: Any) -> Problem:
        above, below, equal = split_rows(*self.rows(more))
        return Problem(
            *ratios, A_ub=stacked(above[0], below[0]), b_ub=np.r_[above[1], below[1]],
            A_eq=equal[0], b_eq=equal[1], integrality=self.integer,
            bounds=np.sort([self.lower, self.upper], axis=0).T, **objective,
        )  # fmt: skip

    def _least_by_lp(self, affine: Polynomial, sign: float) -> float:
        try:
            lp = self._lp_for(affine)
            row, (constant,) = matrix_of([affine], self._columns)
            cost = sign * row.toarray()[0]
            bound, x = lp.minimise(cost)
        except (LPFailure, ValueError):
            return -math.inf
        if x is None:
            return min(bound, 0.0)  # where it is proven that there is no point, any range will do
        terms = np.r_[cost * x, sign * constant]
        least, size = bound + sign * constant, abs(terms).sum()
        # A minimum of zero decides a sign, so the proof's margin for rounding must not spoil it.
        is_zero = abs(terms.sum()) <= 1e-13 * size and least >= -1e-11 * (size + lp.size_of(cost))
        return 0.0 if is_zero else float(least - 1e-15 * size)

    def _lp_for(self, affine: Polynomial) -> WarmLP:
        if self._lp is None or not self._outdated.isdisjoint(affine):
            lower, upper = np.sort([self.lower, self.upper], axis=0)
            integer = np.array(self.integer)
            self._lp = WarmLP(Polyhedron(*self.rows(), lower, upper, integer, self.clock))
            self._columns = len(self.lower)
            self._outdated.clear()
        return self._lp


def widen(matrix: Any, columns: int) -> Sparse:
    parts = matrix.data, matrix.indices, matrix.indptr
    return sparse.csr_array(parts, shape=(matrix.shape[0], columns))
