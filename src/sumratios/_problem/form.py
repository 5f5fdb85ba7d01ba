"""A problem as the core takes it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from sumratios._core.model.form import Block, Form, lower_and_upper
from sumratios._problem.arrays import constant
from sumratios._problem.checks import is_unused

if TYPE_CHECKING:
    from sumratios._problem import Problem


def sense_sign(problem: Problem) -> float:
    """The factor that turns the problem into a minimisation, and back."""
    return 1.0 if problem.sense == "min" else -1.0


def to_form(problem: Problem) -> Form:
    """The minimisation. It has a block for the inequalities, then one for the equalities."""
    (lower, upper), blocks = lower_and_upper(problem.bounds), []
    if rows := len(problem.b_ub):
        ratios = None if is_unused("ratios_ub", problem.ratios_ub) else problem.ratios_ub
        blocks.append(Block(problem.A_ub, constant(rows, -np.inf), problem.b_ub, ratios))
    if len(problem.b_eq):
        ratios = None if is_unused("ratios_eq", problem.ratios_eq) else problem.ratios_eq
        blocks.append(Block(problem.A_eq, problem.b_eq, problem.b_eq, ratios))
    weights, linear = problem.weights, problem.linear
    if problem.sense == "max":
        weights, linear = -weights, -linear
    return Form(
        problem.num, problem.num_const, problem.den, problem.den_const, weights, linear,
        tuple(blocks), lower, upper, problem.integrality,
        problem.combine == "squares", problem.combine == "worst",
    )  # fmt: skip
