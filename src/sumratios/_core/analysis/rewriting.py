"""Rewrites a form that no model takes as it is, or that a model would relax badly."""

from __future__ import annotations

import numpy as np

from sumratios._core.analysis.choices import linearise_choices
from sumratios._core.clock import Clock
from sumratios._core.model.evaluation import is_cone
from sumratios._core.model.form import Block, Form
from sumratios._core.model.witness import Known
from sumratios._types import Matrix, Tolerance, Vector, absolute


def rewrite(form: Form, clock: Clock, tolerance: Tolerance) -> Form:
    """The new form's first variables are those of the given one."""
    if form.needs_lifting():
        from sumratios._core.analysis.lifting import lift  # which imports SciPy

        known, form = form.known, lift(form.replace(known=None), clock, tolerance)
        form = form if known is None else form.replace(known=_lifted(known, form))
    if form.caps is None and not form.squares and np.count_nonzero(form.integer):
        form = linearise_choices(form, clock)
    return _normalise_cone(form)


def _lifted(known: Known, form: Form) -> Known:
    """Give each variable that stands for ratios the least value that they allow."""
    point = np.r_[known.point, np.full(len(form.lower) - len(known.point), np.nan)]
    if form.caps is not None:
        x = np.nan_to_num(point)
        ratios = (form.num @ x + form.num_const) / (form.den @ x + form.den_const)
        np.fmax.at(point, form.caps[form.caps >= 0], ratios[form.caps >= 0])
    return known._replace(point=point)


def _normalise_cone(form: Form) -> Form:
    """Scale a problem that is the same at every multiple of x, such as an efficiency in DEA.

    It gets the row that a modeller would add: a sum of the denominators is 1. That needs their
    signs, so they must be plain from the bounds. Other forms come back unchanged.
    """
    if not is_cone(form):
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


def _has_one_sign(den: Matrix, direction: Vector, totals: Vector) -> bool:
    """Whether all terms of each denominator have the sign of its total. A free one has none."""
    rows, columns = den.nonzero()
    signs = np.sign(den[rows, columns]) * direction[columns]
    return bool((signs * totals[rows] > 0).all())
