"""From a model that is linear in its variables and its ratios to a `Problem`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sumratios._problem import Problem
from sumratios._problem.checks import split_rows
from sumratios._types import Mask, Sparse, Vector


class Flat(NamedTuple):
    """The objective and the rows have a column for each variable, and then one for each ratio."""

    num: Sparse
    num_const: Vector
    den: Sparse
    den_const: Vector
    sense: str
    objective: Vector
    constant: float
    rows: Sparse
    low: Vector
    high: Vector
    lower: Vector
    upper: Vector
    integer: Mask


@dataclass(frozen=True)
class Assembly:
    problem: Problem
    origins: list[int]  # each of the problem's ratios' index in the flat model
    size: int  # the flat model's variables, which are the problem's first
    worst: tuple[int, float] | None  # a variable that the worst ratio stands in for, and its cost

    def point(self, x: Vector) -> Vector:
        """The flat model's variables at a point of the problem."""
        point = x[: self.size].copy()
        if self.worst is not None:
            variable, cost = self.worst
            point[variable] = (self.problem.objective(x) - self.problem.linear @ x) / cost
        return point


def assemble(flat: Flat) -> Assembly:
    n, rows = len(flat.lower), sparse.csr_array(flat.rows, copy=True)
    rows.eliminate_zeros()
    flat = _rows_to_bounds(flat._replace(rows=rows))
    origins, weights, worst = np.arange(len(flat.num_const)), flat.objective[n:], None
    if (found := _find_worst(flat)) is not None:
        flat, origins, weights, worst = found
    extra = int(flat.constant != 0)  # a variable that is fixed at 1 carries the constant
    above, below, equal = split_rows(flat.rows, flat.low, flat.high)
    inequalities = sparse.vstack([sparse.csr_array(above[0]), sparse.csr_array(below[0])], "csr")
    arguments: dict[str, Any] = {"b_ub": np.r_[above[1], below[1]], "b_eq": equal[1]}
    for kind, matrix in (("ub", inequalities), ("eq", sparse.csr_array(equal[0]))):
        arguments[f"A_{kind}"] = _widen(matrix[:, :n], extra)
        arguments[f"ratios_{kind}"] = matrix[:, n:] if matrix[:, n:].nnz else None
    problem = Problem(
        _widen(flat.num[origins], extra),
        flat.num_const[origins],
        _widen(flat.den[origins], extra),
        flat.den_const[origins],
        weights=weights,
        combine="sum" if worst is None else "worst",
        linear=np.r_[flat.objective[:n], [flat.constant] * extra],
        sense=flat.sense,
        bounds=np.r_[np.c_[flat.lower, flat.upper], np.ones((extra, 2))],
        integrality=np.r_[flat.integer, [False] * extra],
        **arguments,
    )
    return Assembly(problem, origins.tolist(), n, worst)


def _widen(matrix: Any, extra: int) -> Any:
    return sparse.hstack([matrix, sparse.csr_array((matrix.shape[0], extra))], "csr")


def _without_rows(flat: Flat, dropped: Mask) -> Flat:
    kept = np.flatnonzero(~dropped)
    return flat._replace(rows=flat.rows[kept], low=flat.low[kept], high=flat.high[kept])


def _rows_to_bounds(flat: Flat) -> Flat:
    """Constraints such as x >= 0 become bounds, which hold exactly and cost no row."""
    n = len(flat.lower)
    single = (np.diff(flat.rows.indptr) == 1) & (np.diff(flat.rows[:, :n].indptr) == 1)
    entries = flat.rows[np.flatnonzero(single)]
    ends = np.sort(np.array([flat.low[single], flat.high[single]]) / entries.data, axis=0)
    lower, upper = flat.lower.copy(), flat.upper.copy()
    np.maximum.at(lower, entries.indices, ends[0])
    np.minimum.at(upper, entries.indices, ends[1])
    if (lower > upper).any():  # as rows, they get the status infeasible
        return flat
    return _without_rows(flat, single)._replace(lower=lower, upper=upper)


def _find_worst(flat: Flat) -> tuple[Flat, Any, Vector, tuple[int, float]] | None:
    """The model without a variable that only serves to be worse than each of the ratios."""
    n, sign = len(flat.lower), 1 if flat.sense == "min" else -1
    has_ratio = np.diff(flat.rows[:, n:].indptr) > 0
    chosen = np.flatnonzero(has_ratio)
    on_x, on_t = flat.rows[chosen][:, :n], flat.rows[chosen][:, n:]
    if flat.objective[n:].any() or not on_x.nnz == on_t.nnz == len(chosen) > 0:
        return None
    variable = int(on_x.indices[0])
    cost, low, high = float(flat.objective[variable]), flat.low[chosen], flat.high[chosen]
    side = ((high == 0) & (low == -np.inf)) * 1.0 - ((low == 0) & (high == np.inf))
    is_only_a_limit = (
        (on_x.indices == variable).all()
        and flat.rows[:, [variable]].nnz == len(chosen)
        and (np.diff(on_x.indptr) == 1).all()
        and (side * on_x.data * sign * cost < 0).all()
        and (flat.lower[variable], flat.upper[variable]) == (-np.inf, np.inf)
        and not (
            flat.integer[variable] or flat.num[:, [variable]].nnz or flat.den[:, [variable]].nnz
        )
    )
    if not is_only_a_limit:
        return None
    fixed = np.arange(n) == variable
    flat = _without_rows(flat, has_ratio)._replace(
        objective=np.where(fixed, 0.0, flat.objective[:n]),
        lower=np.where(fixed, 0.0, flat.lower),
        upper=np.where(fixed, 0.0, flat.upper),
    )
    return flat, on_t.indices, -cost * on_t.data / on_x.data, (variable, cost)
