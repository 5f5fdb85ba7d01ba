"""A problem that is the same at every multiple of x, such as an efficiency in DEA."""

from __future__ import annotations

import numpy as np

from sumratios._core.model.form import Block, Form
from sumratios._types import Matrix, Vector, absolute


def normalise_cone(form: Form) -> Form:
    """With the row that a modeller would add: a sum of the denominators is 1.

    That needs their signs, so they must be plain from the bounds. Other forms come back unchanged.
    """
    if np.count_nonzero(form.den_const) or not _is_cone(form):
        return form
    used = np.flatnonzero((form.weights != 0) & (absolute(form.num) @ np.ones(len(form.lower)) > 0))
    den, direction = form.den[used], (form.lower == 0) * 1.0 - (form.upper == 0)
    sizes, totals = np.asarray(absolute(den) @ np.ones(len(direction))), np.asarray(den @ direction)
    if not (len(used) and (sizes > 0).all() and _has_one_sign(den, direction, totals)):
        return form
    section = np.ascontiguousarray((np.sign(totals) / sizes) @ den)
    known = form.known and form.known._replace(
        point=form.known.point / (section @ form.known.point)
    )
    row = Block(section[None], np.ones(1), np.ones(1))
    return form.replace(blocks=(*form.blocks, row), section=section, known=known)


def _is_cone(form: Form) -> bool:
    if form.caps is not None or form.integer.any() or form.num_const.any() or form.linear.any():
        return False
    ends = [form.lower, form.upper, *(end for block in form.blocks for end in block[1:3])]
    return all((np.isinf(end) | (end == 0)).all() for end in ends)


def _has_one_sign(den: Matrix, direction: Vector, totals: Vector) -> bool:
    """Whether all terms of each denominator have the sign of its total. A free one has none."""
    rows, columns = den.nonzero()
    signs = np.sign(den[rows, columns]) * direction[columns]
    return bool((signs * totals[rows] > 0).all())
