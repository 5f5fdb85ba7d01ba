"""The analysis as a whole, and the way back from its model to the user's variables."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sumratios._analysis import ranges
from sumratios._analysis.analysis import Analysis
from sumratios._analysis.choices import linearise_choices
from sumratios._analysis.cones import normalise_cone, onto_section
from sumratios._analysis.form import Form
from sumratios._analysis.signs import lift_denominators
from sumratios._core.clock import Clock
from sumratios._core.methods.boxes import suits_boxes
from sumratios._core.model.intervals import (
    bound_by_intervals,
    falling_terms,
    grow_together,
    is_closed,
    open_terms,
)
from sumratios._core.model.model import Model
from sumratios._core.region.whole import is_large
from sumratios._options import Tolerance
from sumratios._types import Vector

if TYPE_CHECKING:
    from sumratios._analysis.homogenise import Homogenised

_MANY_RATIOS = 12


class Prepared(NamedTuple):
    analysis: Analysis  # of the model to search
    has_ranges: bool = False  # if not, at most the denominators' signs are known
    homogenised: Homogenised | None = None

    @property
    def model(self) -> Model:
        return self.analysis.model

    @property
    def original(self) -> Model:
        """The model whose variables are the user's, shifted and scaled."""
        return self.homogenised.origin.model if self.homogenised else self.model

    @property
    def may_have_limits(self) -> bool:
        """Whether the optimum may lie along a ray, or where a denominator vanishes."""
        return not self.model.has_caps and bool(open_terms(self.model))

    def from_user(self, x: Vector) -> Vector:
        # Variables that stand for ratios come last, and the incumbent gives them their values.
        x = onto_section(self.original.form, np.pad(x, (0, self.original.n - len(x))))
        scaled = self.original.from_user(x)
        return self.homogenised.lift(scaled) if self.homogenised else scaled

    def best_points(self, finished: bool) -> Iterator[tuple[Vector, bool]]:
        """The incumbent in the user's variables, and then stand-ins for when it fails the check.

        Each comes with False if it only approaches an optimum that is not attained.
        """
        incumbent = self.analysis.incumbent
        x, attained = incumbent.point, not incumbent.is_far_out
        if x is not None and finished and self.has_ranges and self.may_have_limits:
            from sumratios._analysis.attainment import step_toward_a_limit

            attained = step_toward_a_limit(self.model, x, self.analysis.clock) is None
        if self.homogenised:
            for point, is_finite in self.homogenised.points(x, finished):
                yield self.original.to_user(point), attained and is_finite
        elif x is not None:
            yield self.model.to_user(x), attained


def prepare(form: Form, clock: Clock, tolerance: Tolerance) -> Prepared:
    if form.caps is None and not form.squares and np.count_nonzero(form.integer):
        form = linearise_choices(form, clock)
    form = normalise_cone(form)
    return Prepared(Analysis(Model(form, clock), clock, tolerance))


def close_ranges(analysis: Analysis, may_homogenise: bool = True) -> Prepared:
    """Raises `Decided` if no search is needed, and ValueError if none can succeed."""
    model = analysis.model
    if is_large(model) and analysis.incumbent.floor > -math.inf and not model.has_caps:
        _cap_without_lps(analysis)
    lift_denominators(analysis)
    bound_by_intervals(model)
    if model.has_caps:
        from sumratios._analysis.capped import close_capped

        close_capped(analysis)
        return Prepared(analysis, True)
    linear_low = analysis.least(model.linear_row)
    has_t_ranges = (
        not is_closed(model) and is_large(model) and ranges.bound_near_point(analysis, linear_low)
    )
    if not (is_closed(model) or has_t_ranges):
        ranges.bound_ratios(analysis, linear_low)
        if analysis.incumbent.raise_floor(linear_low):
            return Prepared(analysis)
    if is_closed(model) and linear_low > -math.inf:
        analysis.incumbent.raise_floor(linear_low)
        if may_homogenise and _gains_from_homogenising(model):
            return _homogenise(analysis, ranges.find_first_point(analysis))
        return Prepared(analysis, True)

    start = ranges.find_first_point(analysis)
    if not has_t_ranges:
        linear_low = _stop_falls(analysis, start, linear_low)
        ranges.cap_by_point(analysis, linear_low)
    if may_homogenise and open_terms(model):
        from sumratios._analysis.homogenise import closes_region

        if closes_region(analysis, linear_low):
            return _homogenise(analysis, start)
    if has_t_ranges:
        ranges.cap_by_point(analysis, linear_low)
    return Prepared(analysis, True)


def _gains_from_homogenising(model: Model) -> bool:
    """It takes out what the denominators have in common, which a tree would split in each of them.

    But no row can then stay outside the LP, and each bound but 0 becomes one.
    """
    if model.p < _MANY_RATIOS or model.has_integers or suits_boxes(model):
        return False
    low, high = model.interval(model.linear_row)
    bounds = np.concatenate(model.given_bounds)
    rows = model.m + np.count_nonzero(bounds[np.isfinite(bounds)])
    if low < high or rows > 8 * model.p or any(map(model.is_convex, range(model.p))):
        return False
    return grow_together(model)


def _homogenise(analysis: Analysis, start: Vector) -> Prepared:
    from sumratios._analysis.homogenise import homogenise

    homogenised = homogenise(analysis, start)
    homogenised.analysis.suggest(homogenised.lift(start))
    return Prepared(close_ranges(homogenised.analysis, False).analysis, True, homogenised)


def _cap_without_lps(analysis: Analysis) -> None:
    """Where LPs are costly, a point's value may close what the intervals leave open."""
    model = analysis.model
    if analysis.incumbent.value < math.inf and not is_closed(model):
        ranges.cap_ratios(analysis, model.interval(model.linear_row)[0])


def _stop_falls(analysis: Analysis, start: Vector, linear_low: float) -> float:
    """Give every term a lower bound, and return the linear term's; or raise why there is none."""
    if falling_terms(analysis.model) or linear_low == -math.inf:
        from sumratios._analysis.unbounded import raise_if_unbounded, undecided

        raise_if_unbounded(analysis, start)
        linear_low = max(linear_low, ranges.bound_falling_terms(analysis))
        if falling_terms(analysis.model) or linear_low == -math.inf:
            raise undecided(analysis)
    return linear_low
