"""A ratio that depends only on a choice of one binary among several is linear in those binaries.

Its value for each choice becomes that binary's cost. The continuous relaxation of the ratio itself
would be far weaker.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from sumratios._core.clock import Clock
from sumratios._core.model.form import Form
from sumratios._types import Matrix, Vector

Indices = NDArray[np.intp]
Row = tuple[Indices, Vector]


def linearise_choices(form: Form, clock: Clock) -> Form:
    equalities = [
        (_row(block.matrix, r), float(block.upper[r]))
        for block in form.blocks
        for r in np.flatnonzero(block.lower == block.upper).tolist()
        if not clock.check()
    ]
    binary = form.integer & (form.lower == 0) & (form.upper == 1)
    groups: list[Indices] = []
    group_of = np.full(len(binary), -1)
    for (columns, values), total in equalities:
        is_choice = len(columns) and (values == total).all() and binary[columns].all()
        if is_choice and (group_of[columns] < 0).all():
            group_of[columns] = len(groups)
            groups.append(columns)
    if not groups:
        return form

    # A variable that one equality ties to a group has one value for each choice.
    tables: dict[int, Vector] = {}
    decided_by = group_of.copy()
    for (columns, values), total in equalities:
        clock.check()
        outside = group_of[columns] < 0
        owners = set(group_of[columns[~outside]].tolist())
        if outside.sum() == 1 and len(owners) == 1:
            j, group = int(columns[outside][0]), owners.pop()
            chosen = _by_choice((columns[~outside], values[~outside]), groups[group], {})
            tables[j], decided_by[j] = (total - chosen) / values[outside][0], group

    linear, weights = form.linear.copy(), form.weights.copy()
    for i in range(len(weights)):
        clock.check()
        numerator, denominator = _row(form.num, i), _row(form.den, i)
        owners = set(decided_by[np.r_[numerator[0], denominator[0]]].tolist())
        if len(owners) != 1 or -1 in owners:
            continue
        members = groups[owners.pop()]
        above = _by_choice(numerator, members, tables) + form.num_const[i]
        below = _by_choice(denominator, members, tables) + form.den_const[i]
        clear_of_zero = 1e-9 * abs(below).max()
        if (below > clear_of_zero).all() or (below < -clear_of_zero).all():
            linear[members] += weights[i] * above / below
            weights[i] = 0
    return form.replace(linear=linear, weights=weights)


def _row(matrix: Matrix, index: int) -> Row:
    if isinstance(matrix, np.ndarray):
        columns = np.flatnonzero(matrix[index])
        return columns, matrix[index, columns]
    entries = slice(matrix.indptr[index], matrix.indptr[index + 1])
    columns, values = matrix.indices[entries].astype(np.intp), matrix.data[entries]
    return columns[values != 0], values[values != 0]


def _by_choice(row: Row, members: Indices, tables: dict[int, Vector]) -> Vector:
    """The row's value when each member in turn is the one chosen."""
    total = np.zeros(len(members))
    for j, value in zip(row[0].tolist(), row[1].tolist(), strict=True):
        if j in tables:
            total += value * tables[j]
        else:
            total[members.searchsorted(j)] += value
    return total
