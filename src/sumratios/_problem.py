"""The problem, validated once."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any, Literal

import numpy as np

from sumratios import _validate as validate
from sumratios._types import Mask, Matrix, Rows, Vector, absolute


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Problem:
    """A sum of linear ratios over a polyhedron::

        optimise    sum_i weights[i] * (num[i] @ x + num_const[i]) / (den[i] @ x + den_const[i])
                    + linear @ x
        subject to  A_ub @ x <= b_ub,  A_eq @ x == b_eq,  bounds,  integrality

    Matrices may be lists, arrays, pandas objects or scipy.sparse matrices. The problem keeps
    read-only copies of them as attributes of the same names.

    Args:
        num, den: The ratios' coefficients, (p, n). For one ratio, a vector will do.
        num_const, den_const: Their constants, (p,). For one ratio, a number will do.
        weights: One per ratio, of either sign. By default 1.
        linear: One per variable. By default 0.
        sense: "min" or "max".
        A_ub, b_ub, A_eq, b_eq: Inequality and equality rows.
        bounds: One (lower, upper) pair for all variables, one pair each, or a
            `scipy.optimize.Bounds`. None is no bound. By default, x >= 0.
        integrality: 1 for an integer variable and 0 for a continuous one; or one value for all.
        constraints: A `scipy.optimize.LinearConstraint`, or a list of them. Their rows are
            appended to `A_ub` and `A_eq`.

    Raises:
        ValueError, TypeError: For bad input. The message names the argument.
    """

    num: Matrix
    num_const: Vector
    den: Matrix
    den_const: Vector
    weights: Vector
    linear: Vector
    sense: Literal["min", "max"]
    A_ub: Matrix
    b_ub: Vector
    A_eq: Matrix
    b_eq: Vector
    bounds: Vector
    integrality: Mask

    def __init__(
        self,
        num: Any,
        num_const: Any,
        den: Any,
        den_const: Any,
        *,
        weights: Any = None,
        linear: Any = None,
        sense: str = "min",
        A_ub: Any = None,
        b_ub: Any = None,
        A_eq: Any = None,
        b_eq: Any = None,
        bounds: Any = (0, None),
        integrality: Any = None,
        constraints: Any = None,
    ) -> None:
        if not isinstance(sense, str) or sense not in ("min", "max"):
            raise ValueError(f"sense must be 'min' or 'max', not {sense!r}")
        num = validate.as_matrix("num", num)
        p, n = num.shape
        if p == 0 or n == 0:
            raise ValueError(f"num is empty (shape {num.shape}): give a ratio and a variable")
        den = validate.as_matrix("den", den)
        if den.shape != num.shape:
            raise ValueError(f"den must have num's shape {num.shape}, but has shape {den.shape}")
        inequalities = [validate.as_rows("ub", A_ub, b_ub, n)]
        equalities = [validate.as_rows("eq", A_eq, b_eq, n)]
        _add_constraints(constraints, n, inequalities, equalities)
        A_ub, b_ub = _join(inequalities)
        A_eq, b_eq = _join(equalities)
        weights = np.ones(p) if weights is None else weights
        linear = np.zeros(n) if linear is None else linear
        self.__dict__.update(
            num=num,
            num_const=validate.as_vector("num_const", num_const, p, "ratio"),
            den=den,
            den_const=validate.as_vector("den_const", den_const, p, "ratio"),
            weights=validate.as_vector("weights", weights, p, "ratio"),
            linear=validate.as_vector("linear", linear, n, "variable"),
            sense=str(sense),
            A_ub=A_ub,
            b_ub=b_ub,
            A_eq=A_eq,
            b_eq=b_eq,
            bounds=validate.as_bounds(bounds, n),
            integrality=validate.as_integrality(integrality, n),
        )

    def objective(self, x: Any) -> float:
        """The objective at x, feasible or not. It is inf or NaN where a denominator is zero."""
        x = validate.as_vector("x", x, len(self.linear), "variable")
        return evaluate(self, x)[0]

    def __repr__(self) -> str:
        p, n = self.num.shape
        return (
            f"<Problem: {self.sense}, ratios={p}, variables={n}, "
            f"integers={self.integrality.sum()}, rows={len(self.b_ub) + len(self.b_eq)}>"
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        for value in state.values():  # pickling makes arrays writable again
            parts = (value.data, value.indices, value.indptr) if hasattr(value, "nnz") else (value,)
            for part in parts:
                if isinstance(part, np.ndarray):
                    part.flags.writeable = False
        self.__dict__.update(state)


def arguments(problem: Problem) -> dict[str, Any]:
    """The keyword arguments that rebuild a problem."""
    return {field.name: getattr(problem, field.name) for field in fields(problem)}


def evaluate(problem: Problem, x: Vector) -> tuple[float, Vector]:
    """The objective and the unweighted ratios at x."""
    with np.errstate(all="ignore"):
        ratios = (problem.num @ x + problem.num_const) / (problem.den @ x + problem.den_const)
        if not np.isfinite(ratios).all():
            # A numerator that is identically zero gives zero, whatever its denominator does.
            sizes = absolute(problem.num) @ np.ones(len(x)) + abs(problem.num_const)
            ratios[sizes == 0] = 0
        used = problem.weights != 0
        return float(problem.weights[used] @ ratios[used] + problem.linear @ x), ratios


def _add_constraints(
    constraints: Any, n: int, inequalities: list[Rows], equalities: list[Rows]
) -> None:
    if constraints is None:
        return
    listed = isinstance(constraints, list | tuple)
    for k, constraint in enumerate(constraints if listed else [constraints]):
        name = f"constraints[{k}]" if listed else "constraints"
        if not all(hasattr(constraint, part) for part in ("A", "lb", "ub")):
            raise TypeError(
                f"{name} must be a scipy.optimize.LinearConstraint, not {type(constraint).__name__}"
            )
        rows = validate.as_matrix(f"{name}.A", constraint.A, n)
        low, high = (
            validate.as_vector(f"{name}.{side}", limits, rows.shape[0], "row", finite=False)
            for side, limits in (("lb", constraint.lb), ("ub", constraint.ub))
        )
        crossed = (low > high) | (low == np.inf) | (high == -np.inf)
        if crossed.any():
            r = int(crossed.argmax())
            raise ValueError(f"row {r} of {name} admits no value: lb is {low[r]}, ub is {high[r]}")
        above, below, equal = split_rows(rows, low, high)
        inequalities += [above, below]
        equalities.append(equal)


def split_rows(rows: Matrix, low: Vector, high: Vector) -> tuple[Rows, Rows, Rows]:
    """low <= rows @ x <= high as upper limits, negated lower limits and equalities."""
    equal = np.flatnonzero(low == high)
    above, below = (np.flatnonzero((low != high) & np.isfinite(side)) for side in (high, low))
    return (rows[above], high[above]), (-rows[below], -low[below]), (rows[equal], high[equal])


def _join(blocks: list[Rows]) -> Rows:
    if len(blocks) == 1:
        return blocks[0]
    limits = np.concatenate([limits for _, limits in blocks])
    limits.flags.writeable = False
    return validate.stack([rows for rows, _ in blocks]), limits
