"""Finite ranges for a model with ratios in its constraints."""

from __future__ import annotations

import math

from sumratios._analysis import ranges
from sumratios._analysis.analysis import Analysis
from sumratios._analysis.verdicts import infeasible
from sumratios._core.model.caps import cap_variables, narrow_variable, tie_ranges
from sumratios._core.model.intervals import falling_terms, is_closed
from sumratios._core.points.newton import Newton
from sumratios._core.region.probe import variable_range
from sumratios._core.region.whole import linear_region


def close_capped(analysis: Analysis) -> None:
    model = analysis.model
    if not is_closed(model):
        ranges.bound_ratios(analysis, -math.inf)
    _tie(analysis)
    linear_low = analysis.least(model.linear_row)
    if not is_closed(model) and linear_low > -math.inf and not falling_terms(model):
        _cap_by_point(analysis, linear_low)
    for term in range(model.p):
        if not math.isfinite(sum(model.get_ranges(term)[2:])):
            raise _no_range(f"ratio {model.term_origin(term)}")
    if linear_low == -math.inf:
        raise _no_range("the linear term")


def _tie(analysis: Analysis) -> None:
    analysis.warm_region = None
    analysis.__dict__.pop("parts", None)
    if not tie_ranges(analysis.model, analysis.clock):
        raise infeasible()


def _cap_by_point(analysis: Analysis, linear_low: float) -> None:
    model, best = analysis.model, analysis.incumbent
    region = linear_region(model, analysis.clock)
    if best.point is None:
        polyhedron, objective = analysis.parts
        x = polyhedron.deepest_point(objective.denominators)
        if x is None:
            raise infeasible()
        best.suggest(x)
        Newton(model, best, analysis.clock).start_from(x.tolist())
    if best.point is not None:
        region.require(
            {model.linear_row: -1.0}, -linear_low - ranges.cap_ratios(analysis, linear_low)
        )
    for variable in cap_variables(model):
        if not narrow_variable(model, variable, *variable_range(region, variable)):
            raise infeasible()
    _tie(analysis)
    ranges.bound_open_denominators(analysis)


def _no_range(what: str) -> ValueError:
    return ValueError(
        f"{what} has no finite range, which it needs in a problem with ratios in its constraints "
        "or a worst ratio. Give the variables finite bounds, and keep the denominators from zero"
    )
