"""Finite ranges for every ratio, from intervals where they suffice and otherwise from LPs."""

from __future__ import annotations

import math

from sumratios._analysis.analysis import Analysis
from sumratios._analysis.verdicts import infeasible
from sumratios._core.model.model import Model
from sumratios._core.region.probe import LPFailure, Probe
from sumratios._core.search.incumbent import Incumbent

_WIDER = 1 + 1e-14  # covers the rounding of a division


def bound_ratios(analysis: Analysis) -> None:
    """Set each term's range of t as far as the region alone limits it."""
    model = analysis.model
    for term in range(model.p):
        analysis.clock.check()
        row = model.term_rows(term)[0]
        d_low, d_high, _, _ = model.get_ranges(term)
        n_low, n_high = analysis.least(row), model.interval(row)[1]
        if model.has_integers:  # an LP costs less than the integer point that a cap would need
            n_high = -analysis.least(row, -1.0)
        t_low = _least_quotient(n_low, d_low, d_high)
        t_high = -_least_quotient(-n_high, d_low, d_high)
        if (d_low == 0 or d_high == math.inf) and not model.is_convex(term):
            t_low = max(t_low, _least_ratio(analysis, term, 1.0))
            t_high = min(t_high, -_least_ratio(analysis, term, -1.0))
        model.set_ranges(term, d_low, d_high, t_low, t_high)


def open_terms(model: Model) -> list[int]:
    """The terms whose denominator may vanish or grow without bound."""
    ranges = map(model.get_ranges, range(model.p))
    return [term for term, (low, high, _, _) in enumerate(ranges) if low == 0 or high == math.inf]


def falling_terms(model: Model) -> list[int]:
    """The terms that have no lower bound."""
    return [term for term in range(model.p) if model.get_ranges(term)[2] == -math.inf]


def is_closed(model: Model) -> bool:
    ranges = map(model.get_ranges, range(model.p))
    return all(known[0] > 0 and math.isfinite(sum(known)) for known in ranges)


def find_first_point(analysis: Analysis) -> Incumbent:
    """A checked feasible point at which every ratio is defined."""
    model = analysis.model
    best = Incumbent(model, 0.0, 0.0)
    terms = range(model.p)
    if not (model.has_integers or open_terms(model)):
        numerators = {model.term_rows(term)[0]: model.term_weight(term) for term in terms}
        x = analysis.minimise(numerators).x
        if x is not None:
            best.suggest(x)
    if best.point is None:
        region, objective = analysis.parts
        vanishing = [term for term in terms if model.get_ranges(term)[0] == 0]
        x = region.deepest_point(objective.denominators[vanishing])
        if x is None:
            raise infeasible()
        best.suggest(x)
    if best.point is None:
        raise LPFailure
    analysis.points.append(best.point)
    return best


def bound_falling_terms(analysis: Analysis, best: Incumbent) -> float:
    """Bound what falls without limit by what rises with it, and return the linear term's bound.

    Where D is within [low, high], N / D is at least t + (N - t D) / high for a lower bound t on
    it, and at least t + (N - t D) / low for an upper bound t. Their sum must beat the best point.
    """
    model = analysis.model
    form, limit = {model.linear_row: -1.0}, -_level(best)
    for term in range(model.p):
        d_low, d_high, t_low, t_high = model.get_ranges(term)
        t, d = (t_low, d_high) if t_low > -math.inf else (t_high, d_low)
        if d == 0 or t == math.inf:
            return -math.inf
        numerator, denominator = model.term_rows(term)
        weight = model.term_weight(term)
        form[numerator], form[denominator] = -weight / d, weight * t / d
        limit += weight * t
    probe = Probe(model, analysis.clock)
    probe.require(form, limit)
    for term in falling_terms(model):
        d_low, d_high, _, t_high = model.get_ranges(term)
        n_low = _least(probe, model.term_rows(term)[0], 1.0)
        model.set_ranges(term, d_low, d_high, _least_quotient(n_low, d_low, d_high), t_high)
    return _least(probe, model.linear_row, 1.0)


def cap_by_point(analysis: Analysis, best: Incumbent, linear_low: float) -> None:
    """No term of a better point exceeds its value less the other terms' lower bounds.

    That keeps a denominator away from a pole, and often keeps it finite.
    """
    model = analysis.model
    lows = [model.term_weight(term) * model.get_ranges(term)[2] for term in range(model.p)]
    room = _level(best) - linear_low - sum(lows) + 1e-12 * (abs(linear_low) + sum(map(abs, lows)))
    for term in range(model.p):
        d_low, d_high, t_low, t_high = model.get_ranges(term)
        t_high = min(t_high, t_low + room / model.term_weight(term))
        n_low = model.interval(model.term_rows(term)[0])[0]
        if n_low > 0:
            d_low = max(d_low, n_low / t_high / _WIDER)
        model.set_ranges(term, d_low, d_high, t_low, t_high)
    still_open = [term for term in open_terms(model) if not model.is_convex(term)]
    if not still_open:
        return
    probe = Probe(model, analysis.clock)
    probe.require({model.linear_row: -1.0}, -linear_low - room)
    for term in range(model.p):
        numerator, denominator = model.term_rows(term)
        probe.require({numerator: -1.0, denominator: model.get_ranges(term)[3]}, 0.0)
    for term in still_open:
        d_low, d_high, t_low, t_high = model.get_ranges(term)
        row = model.term_rows(term)[1]
        least = _least(probe, row, 1.0)
        d_low = max(d_low, least if least > 1e-12 else 0.0)
        model.set_ranges(term, d_low, min(d_high, -_least(probe, row, -1.0)), t_low, t_high)


def _least(probe: Probe, row: int, sign: float) -> float:
    """Over a region that is known to have a point."""
    try:
        bound = probe.minimise({row: sign}).bound
    except LPFailure:
        return -math.inf
    return bound if bound < math.inf else -math.inf


def _level(best: Incumbent) -> float:
    """A value safely above the best point's, so that the points below it have an interior."""
    return best.value + 1e-3 * (best.magnitude or 1.0)


def _least_quotient(n_low: float, d_low: float, d_high: float) -> float:
    if n_low >= 0:
        return n_low / d_high / _WIDER
    return n_low / d_low * _WIDER if d_low > 0 else -math.inf


def _least_ratio(analysis: Analysis, term: int, sign: float) -> float:
    """The infimum of sign * N / D, by the transformation of Charnes and Cooper."""
    region, objective = analysis.parts
    cone = region.cone().where(objective.denominators[[term]].homogeneous(), 1.0, 1.0)
    bound = cone.minimise(sign * objective.numerators[[term]].homogeneous().row(0)).bound
    if bound == math.inf:
        raise infeasible()
    return bound - 1e-12 * abs(bound)
