"""Rewrites a form that no model takes as it is, or that a model would relax badly."""

from __future__ import annotations

import numpy as np

from sumratios._core.analysis.choices import linearise_choices
from sumratios._core.analysis.cones import normalise_cone
from sumratios._core.clock import Clock
from sumratios._core.model.form import Form
from sumratios._core.model.witness import Known
from sumratios._types import Tolerance


def rewrite(form: Form, clock: Clock, tolerance: Tolerance) -> Form:
    """The new form's first variables are those of the given one."""
    if form.needs_lifting():
        from sumratios._core.analysis.lifting import lift  # which imports SciPy

        known, form = form.known, lift(form.replace(known=None), clock, tolerance)
        form = form if known is None else form.replace(known=_lifted(known, form))
    if form.caps is None and not form.squares and np.count_nonzero(form.integer):
        form = linearise_choices(form, clock)
    return normalise_cone(form)


def _lifted(known: Known, form: Form) -> Known:
    """Give each variable that stands for ratios the least value that they allow."""
    point = np.r_[known.point, np.full(len(form.lower) - len(known.point), np.nan)]
    if form.caps is not None:
        x = np.nan_to_num(point)
        ratios = (form.num @ x + form.num_const) / (form.den @ x + form.den_const)
        np.fmax.at(point, form.caps[form.caps >= 0], ratios[form.caps >= 0])
    return known._replace(point=point)
