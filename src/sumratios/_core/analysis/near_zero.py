"""Denominators that reach zero, or seem to: their signs over the integers, and the errors."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from sumratios._core.analysis.analysis import Analysis
from sumratios._core.model.form import Form
from sumratios._core.model.model import Model
from sumratios._core.region.probe import LP_ZERO, MIP_ZERO, Extreme, LPFailure
from sumratios._core.search.verdicts import Infeasible
from sumratios._errors import DenominatorError
from sumratios._types import Vector, absolute


def orient(analysis: Analysis, term: int, lowest: Extreme, highest: Extreme) -> float:
    """Make D nonnegative and bound it, where LPs for the least D and -D have shown no sign."""
    if analysis.model.has_integers and max(lowest.bound, highest.bound) < -1e-13:
        analysis.mark_lifted(term)
        return _least_over_integers(analysis, term, has_sign=False)
    _orient_by_extremes(analysis, term, lowest, highest, _zero(analysis, term))
    return 0.0


def raise_if_zero(analysis: Analysis, term: int, lowest: Extreme) -> None:
    """Raise if a nonnegative denominator is nowhere positive."""
    row = analysis.model.term_rows(term)[1]
    if -analysis.minimise({row: -1.0}).bound <= _zero(analysis, term):
        raise _vanishes(analysis, term, lowest.x)


def lift_over_integers(analysis: Analysis) -> bool:
    """Raise each lower end of 0 to the least positive D. Return whether any was still to try."""
    model, untried = analysis.model, analysis.unlifted
    for term in untried:
        least = analysis.minimise({model.term_rows(term)[1]: 1.0}).bound
        if least <= LP_ZERO and (analysis.doubtful or not _keeps_itself_from_zero(analysis, term)):
            least = _least_over_integers(analysis, term, has_sign=True)
        if least > model.get_ranges(term)[1]:
            raise Infeasible
        model.narrow_ranges(term, d_low=least)
        analysis.mark_lifted(term)
    return bool(untried)


def explain_emptiness(form: Form, failed: Analysis) -> None:
    """Raise if the linear constraints have points, and a denominator is zero at all of them."""
    if form.needs_lifting():
        from sumratios._core.analysis.lifting import linear_part

        form = linear_part(form)
    model = Model(form.replace(known=None), failed.clock)
    with suppress(LPFailure):
        _raise_if_always_zero(Analysis(model, failed.clock, failed.tolerance))


def _keeps_itself_from_zero(analysis: Analysis, term: int) -> bool:
    """A positive constant over continuous variables, which a MIP would only bring to zero again."""
    model, (region, objective) = analysis.model, analysis.parts
    is_pole = model.numerator_is_constant(term) and objective.numerators.constant[term] > 0
    return is_pole and not region.integer[objective.denominators.row(term) != 0].all()


def _raise_if_always_zero(analysis: Analysis) -> None:
    model = analysis.model
    ranges = (model.row_interval(model.term_rows(term)[1]) for term in range(model.p))
    suspects = [term for term, (low, high) in enumerate(ranges) if low <= 0 <= high]
    if not suspects:
        return
    region, objective = analysis.parts
    x = region.any_point()
    for term in suspects:
        zero = MIP_ZERO if model.has_integers else _zero(analysis, term)
        below = objective.denominators[[term]]
        ends = (
            region.minimise(sign * below.row(0)).bound + sign * below.constant[0]
            for sign in (1, -1)
        )
        if x is not None and abs(below(x)[0]) <= zero and all(end >= -zero for end in ends):
            raise _vanishes(analysis, term, x)


def _zero(analysis: Analysis, term: int) -> float:
    """Far from the origin, the rounding of the shift may be the larger part of it."""
    model, form = analysis.model, analysis.model.form
    shift = abs(model.to_user(np.zeros(model.n)))
    row = list(form.origins).index(model.term_origin(term))
    sizes = np.asarray(absolute(form.den[[row]]) @ shift)
    shifted = float(sizes[0]) * abs(model.denominator_factor(term))
    offset = abs(float(model.row_data[0][model.term_rows(term)[1]]))
    return LP_ZERO * max(0.1, offset) + 1e-14 * shifted


def _least_over_integers(analysis: Analysis, term: int, has_sign: bool) -> float:
    """The least positive value of D at integer points, which becomes a constraint."""
    region, objective = analysis.parts
    row = analysis.model.term_rows(term)[1]
    coefficients, constant = objective.denominators.row(term), objective.denominators.constant[term]
    steps, by_interval = coefficients != 0, analysis.model.row_interval(row)[0]
    in_steps = steps.any() and region.integer[steps].all()
    if in_steps and by_interval > -1e-13:  # zero at a corner of the bounds, and rising from there
        least = float(abs(coefficients[steps]).min()) * (1 - 1e-9) + by_interval
        analysis.require_at_least(row, least)
        return least

    # The exact value is a subset sum, whose proof may never end. Once the sign is known, any
    # positive bound will do, and steps always give one.
    briefly = has_sign and bool(in_steps)

    def over_integers(sign: float) -> Extreme:
        bound, x = region.minimise(sign * coefficients, briefly=briefly)
        if bound == math.inf or (x is None and region.any_point() is None):
            raise Infeasible
        return Extreme(bound + sign * constant, x)

    lowest = over_integers(1)
    least = lowest.bound
    if least <= MIP_ZERO:
        highest = over_integers(-1)
        if _orient_by_extremes(analysis, term, lowest, highest, MIP_ZERO):
            least = highest.bound
    if least <= MIP_ZERO and in_steps:
        region, objective = analysis.parts
        defined = region.where(objective.denominators[[term]], 2 * MIP_ZERO, math.inf)
        least = defined.minimise(objective.denominators.row(term), briefly=briefly).bound
        least = max(least + objective.denominators.constant[term], 2 * MIP_ZERO)
        if least == math.inf:
            raise LPFailure
    least = least * (1 - 1e-7) - MIP_ZERO / 10 if least > MIP_ZERO else 0.0
    analysis.require_at_least(row, least)
    return least


def _orient_by_extremes(
    analysis: Analysis, term: int, lowest: Extreme, highest: Extreme, zero: float
) -> bool:
    """Given the minima of D and of -D, make D nonnegative, and say whether that negated it."""
    model = analysis.model
    below, above = lowest.bound < -zero, highest.bound < -zero
    if below and above:
        points = [_witness(analysis, term, *side, zero) for side in ((lowest, 1), (highest, -1))]
        raise _changes_sign(analysis, term, [model.to_user(x) for x in points])
    if not below and not above:
        raise _vanishes(analysis, term, lowest.x)
    if below:
        analysis.negate(term)
    return below


def _witness(analysis: Analysis, term: int, extreme: Extreme, sign: float, zero: float) -> Vector:
    """A point where sign * D is negative."""
    x = extreme.x
    if x is None:
        region, objective = analysis.parts
        limits = (-math.inf, -1.0) if sign > 0 else (1.0, math.inf)
        x = region.where(objective.denominators[[term]], *limits).any_point()
    row = analysis.model.term_rows(term)[1]
    if x is None or sign * analysis.model.rows_at(x)[row] > -zero / 2:
        raise LPFailure
    return x


def _vanishes(analysis: Analysis, term: int, x: Vector | None) -> DenominatorError:
    index = analysis.model.term_origin(term)
    return DenominatorError(
        f"the denominator of ratio {index} is zero at every feasible point, so the objective is "
        f"defined nowhere. Check den[{index}], den_const[{index}] and the constraints on their "
        "variables, or give the ratio weight 0",
        index,
        [] if x is None else [analysis.model.to_user(x)[: analysis.model.form.own]],
    )


def _changes_sign(analysis: Analysis, term: int, points: list[Vector]) -> DenominatorError:
    index, form = analysis.model.term_origin(term), analysis.model.form
    points = [np.clip(x, form.lower, form.upper) for x in points]
    row = list(form.origins).index(index)

    def denominator(x: Vector) -> float:
        return float(np.asarray(form.den @ x)[row] + form.den_const[row])

    points.sort(key=denominator)
    shown = [
        f"{denominator(x):.6g} at x = {np.array2string(x[: form.own], threshold=8, precision=6)}"
        for x in points
    ]
    return DenominatorError(
        f"the denominator of ratio {index} changes sign over the feasible region: it is "
        f"{shown[0]} and {shown[1]}. Add a constraint that keeps it on one side, such as "
        f"den[{index}] @ x + den_const[{index}] >= 0.001, or <= -0.001",
        index,
        [x[: form.own] for x in points],
    )
