"""Checks a point against the problem as the user wrote it."""

from typing import Any

import numpy as np

from sumratios._core.model.evaluation import first_violation, snapped, value_and_ratios
from sumratios._errors import called
from sumratios._problem import Problem, as_point
from sumratios._problem.form import to_form
from sumratios._types import Vector


def check_start(problem: Problem, x0: Any, name: str = "x0") -> Vector:
    """x0 as a feasible point, or a ValueError that says why it is none."""
    given, form = as_point(problem, name, x0), to_form(problem)
    x = snapped(form, given)
    moved = abs(x - given) > 1e-9 * np.maximum(abs(given), problem.integrality)
    moved &= abs(x - given) > 1e-12 * abs(given).max()
    moved |= problem.integrality & (x != np.rint(x))
    if moved.any():
        j = int(moved.argmax())
        lower, upper = problem.bounds[j]
        fault = "not an integer" if lower <= given[j] <= upper else f"outside [{lower}, {upper}]"
        variable = f"variable {called(j, problem.names)}"
        raise ValueError(f"{name} is infeasible: {variable} is {given[j]}, which is {fault}")
    if violation := first_violation(form, x, np.full(len(x), 1e-14 * abs(x).max())):
        raise ValueError(f"{name} is infeasible: {_in_words(problem, *violation)}")
    if not np.isfinite(value_and_ratios(form, x)[0]):
        raise ValueError(f"{name} makes a denominator zero, so the objective is not defined there")
    return x


def _in_words(problem: Problem, block: int, row: int, excess: float) -> str:
    if block == 0 and len(problem.b_ub):
        where = f"row {called(row, problem.names_ub)} of A_ub"
    else:
        where = f"row {called(row, problem.names_eq)} of A_eq"
    if np.isnan(excess):
        return f"a ratio in {where} has a denominator of zero"
    return f"{where} is violated by {excess:.3g}"
