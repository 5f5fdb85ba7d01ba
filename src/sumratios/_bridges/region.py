"""The variables and the linear rows of a model that is being rewritten, and what they imply."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from sumratios._bridges.polynomials import Polynomial
from sumratios._core.clock import Clock
from sumratios._core.region.binding import run_aside
from sumratios._explain.budget import Budget
from sumratios._explain.conflict import has_point
from sumratios._explain.lps import linear_program
from sumratios._problem import Problem
from sumratios._problem.checks import split_rows
from sumratios._types import Mask, Sparse, Vector

Row = tuple[Polynomial, float, float]  # with its limits
Recipe = Callable[[Sequence[float]], float]

_LP_ERROR = 1e-7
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
        self._highs: Any = None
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
        self._unknown |= {} if integer else {(j, False): lower, (j, True): upper}
        return j

    def add_row(self, row: Polynomial, low: float, high: float) -> None:
        self._added.append((row, low, high))

    def is_binary(self, j: int) -> bool:
        return self.integer[j] and self.lower[j] > -1 + 1e-9 and self.upper[j] < 2 - 1e-9

    def least(self, affine: Polynomial, sign: float = 1, enough: float = math.inf) -> float:
        """A lower bound on sign * affine. No LP is spent on raising one that exceeds `enough`."""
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
            if self._highs is not None and j < self._highs.getNumCol():
                self._highs.changeColBounds(j, self.lower[j], self.upper[j])
        return ends[j]

    def sign(self, affine: Polynomial) -> int:
        """1 if it is never negative, -1 if it is never positive, or else 0."""
        return next((sign for sign in (1, -1) if self.least(affine, sign, -1e-300) >= 0), 0)

    def is_clear_of_zero(self, affine: Polynomial) -> bool:
        return any(self.least(affine, sign, 0) > 0 for sign in (1, -1))

    def least_ratio(self, above: Polynomial, below: Polynomial, sign: float) -> float:
        (num, num_const), (den, den_const) = (self.matrix([part]) for part in (above, below))
        problem = self._problem([], num=num, num_const=num_const, den=den, den_const=den_const)
        try:
            result = self._budget.aside(problem.replace(weights=[sign]), _NODES)
        except ValueError:
            return -math.inf
        return result.bound if result.bound < math.inf else 0.0

    def may_hold(self, rows: list[Row]) -> bool:
        problem = self._problem(rows, linear=np.zeros(len(self.lower)))
        return has_point(problem, Budget({"node_limit": _NODES})) is not False

    def matrix(self, forms: Sequence[Polynomial], width: int = 0) -> tuple[Sparse, Vector]:
        """Affine functions' coefficients and constants."""
        starts, columns, values = [0], list[int](), list[float]()
        for form in forms:
            form = {key: value for key, value in form.items() if key is not None}
            columns += form
            values += form.values()
            starts.append(len(columns))
        parts = np.array(values, float), np.array(columns, int), np.array(starts)
        rows = sparse.csr_array(parts, shape=(len(forms), width or len(self.lower)))
        return rows, np.array([form.get(None, 0.0) for form in forms], float)

    def rows(self, more: Sequence[Row] = ()) -> tuple[Sparse, Vector, Vector]:
        listed, (given, low, high) = [*self._added, *more], self._given
        added, constants = self.matrix([row[0] for row in listed])
        limits = np.array([row[1:] for row in listed]).reshape(-1, 2).T - constants
        rows = sparse.vstack([widen(given, len(self.lower)), added], "csr")
        return sparse.csr_array(rows), np.r_[low, limits[0]], np.r_[high, limits[1]]

    def _problem(self, more: list[Row], **objective: Any) -> Problem:
        above, below, equal = split_rows(*self.rows(more))
        return Problem(
            A_ub=sparse.vstack([above[0], below[0]]), b_ub=np.r_[above[1], below[1]],  # type: ignore[list-item]
            A_eq=equal[0], b_eq=equal[1], integrality=self.integer,
            bounds=np.sort([self.lower, self.upper], axis=0).T, **objective,
        )  # fmt: skip

    def _least_by_lp(self, affine: Polynomial, sign: float) -> float:
        highs, cost = self._warm_lp(), sign * self.matrix([affine])[0].toarray()[0]
        size = abs(cost).max()
        highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.intc), cost / size)
        run_aside(highs, Clock())
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return 0.0  # then any range will do
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return -math.inf
        terms = np.r_[cost * highs.getSolution().col_value, sign * affine.get(None, 0.0)]
        least, size = float(terms.sum()), float(abs(terms).sum())
        return 0.0 if abs(least) <= 1e-13 * size else least - _LP_ERROR * size

    def _warm_lp(self) -> Any:
        if self._highs is None:
            ends = np.array(self.lower), np.array(self.upper)
            self._highs = linear_program(np.zeros(len(self.lower)), *self.rows(), *ends)
            self._highs.setOptionValue("presolve", "off")
        highs = self._highs
        for j in range(highs.getNumCol(), len(self.lower)):
            highs.addVar(self.lower[j], self.upper[j])
        for form, low, high in self._added[highs.getNumRow() - len(self._given[1]) :]:
            row, (constant,) = self.matrix([form])
            highs.addRow(low - constant, high - constant, row.nnz, row.indices, row.data)
        return highs


def widen(matrix: Any, columns: int) -> Sparse:
    parts = matrix.data, matrix.indices, matrix.indptr
    return sparse.csr_array(parts, shape=(matrix.shape[0], columns))
