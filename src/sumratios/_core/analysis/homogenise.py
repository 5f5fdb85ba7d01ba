"""Divides x by the sum of the denominators, which closes an open region or removes a cone's apex.

With x = y / s and the denominators of (y, s) summing to 1, every term is still a linear ratio.
Points with s = 0 are the limits along the region's rays.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from sumratios._core.analysis.analysis import Analysis
from sumratios._core.analysis.matrices import add_multiples
from sumratios._core.analysis.open_regions import find_first_point
from sumratios._core.analysis.polyhedron import Affine, Polyhedron
from sumratios._core.clock import Halt
from sumratios._core.model.model import Model
from sumratios._core.region.probe import LPFailure
from sumratios._core.region.whole import is_large
from sumratios._types import Vector, absolute


@dataclass(frozen=True)
class Homogenised:
    origin: Analysis
    analysis: Analysis  # of the transformed model
    region: Polyhedron
    numerators: Affine
    denominators: Affine
    inner: Vector  # a point of the original model, with s = 1 appended

    def lift(self, x: Vector) -> Vector:
        """The transformed model's point for one of the original model."""
        point = np.r_[x, 1.0]
        return self.analysis.model.from_user(point / self.denominators(point).mean())

    def lower(self, lifted: Vector) -> Vector:
        """The original model's point for one of the transformed model. It solves no LP."""
        return self._recover(lifted, settle=False)[0]

    def points(self, settle: bool) -> Iterator[tuple[Vector, bool]]:
        """The best point in the original model, then stand-ins for it. See `_recover`."""
        if (lifted := self.analysis.incumbent.point) is not None:
            x, attained = self._recover(lifted, settle)
            yield x, attained
            # The division magnifies errors. With its denominators fixed, the problem is an LP.
            region, objective = self.origin.parts
            below = objective.denominators
            cost = objective.weights / below(x) @ objective.numerators.matrix
            with suppress(LPFailure, Halt):
                fixed = region.where(Affine(below.matrix, below.constant - below(x)), 0, 0)
                if (mended := fixed.minimise(cost + objective.linear.row(0)).x) is not None:
                    yield mended, attained
        if self.origin.incumbent.point is not None:
            yield self.origin.incumbent.point, True

    def _recover(self, lifted: Vector, settle: bool) -> tuple[Vector, bool]:
        """A point of the original model that is worse by less than the tolerance, and whether it
        is as good.

        With `settle`, an LP looks for an equally good point that is not at infinity.
        """
        allowance = 0.9 * self.analysis.incumbent.allowed_gap
        point = self.analysis.model.to_user(lifted)
        value = self.analysis.model.objective_at(lifted)
        if settle and point[-1] < 1e-4 * abs(point).max():
            point = self._nearest_equal(point)
        inner = self.inner / self.denominators(self.inner).mean()
        attained = bool(point[-1] > 1e-9 * abs(point).max())
        for share in [0.0] if attained else 0.5 ** np.arange(80):
            mixed = point + share * inner
            x = mixed[:-1] / mixed[-1]
            if self.analysis.model.objective_at(self.lift(x)) <= value + allowance:
                break
        for _ in range(200):  # only a cone's linear term is left to lose, toward the apex
            if not self._linear_part(x) > allowance / 20:
                break
            x, attained = x / 2, False
        return x, attained

    def _linear_part(self, x: Vector) -> float:
        row = self.origin.model.linear_row
        return float(self.origin.model.rows_at(x)[row] - self.origin.model.row_data[0][row])

    def _nearest_equal(self, point: Vector) -> Vector:
        if not (self.denominators(point) > 0).all():  # a term that simplified to a constant
            return point
        ratios = self.numerators(point) / self.denominators(point)
        excess = add_multiples(self.numerators.matrix, -ratios, self.denominators.matrix)
        no_worse = self.region.where(Affine(excess, np.zeros(len(ratios))), -np.inf, 0.0)
        last = np.eye(1, len(point), len(point) - 1)
        try:
            nearer = no_worse.deepest_point(Affine(last, np.zeros(1)))
        except (LPFailure, Halt):
            return point
        if nearer is None or nearer[-1] < max(1e-7, point[-1]):
            return point
        return (nearer + point) / 2  # where no denominator vanishes


def homogenise(analysis: Analysis) -> Homogenised:
    """The transformed problem, without the linear term."""
    inner = find_first_point(analysis)
    model, (region, objective) = analysis.model, analysis.parts
    constant = float(objective.linear.constant[0])
    above, below = objective.numerators.homogeneous(), objective.denominators.homogeneous()
    mean = np.asarray(below.matrix.mean(axis=0))[None]
    region = region.cone().where(Affine(mean, np.zeros(1)), 1.0, 1.0)
    # A term that is zero still needs a defined denominator, so it becomes D / D, less 1.
    idle = np.asarray(absolute(above.matrix).sum(axis=1) == 0, float)
    weights = np.where(idle, 1e-9 * analysis.incumbent.magnitude or 1e-9, objective.weights)
    numerators = add_multiples(above.matrix, idle, below.matrix)
    form = region.form(numerators, below.matrix, weights, np.zeros(len(region.lower)))
    origins = [model.term_origin(term) for term in range(model.p)]
    form = form.replace(constant=constant - weights @ idle, origins=origins)
    if (known := model.form.known) is not None:
        point = np.r_[model.from_user(known.point), 1.0]
        form = form.replace(known=known._replace(point=point / below(point).mean()))
    # Half of the tolerance pays for stepping back from a limit at infinity.
    atol, rtol, is_scaled = analysis.tolerance
    lifted = Analysis(Model(form, analysis.clock), analysis.clock, (atol / 2, rtol / 2, is_scaled))
    for term in range(lifted.model.p):
        row = lifted.model.term_rows(term)[1]
        low = lifted.minimise({row: 1.0}).bound
        high = model.p * lifted.model.denominator_factor(term) * (1 + 1e-12)  # their mean is 1
        if not is_large(model):
            high = -lifted.minimise({row: -1.0}).bound
        lifted.model.narrow_ranges(term, low if low > 1e-12 else 0.0, high)
        if lifted.model.p == model.p and not (
            idle[term] or lifted.model.numerator_is_constant(term)
        ):
            unit = model.term_weight(term) / lifted.model.term_weight(term)  # a power of two
            t_low, t_high = (unit * end for end in model.get_ranges(term)[2:])
            lifted.model.narrow_ranges(term, t_low=t_low, t_high=t_high)
    lifted.has_signs = True
    homogenised = Homogenised(analysis, lifted, region, above, below, np.r_[inner, 1.0])
    lifted.suggest(homogenised.lift(inner))
    return homogenised
