"""A model as either modelling language hands it over: linear in its variables and in its nodes."""

from collections.abc import Sequence
from itertools import chain, islice
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import sparse

from sumratios._core.model.decimals import without_residue
from sumratios._types import Mask, Sparse, Vector

Linear = dict[int | None, float]  # by column, and None for the constant

HIGHEST_POWER = 8  # that is written out as products


class Node(NamedTuple):
    """A function of linear arguments. "largest" is the sum of the `how_many` largest.

    Nodes may share an argument's dict, which is then read only once.
    """

    kind: Literal["product", "quotient", "square", "root", "max", "largest"]
    arguments: list[Linear]
    term: Any  # as the user wrote it
    denominator: Any = None  # likewise
    how_many: float = 0


class SpecialSet(NamedTuple):
    """At most `order` of these columns are not zero, and those are neighbours."""

    order: int
    columns: list[int]
    name: str


class Graph(NamedTuple):
    """The variables are the first columns. Then each node is one, and uses only those before it."""

    lower: Vector
    upper: Vector
    integer: Mask
    nodes: list[Node]
    sense: str
    objective: Linear
    rows: Sparse
    low: Vector
    high: Vector
    sets: tuple[SpecialSet, ...] = ()


def row_of(matrix: Sparse, row: int, constant: float = 0.0) -> Linear:
    span = slice(matrix.indptr[row], matrix.indptr[row + 1])
    form: Linear = dict(zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True))
    if constant:
        form[None] = float(constant)
    return form


def rows_of(matrix: Sparse, constants: Vector) -> list[Linear]:
    """The inverse of `matrix_of`."""
    entries = zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True)
    forms: list[Linear] = [dict(islice(entries, n)) for n in np.diff(matrix.indptr).tolist()]
    for form, constant in zip(forms, constants.tolist(), strict=True):
        if constant:
            form[None] = constant
    return forms


def matrix_of(forms: Sequence[Linear], width: int) -> tuple[Sparse, Vector]:
    """Affine functions' coefficients and constants."""
    columns = np.array([-1 if j is None else j for j in chain.from_iterable(forms)], int)
    values = np.fromiter(chain.from_iterable(map(dict.values, forms)), float, len(columns))
    owners = np.repeat(np.arange(len(forms)), np.fromiter(map(len, forms), int, len(forms)))
    is_entry, constants = columns >= 0, np.zeros(len(forms))
    constants[owners[~is_entry]] = values[~is_entry]
    starts = np.r_[0, np.bincount(owners[is_entry], minlength=len(forms)).cumsum()]
    parts = values[is_entry], columns[is_entry], starts
    return sparse.csr_array(parts, shape=(len(forms), width)), constants


def limits_less(pairs: Any, constants: Vector) -> tuple[Vector, Vector]:
    """The rows' lower and upper limits once their constants, which may be infinite, have moved."""
    low, high = np.array(pairs, float).reshape(-1, 2).T
    with np.errstate(invalid="ignore"):
        return (
            np.where(low == -np.inf, low, without_residue(low - constants, abs(constants))),
            np.where(high == np.inf, high, without_residue(high - constants, abs(constants))),
        )
