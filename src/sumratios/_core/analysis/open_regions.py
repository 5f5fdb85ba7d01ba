"""Ranges where the region leaves a ratio open: its denominator may vanish, or grow without end."""

from __future__ import annotations

import math

from sumratios._core.analysis.analysis import Analysis
from sumratios._core.analysis.ranges import bound_by_best_value, safe_level
from sumratios._core.domain.caps import cap_variables, narrow_variable, tie_ranges
from sumratios._core.domain.intervals import (
    bound_by_numerator,
    falling_terms,
    is_closed,
    open_terms,
)
from sumratios._core.points.newton import Newton
from sumratios._core.region.mip import IntegerRegion
from sumratios._core.region.probe import LPFailure, minimise, variable_range
from sumratios._core.region.region import Region
from sumratios._core.region.whole import is_large, linear_region
from sumratios._core.search.verdicts import Infeasible
from sumratios._types import Vector


def close(
    analysis: Analysis, linear_low: float, has_ratio_ranges: bool, may_homogenise: bool
) -> bool:
    """Narrow the ranges by a point's value. Return False if it is better to homogenise."""
    start = find_first_point(analysis)
    if not has_ratio_ranges:
        linear_low = _stop_falls(analysis, start, linear_low)
        _narrow_by_point(analysis, linear_low)
    if may_homogenise and _closes_by_homogenising(analysis, linear_low):
        return False
    if has_ratio_ranges:
        _narrow_by_point(analysis, linear_low)
    if _needs_better_integers(analysis) and _improve_integers(analysis):
        _narrow_by_point(analysis, linear_low)
    return True


def close_with_ratio_rows(analysis: Analysis, linear_low: float) -> None:
    """Give every ratio a finite range, or raise ValueError."""
    model = analysis.model
    if not is_closed(model) and linear_low > -math.inf and not falling_terms(model):
        _narrow_ratio_variables(analysis, linear_low)
    for term in range(model.p):
        if not math.isfinite(sum(model.get_ranges(term)[2:])):
            raise _no_range(f"ratio {model.term_origin(term)}")
    if linear_low == -math.inf:
        raise _no_range("the linear term")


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
            raise Infeasible
        best.suggest(x)
    if best.point is None:
        raise LPFailure
    return best.point


def _closes_by_homogenising(analysis: Analysis, linear_low: float) -> bool:
    """Whether a model with open terms has a transformed one, which is better behaved."""
    model = analysis.model
    still_open = [term for term in open_terms(model) if not model.term_is_convex(term)]
    if model.has_integers or not still_open:
        return False
    region, objective = analysis.parts
    constant = float(objective.linear.constant[0])
    is_cone = not (objective.numerators.constant.any() or objective.denominators.constant.any())
    if objective.linear.row(0).any():
        # Where the ratios ignore scale, a nonnegative linear term fades toward a feasible apex.
        has_apex = (region.row_lower <= 0).all() and (region.row_upper >= 0).all()
        return bool(is_cone and has_apex and linear_low >= constant - 1e-14 * abs(constant))
    return is_cone or any(model.get_ranges(term)[1] == math.inf for term in still_open)


def _needs_better_integers(analysis: Analysis) -> bool:
    """A poor point leaves denominators without a limit, and those rule out the image's MIPs."""
    model = analysis.model
    has_no_limit = any(model.get_ranges(term)[1] == math.inf for term in range(model.p))
    return model.has_integers and has_no_limit and is_large(model)


def _improve_integers(analysis: Analysis) -> bool:
    """Try the root of a MIP, with the denominators held as they are at the best point."""
    model, best = analysis.model, analysis.incumbent
    rows, form = model.rows_at(find_first_point(analysis)), {model.linear_row: 1.0}
    for term in range(model.p):
        numerator, denominator = model.term_rows(term)
        form[numerator] = model.term_weight(term) / rows[denominator]
    region = IntegerRegion(model, analysis.clock, node_limit=1)
    try:
        x = minimise(region, form, accuracy=0.01 * best.magnitude + 1e-9).x
    except LPFailure:
        return False
    return x is not None and best.suggest(x)


def _stop_falls(analysis: Analysis, start: Vector, linear_low: float) -> float:
    """Give every term a lower bound, and return the linear term's; or raise why there is none."""
    if falling_terms(analysis.model) or linear_low == -math.inf:
        from sumratios._core.analysis.unbounded import raise_if_unbounded, undecided

        raise_if_unbounded(analysis, start)
        linear_low = max(linear_low, _bound_falling_terms(analysis))
        if falling_terms(analysis.model) or linear_low == -math.inf:
            raise undecided(analysis)
    return linear_low


def _bound_falling_terms(analysis: Analysis) -> float:
    """Bound what falls without limit by what rises with it, and return the linear term's bound.

    Where D is within [low, high], N / D is at least t + (N - t D) / high for a lower bound t on
    it, and at least t + (N - t D) / low for an upper bound t. Their sum must beat the best point.
    """
    model = analysis.model
    form, limit = {model.linear_row: -1.0}, -safe_level(analysis)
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


def _narrow_by_point(analysis: Analysis, linear_low: float) -> None:
    """An upper bound on a ratio keeps its denominator from a pole, and often keeps it finite."""
    _bound_open_denominators(analysis, linear_low + bound_by_best_value(analysis, linear_low))


def _bound_open_denominators(analysis: Analysis, linear_high: float = math.inf) -> None:
    """Use LPs over the points at which every ratio, and the linear term, is within its range."""
    model = analysis.model
    still_open = [term for term in open_terms(model) if not model.term_is_convex(term)]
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


def _narrow_ratio_variables(analysis: Analysis, linear_low: float) -> None:
    """Bound the variables that stand for ratios by LPs, among the points that beat the best one."""
    model, best = analysis.model, analysis.incumbent
    region = linear_region(model, analysis.clock)
    if best.point is None:
        polyhedron, objective = analysis.parts
        x = polyhedron.deepest_point(objective.denominators)
        if x is None:
            raise Infeasible
        best.suggest(x)
        Newton(model, best, analysis.clock).start_from(x.tolist())
    if best.point is not None:
        room = bound_by_best_value(analysis, linear_low)
        region.require({model.linear_row: -1.0}, -linear_low - room)
    for variable in cap_variables(model):
        if not narrow_variable(model, variable, *variable_range(region, variable)):
            raise Infeasible
    analysis.forget_region()
    if not tie_ranges(model, analysis.clock):
        raise Infeasible
    _bound_open_denominators(analysis)


def _least(region: Region, row: int, sign: float) -> float:
    """Bound sign * row over a region that is known to have a point."""
    try:
        bound = minimise(region, {row: sign}).bound
    except LPFailure:
        return -math.inf
    return bound if bound < math.inf else -math.inf


def _no_range(what: str) -> ValueError:
    return ValueError(
        f"{what} has no finite range, which it needs in a problem with ratios in its constraints "
        "or a worst ratio. Give the variables finite bounds, and keep the denominators from zero"
    )
