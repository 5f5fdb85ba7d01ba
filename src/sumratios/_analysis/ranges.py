"""Finite ranges for every ratio, from intervals where they suffice and otherwise from LPs."""

from __future__ import annotations

import math

from sumratios._analysis.analysis import Analysis
from sumratios._analysis.verdicts import infeasible
from sumratios._core.model.intervals import bound_by_numerator, falling_terms, open_terms
from sumratios._core.region.probe import Extreme, LPFailure, minimise
from sumratios._core.region.region import Region
from sumratios._core.region.whole import linear_region
from sumratios._core.search.incumbent import Incumbent
from sumratios._types import Vector

_WIDER = 1 + 1e-14  # covers the rounding of a division
_MOST_STEPS = 12


def bound_near_point(analysis: Analysis, linear_low: float) -> bool:
    """Bound the terms by LPs in directions near the best point's own, which take few pivots.

    Return whether every t then has a finite range.
    """
    model, point = analysis.model, analysis.incumbent.point
    if point is None or any(model.get_ranges(term)[0] == 0 for term in range(model.p)):
        return False
    rows = model.rows_at(point)
    for term in range(model.p):
        numerator, denominator = model.term_rows(term)
        _bound_from_level(analysis, term, rows[numerator] / rows[denominator])
    if falling_terms(model) or linear_low == -math.inf:
        return False
    cap_ratios(analysis, linear_low)
    for term in open_terms(model):
        # Where N <= t_high * D, a lower bound on N - (t_high + step) * D limits D.
        numerator, denominator = model.term_rows(term)
        _, _, t_low, t_high = model.get_ranges(term)
        step = (t_high - t_low) / 8 + 1e-6 * abs(t_high)
        least = analysis.minimise({numerator: 1.0, denominator: -t_high - step}).bound
        if step > 0:
            model.narrow_ranges(term, d_high=-least / step * (1 + 1e-8))
        if least == -math.inf:
            break
    return True


def _bound_from_level(analysis: Analysis, term: int, t: float) -> None:
    """Dinkelbach's steps, until the bound is of the ratio's own size. Rays lower the level."""
    model = analysis.model
    numerator, denominator = model.term_rows(term)
    stride = abs(t) or 1.0
    for _ in range(_MOST_STEPS):
        least, x = analysis.minimise({numerator: 1.0, denominator: -t})
        t_low = t + min(least, 0.0) / model.get_ranges(term)[0] * _WIDER - 1e-15 * abs(t)
        model.narrow_ranges(term, t_low=t_low)
        t_low = model.get_ranges(term)[2]
        if x is None:
            t, stride = max(t - stride, (t + t_low) / 2), 3 * stride
            continue
        rows = model.rows_at(x)
        reached = rows[numerator] / rows[denominator]
        if t_low >= min(t, reached) - abs(reached) or t_low >= t - 1e-9 * abs(t):
            return
        t, stride = reached, abs(reached) / 4


def bound_ratios(analysis: Analysis, linear_low: float) -> None:
    """Set each term's ranges as far as the region alone limits them."""
    model = analysis.model
    for term in range(model.p):
        analysis.clock.check()
        numerator, denominator = model.term_rows(term)
        if model.get_ranges(term)[1] == math.inf:
            model.narrow_ranges(term, d_high=-analysis.least(denominator, -1.0))
        d_low, d_high, t_low, _ = model.get_ranges(term)
        if d_low > d_high or d_high <= 0:
            raise infeasible()
        n_low, n_high = model.interval(numerator)
        if t_low == -math.inf:
            n_low = analysis.least(numerator)
        if model.has_integers:  # an LP costs less than the integer point that a cap would need
            n_high = -analysis.least(numerator, -1.0)
        bound_by_numerator(model, term, n_low, n_high)
        if (d_low == 0 or d_high == math.inf) and not model.is_convex(term):
            model.narrow_ranges(term, t_low=_least_ratio(analysis, term, 1.0))
            if term == model.p - 1 and analysis.incumbent.raise_floor(linear_low):
                return
            model.narrow_ranges(term, t_high=-_least_ratio(analysis, term, -1.0))


def _least_terms(analysis: Analysis) -> list[float]:
    model = analysis.model
    weights = map(model.term_weight, range(model.p))
    return [weight and weight * model.get_ranges(term)[2] for term, weight in enumerate(weights)]


def find_first_point(analysis: Analysis) -> Vector:
    """A checked feasible point at which every ratio is defined."""
    model, best = analysis.model, analysis.incumbent
    terms = range(model.p)
    if not (model.has_integers or open_terms(model) or best.value < math.inf):
        analysis.minimise({model.term_rows(term)[0]: model.term_weight(term) for term in terms})
    vanishing = [term for term in terms if model.get_ranges(term)[0] == 0]
    if best.point is None:
        region, objective = analysis.parts
        x = region.deepest_point(objective.denominators[vanishing])
        if x is None:
            raise infeasible()
        best.suggest(x)
    if best.point is None:
        raise LPFailure
    return best.point


def bound_falling_terms(analysis: Analysis) -> float:
    """Bound what falls without limit by what rises with it, and return the linear term's bound.

    Where D is within [low, high], N / D is at least t + (N - t D) / high for a lower bound t on
    it, and at least t + (N - t D) / low for an upper bound t. Their sum must beat the best point.
    """
    model = analysis.model
    form, limit = {model.linear_row: -1.0}, -_level(analysis.incumbent)
    for term in range(model.p):
        d_low, d_high, t_low, t_high = model.get_ranges(term)
        t, d = (t_low, d_high) if t_low > -math.inf else (t_high, d_low)
        if d == 0 or t == math.inf:
            return -math.inf
        numerator, denominator = model.term_rows(term)
        weight = model.term_weight(term)
        form[numerator], form[denominator] = -weight / d, weight * t / d
        limit += weight * t
    region = linear_region(model, analysis.clock)
    region.require(form, limit)
    for term in falling_terms(model):
        bound_by_numerator(model, term, _least(region, model.term_rows(term)[0], 1.0), math.inf)
    return _least(region, model.linear_row, 1.0)


def cap_by_point(analysis: Analysis, linear_low: float) -> None:
    """The caps keep a denominator away from a pole, and often keep it finite."""
    bound_open_denominators(analysis, linear_low + cap_ratios(analysis, linear_low))


def bound_open_denominators(analysis: Analysis, linear_high: float = math.inf) -> None:
    """By LPs over the points at which every ratio, and the linear term, is within its range."""
    model = analysis.model
    still_open = [term for term in open_terms(model) if not model.is_convex(term)]
    if not still_open:
        return
    region = linear_region(model, analysis.clock)
    if linear_high < math.inf:
        region.require({model.linear_row: -1.0}, -linear_high)
    for term in range(model.p):
        numerator, denominator = model.term_rows(term)
        if (t_high := model.get_ranges(term)[3]) < math.inf:
            region.require({numerator: -1.0, denominator: t_high}, 0.0)
    for term in still_open:
        row = model.term_rows(term)[1]
        least = _least(region, row, 1.0)
        model.narrow_ranges(term, least if least > 1e-12 else 0.0, -_least(region, row, -1.0))


def cap_ratios(analysis: Analysis, linear_low: float) -> float:
    """No term of a better point exceeds its value less the other terms' lower bounds.

    Return by how much that lets any one exceed its own.
    """
    model = analysis.model
    lows = _least_terms(analysis)
    analysis.incumbent.raise_floor(linear_low)
    room = _level(analysis.incumbent) - linear_low - sum(lows)
    room += 1e-12 * (abs(linear_low) + sum(map(abs, lows)))
    for term in range(model.p):
        _, _, t_low, t_high = model.get_ranges(term)
        if model.term_weight(term):
            t_high = min(t_high, t_low + room / model.term_weight(term))
        n_low = model.interval(model.term_rows(term)[0])[0]
        model.narrow_ranges(
            term, n_low / t_high / _WIDER if n_low > 0 < t_high else 0.0, t_high=t_high
        )
    return room


def _least(region: Region, row: int, sign: float) -> float:
    """Over a region that is known to have a point."""
    try:
        bound = minimise(region, {row: sign}).bound
    except LPFailure:
        return -math.inf
    return bound if bound < math.inf else -math.inf


def _level(best: Incumbent) -> float:
    """A value safely above the best point's, so that the points below it have an interior."""
    return best.value + 1e-3 * (best.magnitude or 1.0)


def _least_ratio(analysis: Analysis, term: int, sign: float) -> float:
    bound = least_on_cone(analysis, term, sign).bound
    if bound == math.inf:
        raise infeasible()
    return bound


def least_on_cone(analysis: Analysis, term: int, sign: float) -> Extreme:
    """The infimum of sign * N / D, by the transformation of Charnes and Cooper to x = y / s."""
    region, objective = analysis.parts
    cone = region.cone().where(objective.denominators[[term]].homogeneous(), 1.0, 1.0)
    bound, point = cone.minimise(sign * objective.numerators[[term]].homogeneous().row(0))
    return Extreme(min(bound * (1 - 1e-12), bound * (1 + 1e-12)), point)
