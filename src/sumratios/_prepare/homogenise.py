"""Closes an open region, or removes a cone's apex, by dividing x by the sum of the denominators.

With x = y / s and the denominators of (y, s) summing to 1, every term is still a linear ratio.
Points with s = 0 are the limits along the region's rays.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from sumratios._core.clock import Clock
from sumratios._core.model import Model
from sumratios._core.probe import LPFailure
from sumratios._prepare.analysis import Analysis
from sumratios._prepare.polyhedron import Affine, Polyhedron
from sumratios._types import Vector


@dataclass(frozen=True)
class Homogenised:
    original: Model
    analysis: Analysis  # of the transformed model
    region: Polyhedron
    numerators: Affine
    denominators: Affine
    inner: Vector  # a point of the original model, with s = 1 appended

    def lift(self, x: Vector) -> Vector:
        """The transformed model's point for one of the original model."""
        point = np.r_[x, 1.0]
        return self.analysis.model.from_user(point / self.denominators(point).mean())

    def recover(self, lifted: Vector, allowance: float, settle: bool) -> tuple[Vector, bool]:
        """A point of the original model at most `allowance` worse, and whether `lifted` is finite.

        With `settle`, an LP looks for an equally good point that is not at infinity.
        """
        point = self.analysis.model.to_user(lifted)
        value = self.analysis.model.objective_at(lifted)
        if settle and point[-1] < 1e-4 * abs(point).max():
            point = self._nearest_equal(point)
        if point[-1] > 1e-9 * abs(point).max():
            return point[:-1] / point[-1], True
        inner = self.inner / self.denominators(self.inner).mean()
        point[-1] = 0
        for share in 0.5 ** np.arange(60):
            mixed = point + share * inner
            x = mixed[:-1] / mixed[-1]
            if self.original.objective_at(x) <= value + allowance:
                break
        return x, False

    def _nearest_equal(self, point: Vector) -> Vector:
        ratios = self.numerators(point) / self.denominators(point)
        excess = self.numerators.matrix - sparse.diags_array(ratios) @ self.denominators.matrix
        region = replace(self.region, clock=Clock())
        no_worse = region.where(Affine(excess.tocsr(), np.zeros(len(ratios))), -np.inf, 1e-14)
        last = sparse.csr_array(([1.0], ([0], [len(point) - 1])), shape=(1, len(point)))
        try:
            nearer = no_worse.deepest_point(Affine(last, np.zeros(1)))
        except LPFailure:
            return point
        return point if nearer is None or nearer[-1] < max(1e-7, point[-1]) else nearer


def homogenise(analysis: Analysis, inner: Vector) -> Homogenised | None:
    """The transformed problem, if it has only ratios and their denominators become positive."""
    region, objective = analysis.parts
    if analysis.model.has_integers or objective.linear.matrix.count_nonzero():
        return None
    numerators, denominators = objective.numerators.homogeneous(), objective.denominators.homogeneous()
    mean = sparse.csr_array(np.asarray(denominators.matrix.mean(axis=0))[None])
    region = region.cone().where(Affine(mean, np.zeros(1)), 1.0, 1.0)
    form = region.form(
        numerators.matrix.sorted_indices(),
        denominators.matrix.sorted_indices(),
        objective.weights,
        np.zeros(len(region.lower)),
    )
    form = replace(form, constant=float(objective.linear.constant[0]))
    lifted = Analysis(Model(form, analysis.clock), analysis.clock)
    for term in range(lifted.model.p):
        row = lifted.model.term_rows(term)[1]
        low = lifted.minimise({row: 1.0}).bound
        if low < 1e-9:
            return None
        lifted.model.set_ranges(term, low, -lifted.least(row, -1.0), -np.inf, np.inf)
    return Homogenised(analysis.model, lifted, region, numerators, denominators, np.r_[inner, 1.0])
