"""Looks for a path along which the objective falls without limit, and checks it."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from sumratios._core.analysis.analysis import Analysis
from sumratios._core.analysis.polyhedron import Affine, Objective, Polyhedron
from sumratios._core.domain.intervals import falling_terms
from sumratios._core.search.verdicts import Unbounded
from sumratios._errors import DenominatorError
from sumratios._types import Vector

_ZERO = 1e-11


def raise_if_unbounded(analysis: Analysis, start: Vector) -> None:
    """`start` is a feasible point at which the objective is defined."""
    model = analysis.model
    region, objective = analysis.parts
    falling = falling_terms(model)
    for term in falling:
        if model.get_ranges(term)[0] == 0 and _falls_at_pole(region, objective, term):
            raise Unbounded(
                "The objective improves without limit as the denominator of ratio "
                f"{model.term_origin(term)} approaches zero.",
            )
    for x in _starts(region, objective, start):
        if any(_falls_along(objective, x, ray) for ray in _rays(region, objective, x, falling)):
            raise Unbounded(
                "The objective improves without limit along a ray of the feasible region.",
            )


def undecided(analysis: Analysis) -> ValueError:
    """The error for parts that grow without limit in opposite directions."""
    model = analysis.model
    falling = falling_terms(model)
    for term in falling:
        if model.get_ranges(term)[0] == 0:
            index = model.term_origin(term)
            return DenominatorError(
                f"ratio {index} improves without limit where its denominator vanishes, but other "
                "terms may offset it there, so the optimum cannot be decided. Add a constraint "
                f"that keeps den[{index}] @ x + den_const[{index}] away from zero",
                index,
            )
    rising = [term for term in range(model.p) if model.get_ranges(term)[3] == math.inf]
    names = [f"ratio {model.term_origin(term)}" for term in falling + rising]
    improving = names.pop(0) if falling else "the linear term"
    others = next((name for name in names if name != improving), "other terms")
    return ValueError(
        f"{improving} improves without limit over the unbounded region, but {others} may offset "
        "it, so the optimum cannot be decided. Give the variables finite bounds"
    )


def _falls_at_pole(region: Polyhedron, objective: Objective, term: int) -> bool:
    numerator = objective.numerators[[term]]
    face = region.where(objective.denominators[[term]], 0, 0)
    pole = face.deepest_point(Affine(-numerator.matrix, -numerator.constant))
    if pole is None:
        return False
    region, face = region.with_integers_of(pole), face.with_integers_of(pole)
    inner = region.deepest_point(objective.denominators)
    if inner is None:
        return False
    # Move within the face to where as few other denominators vanish as possible.
    face = face.where(numerator, -math.inf, numerator(pole)[0] / 2)
    others = np.flatnonzero(objective.denominators(pole) <= _ZERO).tolist()
    away = [face.deepest_point(objective.denominators[[k]]) for k in others if k != term]
    pole = np.mean([pole, *(x for x in away if x is not None)], axis=0)
    # At pole + e (inner - pole), the objective is the sum of these over e, plus a bounded part.
    rates = objective.weights * objective.numerators(pole) / objective.denominators(inner)
    return _is_negative(rates[objective.denominators(pole) <= _ZERO])


def _starts(region: Polyhedron, objective: Objective, start: Vector) -> Iterator[Vector]:
    """Points with different denominators, on which the rate of change along a ray depends."""
    yield start
    continuous = region.with_integers_of(start)
    for term in range(min(len(objective.weights), 20)):
        for sign in (1, -1):
            x = continuous.minimise(sign * objective.denominators.row(term)).x
            if x is not None:
                yield x + 1e-3 * (start - x)
            if region.integer.any():
                x = region.minimise(sign * objective.denominators.row(term), accuracy=0.1).x
                if x is not None and (objective.denominators(x) > _ZERO).all():
                    yield x


def _rays(
    region: Polyhedron, objective: Objective, x: Vector, falling: list[int]
) -> Iterator[Vector]:
    directions = region.directions()
    slopes = Affine(objective.denominators.matrix, np.zeros(len(objective.weights)))
    linear = objective.linear.row(0)
    shares = objective.weights / objective.denominators(x)
    trials = [
        (directions, linear),
        (directions.where(slopes, 0, 0), linear + shares @ objective.numerators.matrix),
    ]
    for term in falling:
        cost = linear + shares[term] * objective.numerators.row(term)
        trials.append((directions.where(slopes[[term]], 0, 0), cost))
    for rays, cost in trials:
        ray = rays.minimise(cost).x
        if ray is not None:
            yield ray
            # A denominator that grows, however slowly, keeps its ratio from offsetting the fall.
            spread = rays.minimise(-np.asarray(slopes.matrix.sum(axis=0))).x
            if spread is not None:
                yield ray + 1e-4 * spread


def _falls_along(objective: Objective, x: Vector, ray: Vector) -> bool:
    """Along x + s ray, only the linear term and ratios with a steady denominator grow with s."""
    steady = abs(objective.denominators.along(ray)) <= _ZERO
    climbs = objective.numerators.along(ray)
    climbs[abs(climbs) <= _ZERO] = 0
    rates = objective.weights * climbs / objective.denominators(x)
    linear = objective.linear.row(0) * np.where(abs(ray) > _ZERO, ray, 0)
    return _is_negative(np.r_[rates[steady], linear])


def _is_negative(parts: Vector) -> bool:
    return bool(parts.sum() < -1e-9 * abs(parts).sum())
