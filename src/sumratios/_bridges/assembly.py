"""From a model that is linear in its variables and its ratios to a `Problem`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sumratios._bridges.region import widen
from sumratios._explain.matrices import stacked
from sumratios._problem import Problem
from sumratios._problem.checks import split_rows
from sumratios._types import Indices, Mask, Sparse, Vector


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
    has_squares: bool = False  # the objective holds the ratios' squares


@dataclass(frozen=True)
class Assembly:
    problem: Problem  # its first variables are the flat model's
    origins: Indices  # each of its ratios' index in the flat model, or -1 for a constant
    recover: Callable[[Vector], Vector]  # the flat model's point for one of the problem


def assemble(flat: Flat) -> Assembly:
    """Without the variables that only stand for ratios in the objective."""
    n = len(flat.lower)
    flat = _rows_to_bounds(flat)
    rows, has_ratio = flat.rows, np.diff(flat.rows[:, n:].indptr) > 0
    is_free = ~flat.integer & (flat.objective[:n] != 0) & (not flat.has_squares)
    for matrix in (flat.num, flat.den, rows[np.flatnonzero(~has_ratio)][:, :n]):
        is_free[matrix.indices] = False
    by_column = sparse.csc_array(rows[:, :n])
    counts = np.diff(by_column.indptr) * is_free
    for j in np.flatnonzero((counts > 0) & (counts == has_ratio.sum())).tolist():
        if (found := _as_worst(flat, j, np.flatnonzero(has_ratio))) is not None:
            return found
    singles = np.flatnonzero(counts == 1)
    return _substituted(flat, singles, by_column.indices[by_column.indptr[singles]].astype(np.intp))


def as_problem(flat: Flat, combine: str = "sum") -> Problem:
    """Its rows are those of `split_rows`."""
    n, extra = len(flat.lower), int(flat.constant != 0)  # a variable fixed at 1 has the constant
    above, below, equal = split_rows(flat.rows, flat.low, flat.high)
    arguments: dict[str, Any] = {"b_ub": np.r_[above[1], below[1]], "b_eq": equal[1]}
    for kind, matrix in (("ub", stacked(above[0], below[0])), ("eq", stacked(equal[0]))):
        arguments[f"A_{kind}"] = widen(matrix[:, :n], n + extra)
        arguments[f"ratios_{kind}"] = matrix[:, n:] if matrix[:, n:].nnz else None
    return Problem(
        widen(flat.num, n + extra),
        flat.num_const,
        widen(flat.den, n + extra),
        flat.den_const,
        weights=flat.objective[n:],
        combine="squares" if flat.has_squares else combine,
        linear=np.r_[flat.objective[:n], [flat.constant] * extra],
        sense=flat.sense,
        bounds=np.r_[np.c_[flat.lower, flat.upper], np.ones((extra, 2))],
        integrality=np.r_[flat.integer, [False] * extra],
        **arguments,
    )


def with_rows(flat: Flat, kept: Mask) -> Flat:
    chosen = np.flatnonzero(kept)
    return flat._replace(rows=flat.rows[chosen], low=flat.low[chosen], high=flat.high[chosen])


def _rows_to_bounds(flat: Flat) -> Flat:
    """Constraints such as x >= 0 become bounds, which hold exactly and cost no row."""
    n = len(flat.lower)
    single = (np.diff(flat.rows.indptr) == 1) & (np.diff(flat.rows[:, :n].indptr) == 1)
    entries = flat.rows[np.flatnonzero(single)]
    ends = np.sort(np.array([flat.low[single], flat.high[single]]) / entries.data, axis=0)
    blur = 1e-9 + 1e-15 * abs(np.nan_to_num(ends, posinf=0, neginf=0))  # 0.3 / 0.1 is below 3
    whole = np.array([np.ceil(ends[0] - blur[0]), np.floor(ends[1] + blur[1])])
    ends = np.where(flat.integer[entries.indices], whole, ends)
    lower, upper = flat.lower.copy(), flat.upper.copy()
    np.maximum.at(lower, entries.indices, ends[0])
    np.minimum.at(upper, entries.indices, ends[1])
    if (lower > upper).any():  # as rows, they are judged with a tolerance
        return flat
    return with_rows(flat, ~single)._replace(lower=lower, upper=upper)


def _fixed(flat: Flat, variables: Any) -> Flat:
    """With these variables at zero, and out of the rows."""
    kept = np.ones(len(flat.objective))
    kept[variables] = 0
    rows = stacked(flat.rows @ sparse.diags_array(kept))
    lower, upper = (np.where(kept[: len(end)], end, 0.0) for end in (flat.lower, flat.upper))
    return flat._replace(rows=rows, objective=flat.objective * kept, lower=lower, upper=upper)


def _substituted(flat: Flat, variables: Indices, places: Indices) -> Assembly:
    """A variable that the objective presses against its only row is that row's slack."""
    n, sign = len(flat.lower), 1 if flat.sense == "min" else -1
    low, high, constant = flat.low.copy(), flat.high.copy(), flat.constant
    shares, solved = np.zeros(len(low)), {}
    for j, r in zip(variables.tolist(), places.tolist(), strict=True):
        entry, is_raised = float(flat.rows[r, j]), sign * flat.objective[j] < 0
        limit = high[r] if is_raised == (entry > 0) else low[r]
        is_held = np.isfinite(flat.upper[j] if is_raised else flat.lower[j])
        if r in solved or np.isinf(limit) or (is_held and low[r] < high[r]):
            continue
        solved[r], shares[r] = (j, entry, limit), flat.objective[j] / entry
        constant += shares[r] * limit
        least, most = sorted([entry * flat.lower[j], entry * flat.upper[j]])
        low[r], high[r] = low[r] - most, high[r] - least
    rest = _fixed(flat, [j for j, _, _ in solved.values()])
    objective = rest.objective - shares @ rest.rows
    problem = as_problem(rest._replace(objective=objective, constant=constant, low=low, high=high))

    def recover(x: Vector) -> Vector:
        point = x[:n].copy()
        with np.errstate(all="ignore"):
            ratios = (flat.num @ point + flat.num_const) / (flat.den @ point + flat.den_const)
        levels = rest.rows @ np.r_[point, ratios]
        for r, (j, entry, limit) in solved.items():
            point[j] = np.clip((limit - levels[r]) / entry, flat.lower[j], flat.upper[j])
        return point

    return Assembly(problem, np.arange(len(flat.num_const)), recover)


def _as_worst(flat: Flat, j: int, chosen: Indices) -> Assembly | None:
    """For a variable that only serves to be worse than each of the ratios."""
    n, cost = len(flat.lower), float(flat.objective[j])
    on_x, on_t = flat.rows[chosen][:, :n], flat.rows[chosen][:, n:]
    if flat.objective[n:].any() or not on_x.nnz == on_t.nnz == len(chosen):
        return None
    is_raised = (cost < 0) == (flat.sense == "min")
    ends = flat.low[chosen], flat.high[chosen]
    limits, others = np.where(is_raised == (on_x.data > 0), ends[::-1], ends)
    bounds = flat.lower[j], flat.upper[j]
    behind, pressed = bounds if is_raised else bounds[::-1]
    if np.isinf(limits).any() or np.isfinite(others).any():
        return None
    if len(chosen) == 1 and np.isinf(pressed):
        return None
    # Each row's limit on the variable is (limit D - share N) / (entry D). A bound is constant.
    origins, count = on_t.indices, int(np.isfinite(pressed))
    below, above = (sparse.diags_array(part / on_x.data) for part in (limits, -on_t.data))
    num = below @ flat.den[origins] + above @ flat.num[origins]
    num_const = below @ flat.den_const[origins] + above @ flat.num_const[origins]
    blank = sparse.csr_array((count, n))
    p, held = len(chosen) + count, len(chosen) * int(np.isfinite(behind))
    rest = with_rows(_fixed(flat, [j]), np.diff(flat.rows[:, n:].indptr) == 0)
    low, high = (behind, np.inf) if is_raised else (-np.inf, behind)
    worst = rest._replace(
        num=stacked(num, blank),
        num_const=np.r_[num_const, [pressed] * count],
        den=stacked(flat.den[origins], blank),
        den_const=np.r_[flat.den_const[origins], np.ones(count)],
        objective=np.r_[rest.objective[:n], np.full(p, cost)],
        rows=stacked(widen(rest.rows[:, :n], n + p), sparse.eye_array(held, n + p, k=n)),
        low=np.r_[rest.low, np.full(held, low)],
        high=np.r_[rest.high, np.full(held, high)],
    )
    problem = as_problem(worst, "worst")

    def recover(x: Vector) -> Vector:
        point = x[:n].copy()
        point[j] = (problem.objective(x) - problem.linear @ x) / cost
        return point

    return Assembly(problem, np.r_[origins, [-1] * count].astype(np.intp), recover)
