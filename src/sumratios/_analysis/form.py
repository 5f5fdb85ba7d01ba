"""The input of the compiled model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sumratios._core.arrays import split_bounds
from sumratios._problem import Problem, has_ratio_rows
from sumratios._problem.arrays import constant
from sumratios._types import Mask, Matrix, Vector

_NO_BOUND = 1e20  # as in MPS files and other solvers


class Block(NamedTuple):
    """The constraints lower <= matrix @ x <= upper."""

    matrix: Matrix
    lower: Vector
    upper: Vector


class Known(NamedTuple):
    """An optimum that a test knows. The solve raises at the first step that loses it."""

    point: Vector
    blur: float = 1e-9  # how inaccurate it may be, relatively
    # Once a heuristic has the optimum, a prune may rightly drop it. This keeps the cutoff just
    # above its value instead, so that none may; the search then needs a limit.
    holds_cutoff: bool = False


@dataclass
class Form:
    """A minimisation. Its arrays are C-ordered or canonical CSR, and may be shared."""

    num: Matrix
    num_const: Vector
    den: Matrix
    den_const: Vector
    weights: Vector
    linear: Vector
    constant: float
    blocks: tuple[Block, ...]
    lower: Vector
    upper: Vector
    integer: Mask
    origins: Sequence[int]  # each ratio's index in the user's problem
    # Where caps[i] >= 0, ratio i is no part of the objective. Its weight is then 1 or -1, and
    # weight * ratio <= weight * x[caps[i]] is a constraint.
    caps: NDArray[np.intc] | None = None
    squares: bool = False  # the objective holds the other ratios' squares
    known: Known | None = None
    section: Vector | None = None  # of a cone: its last row, which is held at 1

    @property
    def own(self) -> int:
        """How many of the variables are the user's. Those that cap ratios come last."""
        return len(self.lower) - (0 if self.caps is None else len(set(self.caps) - {-1}))


def knowing(form: Form, known: Known) -> Form:
    """With an optimum in the user's variables. Each cap's variable gets its least slack."""
    point = np.r_[known.point, np.full(len(form.lower) - len(known.point), np.nan)]
    if form.caps is not None:
        x = np.nan_to_num(point)
        ratios = (form.num @ x + form.num_const) / (form.den @ x + form.den_const)
        np.fmax.at(point, form.caps[form.caps >= 0], ratios[form.caps >= 0])
    return replace(form, known=known._replace(point=point))


def sense_sign(problem: Problem) -> float:
    """The factor that turns the problem into a minimisation, and back."""
    return 1.0 if problem.sense == "min" else -1.0


def needs_lifting(problem: Problem) -> bool:
    return problem.combine == "worst" or has_ratio_rows(problem)


def to_form(problem: Problem) -> Form:
    """The sum of the weighted ratios, over the rows without their ratios. See `lifting`."""
    (lower, upper), blocks = split_bounds(problem.bounds, _NO_BOUND), []
    if rows := len(problem.b_ub):
        blocks.append(Block(problem.A_ub, constant(rows, -np.inf), problem.b_ub))
    if len(problem.b_eq):
        blocks.append(Block(problem.A_eq, problem.b_eq, problem.b_eq))
    weights, linear = problem.weights, problem.linear
    if problem.sense == "max":
        weights, linear = -weights, -linear
    return Form(
        problem.num, problem.num_const, problem.den, problem.den_const, weights, linear, 0.0,
        tuple(blocks), lower, upper, problem.integrality, range(len(weights)), None,
        problem.combine == "squares",
    )  # fmt: skip
