"""Optima that no point attains: whether a best point is near one, and how to get nearer."""

from __future__ import annotations

import math

import numpy as np

from sumratios._core.analysis.analysis import Analysis
from sumratios._core.clock import Halt
from sumratios._core.domain.intervals import open_terms
from sumratios._core.region.probe import LPFailure
from sumratios._errors import DenominatorError
from sumratios._types import Vector

_MOST_STEPS = 6  # each goes a thousand times as far along a ray


def approach_limit(analysis: Analysis) -> None:
    """Move the best point further out than the slopes that an LP can see would take it."""
    incumbent = analysis.incumbent
    for _ in range(_MOST_STEPS):
        cutoff, nearer = incumbent.level_to_beat, _step_toward_a_limit(analysis)
        if nearer is None or not incumbent.follow_ray(nearer) or incumbent.value > cutoff:
            return


def is_attained(analysis: Analysis) -> bool:
    return _step_toward_a_limit(analysis) is None


def raise_if_degenerate(analysis: Analysis, gap: float) -> None:
    """A wide gap that will not close at an open end is the model's fault, not rounding's."""
    terms = open_terms(analysis.model)
    if terms and gap > 1e-4 * max(1.0, analysis.incumbent.magnitude):
        index = analysis.model.term_origin(terms[0])
        raise DenominatorError(
            f"the denominator of ratio {index} approaches zero or infinity, and the optimum "
            "near that limit could not be decided. Add constraints that keep "
            f"den[{index}] @ x + den_const[{index}] finite and away from zero",
            index,
        )


def _step_toward_a_limit(analysis: Analysis) -> Vector | None:
    """A better point along a ray from the best one, or toward one with 0 / 0, if there is one."""
    from sumratios._core.analysis.polyhedron import Affine

    model, x = analysis.model, analysis.incumbent.point
    if x is None:
        return None
    region, objective = analysis.parts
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
