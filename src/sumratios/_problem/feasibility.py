"""Checks a point against the problem as the user wrote it."""

from typing import Any

import numpy as np

from sumratios._core.model.evaluation import StartFault, check_point
from sumratios._errors import called
from sumratios._problem import Problem, as_point
from sumratios._problem.form import to_form
from sumratios._types import Vector


def check_start(problem: Problem, x0: Any, name: str = "x0") -> Vector:
    """x0 as a feasible point, or a ValueError that says why it is none."""
    given = as_point(problem, name, x0)
    found, x, block, j, excess = check_point(to_form(problem), given)
    if found == StartFault.OFF_ITS_VALUES:
        lower, upper = problem.bounds[j]
        fault = "not an integer" if lower <= given[j] <= upper else f"outside [{lower}, {upper}]"
        variable = f"variable {called(j, problem.names)}"
        raise ValueError(f"{name} is infeasible: {variable} is {given[j]}, which is {fault}")
    if found == StartFault.VIOLATES_A_ROW:
        raise ValueError(f"{name} is infeasible: {_in_words(problem, block, j, excess)}")
    if found == StartFault.UNDEFINED:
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
