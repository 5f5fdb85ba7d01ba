"""Checks a point against the problem as the user wrote it."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sumratios._core import arrays
from sumratios._errors import called
from sumratios._problem import Problem, as_point, evaluate, has_ratio_rows
from sumratios._types import Matrix, Vector, absolute

ROW_TOLERANCE = 1e-6  # of the row's own magnitude
_CHUNK = 2**20  # entries


def snap(problem: Problem, x: Vector) -> Vector:
    """x, moved exactly onto its integers and into its bounds."""
    return arrays.snap(x, problem.bounds, problem.integrality)


def find_violation(problem: Problem, x: Vector, noise: Vector) -> str | None:
    """The first row that x violates, in words; None if there is none.

    `noise` is each variable's rounding error, which matters in a row whose terms are all near zero.
    """
    ratios, ratio_sizes = _ratios(problem, x, noise) if has_ratio_rows(problem) else (None, None)
    for name, rows, limits, shares in (
        ("A_ub", problem.A_ub, problem.b_ub, problem.ratios_ub),
        ("A_eq", problem.A_eq, problem.b_eq, problem.ratios_eq),
    ):
        if not len(limits) or (
            ratios is None
            and isinstance(rows, np.ndarray)
            and arrays.is_within(rows, x, limits, ROW_TOLERANCE, name == "A_eq")
        ):
            continue
        names = problem.names_eq if name == "A_eq" else problem.names_ub
        excess, allowed = rows @ x - limits, ROW_TOLERANCE * abs(limits)
        if ratios is not None and ratio_sizes is not None:
            excess += shares @ np.nan_to_num(ratios)
            allowed = np.maximum(
                allowed, ROW_TOLERANCE * np.asarray(absolute(shares) @ ratio_sizes)
            )
            for r in np.flatnonzero(absolute(shares) @ np.isnan(ratios)).tolist():
                return f"a ratio in row {called(r, names)} of {name} has a denominator of zero"
        if name == "A_eq":
            excess = abs(excess)
        (suspects,) = (excess > allowed).nonzero()
        if len(suspects):
            sizes = _magnitudes(rows, suspects, abs(x) + noise / ROW_TOLERANCE)
            for r in suspects[excess[suspects] > ROW_TOLERANCE * sizes]:
                return f"row {called(r, names)} of {name} is violated by {excess[r]:.3g}"
    return None


def _ratios(problem: Problem, x: Vector, noise: Vector) -> tuple[Vector, Vector]:
    """The ratios, NaN where undefined, and the size of each one's terms."""
    ratios = evaluate(problem, x)[1]
    is_defined = np.isfinite(ratios)
    above = absolute(problem.num) @ (abs(x) + noise / ROW_TOLERANCE) + abs(problem.num_const)
    below = abs(problem.den @ x + problem.den_const)
    sizes = np.divide(above, below, out=np.zeros(len(ratios)), where=below > 0)
    return np.where(is_defined, ratios, np.nan), sizes


def _magnitudes(rows: Matrix, chosen: NDArray[np.intp], sizes: Vector) -> Vector:
    """The sum of the absolute terms in each chosen row."""
    step = max(1, _CHUNK // len(sizes)) if isinstance(rows, np.ndarray) else len(chosen)
    parts = [absolute(rows[chosen[k : k + step]]) @ sizes for k in range(0, len(chosen), step)]
    return np.concatenate([np.asarray(part) for part in parts])


def check_start(problem: Problem, x0: Any, name: str = "x0") -> Vector:
    """x0 as a feasible point, or a ValueError that says why it is none."""
    given = as_point(problem, name, x0)
    x = snap(problem, given)
    moved = abs(x - given) > 1e-9 * np.maximum(abs(given), problem.integrality)
    moved &= abs(x - given) > 1e-12 * abs(given).max()
    moved |= problem.integrality & (x != np.rint(x))
    if moved.any():
        j = int(moved.argmax())
        lower, upper = problem.bounds[j]
        fault = "not an integer" if lower <= given[j] <= upper else f"outside [{lower}, {upper}]"
        variable = f"variable {called(j, problem.names)}"
        raise ValueError(f"{name} is infeasible: {variable} is {given[j]}, which is {fault}")
    violation = find_violation(problem, x, np.full(len(x), 1e-14 * abs(x).max()))
    if violation:
        raise ValueError(f"{name} is infeasible: {violation}")
    if not np.isfinite(problem.objective(x)):
        raise ValueError(f"{name} makes a denominator zero, so the objective is not defined there")
    return x
