"""From a problem to its form, and back to the cause when it has no point."""

from __future__ import annotations

from contextlib import suppress

from sumratios._analysis.analysis import Analysis
from sumratios._analysis.form import Form, needs_lifting, to_form
from sumratios._analysis.signs import raise_if_always_zero
from sumratios._core.clock import Clock
from sumratios._core.model.model import Model
from sumratios._core.region.probe import LPFailure
from sumratios._options import Tolerance
from sumratios._problem import Problem


def form_of(problem: Problem, clock: Clock, tolerance: Tolerance) -> Form:
    if not needs_lifting(problem):
        return to_form(problem)
    from sumratios._analysis.lifting import lift  # which imports SciPy

    return lift(problem, clock, tolerance)


def explain_emptiness(problem: Problem, clock: Clock, tolerance: Tolerance) -> None:
    """Raise if the linear constraints have points, and a denominator is zero at all of them."""
    form = to_form(problem)
    if needs_lifting(problem):
        from sumratios._analysis.lifting import linear_part

        form = linear_part(problem)
    with suppress(LPFailure):
        raise_if_always_zero(Analysis(Model(form, clock), clock, tolerance))
