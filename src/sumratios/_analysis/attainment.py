"""Optima that no point attains: whether a best point is near one, and how to get nearer."""

from __future__ import annotations

import math

import numpy as np

from sumratios._analysis.polyhedron import Affine, take_apart
from sumratios._core.clock import Clock, Halt
from sumratios._core.model.intervals import open_terms
from sumratios._core.model.model import Model
from sumratios._core.region.probe import LPFailure
from sumratios._core.search.incumbent import Incumbent
from sumratios._types import Vector

_MOST_STEPS = 6  # each goes a thousand times as far along a ray


def approach_limit(model: Model, incumbent: Incumbent, clock: Clock) -> None:
    """Move the best point further out than the slopes that an LP can see would take it."""
    for _ in range(_MOST_STEPS):
        x, cutoff = incumbent.point, incumbent.cutoff()
        nearer = None if x is None else step_toward_a_limit(model, x, clock)
        if nearer is None or not incumbent.follow_ray(nearer) or incumbent.value > cutoff:
            return


def step_toward_a_limit(model: Model, x: Vector, clock: Clock) -> Vector | None:
    """A better point along a ray from x, or toward a point with 0 / 0, if there is one."""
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
            trials: list[Vector] = []
            if d_high == math.inf:
                rays = region.directions().where(Affine(denominator.matrix, np.zeros(1)), 1e-3, 1e9)
                rays = rays.where(Affine(objective.linear.matrix, np.zeros(1)), -np.inf, 0.0)
                ray = rays.minimise(gradient / (abs(gradient).max() or 1.0)).x
                if ray is not None and ray.any():
                    trials.append(x + 1e3 * (1 + abs(x).max()) * ray / abs(ray).max())
            if d_low == 0:
                apex = region.with_integers_of(x).where(denominator, 0, 0).minimise(gradient).x
                if apex is not None:
                    trials.append(apex + 0.25 * (x - apex))
            for trial in trials:
                if model.objective_at(trial) < value - rounding:
                    return trial
    except (LPFailure, Halt):
        pass  # the search has ended, and its result stands without this
    return None
