"""Tells whether a best point is only near an optimum that no point attains."""

from __future__ import annotations

import math

import numpy as np

from sumratios._analysis.polyhedron import Affine, take_apart
from sumratios._core.clock import Clock, Halt
from sumratios._core.model.intervals import open_terms
from sumratios._core.model.model import Model
from sumratios._core.region.probe import LPFailure
from sumratios._types import Vector


def improves_toward_a_limit(model: Model, x: Vector, clock: Clock) -> bool:
    """Whether the objective keeps falling along a ray from x, or toward a point with 0 / 0."""
    region, objective = take_apart(model, clock)
    denominators = objective.denominators(x)
    shares = objective.weights / denominators
    gradient = objective.linear.row(0) + shares @ objective.numerators.matrix
    gradient -= (shares * objective.numerators(x) / denominators) @ objective.denominators.matrix
    value = model.objective_at(x)
    rounding = 1e-14 * (abs(value) + abs(shares * objective.numerators(x)).sum())
    try:
        for term in open_terms(model):
            d_low, d_high, _, _ = model.get_ranges(term)
            denominator = objective.denominators[[term]]
            trials = []
            if d_high == math.inf:
                rays = region.directions().where(Affine(denominator.matrix, np.zeros(1)), 1e-3, 1e9)
                ray = rays.minimise(gradient).x
                if ray is not None:
                    trials.append(x + 1e3 * (1 + abs(x).max()) * ray)
            if d_low == 0:
                apex = region.with_integers_of(x).where(denominator, 0, 0).minimise(gradient).x
                if apex is not None:
                    trials.append(apex + 0.25 * (x - apex))
            if any(model.objective_at(trial) < value - rounding for trial in trials):
                return True
    except (LPFailure, Halt):
        pass  # this only words a message
    return False
