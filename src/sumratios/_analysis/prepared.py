"""The analysis as a whole, and the way back from its model to the user's variables."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from sumratios._analysis import ranges
from sumratios._analysis.analysis import Analysis
from sumratios._analysis.choices import linearise_choices
from sumratios._analysis.form import Form
from sumratios._analysis.signs import orient_denominators
from sumratios._core.clock import Clock
from sumratios._core.model.model import Model
from sumratios._types import Vector

if TYPE_CHECKING:
    from sumratios._analysis.homogenise import Homogenised


@dataclass(frozen=True)
class Prepared:
    analysis: Analysis  # of the model to search
    homogenised: Homogenised | None = None

    @property
    def model(self) -> Model:
        return self.analysis.model

    @property
    def original(self) -> Model:
        """The model whose variables are the user's, shifted and scaled."""
        return self.homogenised.original if self.homogenised else self.model

    @property
    def tolerance_share(self) -> float:
        """What the search may use. The rest pays for stepping back from a limit at infinity."""
        return 0.5 if self.homogenised else 1.0

    def from_user(self, x: Vector) -> Vector:
        scaled = self.original.from_user(x)
        return self.homogenised.lift(scaled) if self.homogenised else scaled

    def to_user(self, x: Vector, tolerance: float, finished: bool) -> tuple[Vector, bool]:
        """The user's point, and False if it only approaches an optimum that is not attained."""
        attained = True
        if finished and ranges.open_terms(self.model):
            from sumratios._analysis.attainment import improves_toward_a_limit

            attained = not improves_toward_a_limit(self.model, x)
        if self.homogenised:
            x, is_finite = self.homogenised.recover(x, 0.9 * tolerance, finished)
            attained &= is_finite
        return self.original.to_user(x), attained


def prepare(form: Form, clock: Clock) -> Prepared:
    """Raises `Decided` if no search is needed, and ValueError if none can succeed."""
    if form.integer.any():
        form = linearise_choices(form, clock)
    analysis = Analysis(Model(form, clock), clock)
    orient_denominators(analysis)
    return _close_ranges(analysis, may_homogenise=True)


def _close_ranges(analysis: Analysis, may_homogenise: bool) -> Prepared:
    model = analysis.model
    ranges.bound_ratios(analysis)
    linear_low = analysis.least(model.linear_row)
    if ranges.is_closed(model) and linear_low > -math.inf:
        return Prepared(analysis)

    best = ranges.find_first_point(analysis)
    start = analysis.points[-1]
    if ranges.falling_terms(model) or linear_low == -math.inf:
        from sumratios._analysis.unbounded import raise_if_unbounded, undecided

        raise_if_unbounded(analysis, start)
        linear_low = max(linear_low, ranges.bound_falling_terms(analysis, best))
        if ranges.falling_terms(model) or linear_low == -math.inf:
            raise undecided(analysis)
    ranges.cap_by_point(analysis, best, linear_low)
    if may_homogenise and ranges.open_terms(model):
        from sumratios._analysis.homogenise import homogenise

        homogenised = homogenise(analysis, start, linear_low)
        if homogenised:
            homogenised.analysis.points.append(homogenised.lift(start))
            return Prepared(_close_ranges(homogenised.analysis, False).analysis, homogenised)
    return Prepared(analysis)
