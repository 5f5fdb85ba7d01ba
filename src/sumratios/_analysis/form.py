"""The input of the compiled model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sumratios._problem import Problem
from sumratios._types import Mask, Matrix, Vector

_NO_BOUND = 1e20  # as in MPS files and other solvers


class Block(NamedTuple):
    """The constraints lower <= matrix @ x <= upper."""

    matrix: Matrix
    lower: Vector
    upper: Vector


@dataclass(frozen=True)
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


def sense_sign(problem: Problem) -> float:
    """The factor that turns the problem into a minimisation, and back."""
    return 1.0 if problem.sense == "min" else -1.0


def to_form(problem: Problem) -> Form:
    sign, (lower, upper) = sense_sign(problem), problem.bounds.T
    blocks = (
        Block(problem.A_ub, np.full(len(problem.b_ub), -np.inf), problem.b_ub),
        Block(problem.A_eq, problem.b_eq, problem.b_eq),
    )
    return Form(
        problem.num,
        problem.num_const,
        problem.den,
        problem.den_const,
        weights=sign * problem.weights,
        linear=sign * problem.linear,
        constant=0.0,
        blocks=tuple(block for block in blocks if len(block.upper)),
        lower=np.where(lower <= -_NO_BOUND, -np.inf, lower),
        upper=np.where(upper >= _NO_BOUND, np.inf, upper),
        integer=problem.integrality,
        origins=range(len(problem.weights)),
    )
