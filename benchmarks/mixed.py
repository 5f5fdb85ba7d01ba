"""Small random problems of every kind that the library takes, for tests against oracles."""

import itertools

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from .families import Arguments

BOUNDED_KINDS = ("polytope", "degenerate", "convex", "few_variables", "wide", "integer", "mixed")
KINDS = (*BOUNDED_KINDS, "lattice", "open", "cone", "pole")


def mixed_problem(kind: str, seed: int) -> Arguments:
    """Dense arrays throughout, with `bounds` as an (n, 2) array."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    if kind in ("open", "cone", "pole"):
        return _irregular(kind, rng)
    n, p = rng.integers(2, 7), rng.integers(1, 5)
    if kind == "few_variables":
        n, p = rng.integers(1, 4), rng.integers(4, 12)
    elif kind == "wide":
        n, p = rng.integers(45, 70), rng.integers(2, 4)
    whole = kind in ("degenerate", "integer", "lattice")

    def draw(*shape: int) -> NDArray[np.float64]:
        values = rng.integers(-4, 5, shape) if whole else rng.normal(size=shape)
        return values * (rng.random(shape) < 0.8) + 0.0

    lower = rng.integers(-2, 2, n) * (rng.random() < 0.5) + 0.0
    upper = lower + (1 if kind == "integer" and seed % 2 else rng.integers(0, 4, n))
    inside = rng.integers(lower, upper + 1).astype(float)
    A_ub = draw(rng.integers(25, 35) if kind == "wide" else rng.integers(0, 5), n)
    A_eq = draw(rng.integers(0, 2), n)
    num, num_const, den = draw(p, n), draw(p), draw(p, n)
    least = np.minimum(den * lower, den * upper).sum(axis=1)
    den_const = rng.choice([0.05, 0.5, 1, 3], p) - least
    weights = rng.choice([1, 1, 2.5, -1, -0.3], p)
    sense = str(rng.choice(["min", "max"]))
    if kind in ("degenerate", "convex") or (kind == "integer" and seed % 3 == 0):
        for i in range(p):  # reciprocals in disguise, and shared denominators
            if kind != "degenerate" or rng.random() < 0.3:
                slope = rng.choice([0, 1, -2])
                num[i], num_const[i] = slope * den[i], slope * den_const[i] + rng.uniform(0.1, 3)
                weights[i] = abs(weights[i]) * (1 if sense == "min" else -1)
            elif rng.random() < 0.4:
                den[i], den_const[i] = 3 * den[0], 3 * den_const[0]
    if kind == "lattice":  # the denominator may vanish, or have either sign off the lattice
        den_const = rng.integers(0, 3, p) * rng.choice([1, -0.5], p) - least
    flip = rng.choice([1, 1, -1], p)
    integer = {"integer": 1, "lattice": 1, "mixed": 0.5}.get(kind, 0)
    return dict(
        num=num * flip[:, None],
        num_const=num_const * flip,
        den=den * flip[:, None],
        den_const=den_const * flip,
        weights=weights,
        linear=draw(n) * rng.choice([0, 0.2]),
        sense=sense,
        A_ub=A_ub,
        b_ub=A_ub @ inside + abs(draw(len(A_ub))),
        A_eq=A_eq,
        b_eq=A_eq @ inside,
        bounds=np.c_[lower, upper],
        integrality=rng.random(n) < integer,
    )


def _irregular(kind: str, rng: Generator) -> Arguments:
    """Open regions, cones, and denominators that vanish on the boundary."""
    n, p = rng.integers(2, 5), rng.integers(1, 4)
    den = rng.integers(0, 4, (p, n)) + 0.0
    den[np.arange(p), rng.integers(n, size=p)] += 1
    num = rng.integers(-2, 5, (p, n)) + 0.0
    num_const, den_const = rng.integers(0, 4, p) + 0.0, rng.integers(1, 4, p) + 0.0
    A_ub = rng.integers(-3, 3, (rng.integers(0, 3), n)) + 0.0
    b_ub = A_ub @ rng.integers(1, 3, n) + rng.integers(0, 3, len(A_ub))
    upper = np.where(rng.random(n) < (0.9 if kind == "pole" else 0.3), 4.0, np.inf)
    if kind == "cone":
        num_const, b_ub = 0 * num_const, np.maximum(b_ub, 0)
    if kind != "open":
        den_const *= kind == "pole" and rng.random(p) < 0.3
    return dict(
        num=num,
        num_const=num_const,
        den=den,
        den_const=den_const,
        weights=np.ones(p),
        linear=rng.integers(0, 3, n) * rng.choice([0, 0, 0.1]),
        sense="min",
        A_ub=A_ub,
        b_ub=b_ub,
        A_eq=np.empty((0, n)),
        b_eq=np.empty(0),
        bounds=np.c_[np.zeros(n), upper],
        integrality=np.full(n, rng.random() < 0.15),
    )


def in_other_units(problem: Arguments, seed: int) -> Arguments:
    """The same problem, rescaled by 1e-6 to 1e6, permuted, with repeated rows and signs flipped."""
    rng = np.random.default_rng(seed)
    p, n = problem["num"].shape

    def factors(size: int) -> NDArray[np.float64]:
        return 10 ** rng.uniform(-6, 6, size)

    units, order = np.where(problem["integrality"], 1, factors(n)), rng.permutation(n)
    ratios, signed = rng.permutation(p), factors(p) * rng.choice([1, -1], p)
    changed = dict(
        weights=problem["weights"][ratios],
        linear=(problem["linear"] * units)[order],
        sense=problem["sense"],
        combine=problem.get("combine", "sum"),
        bounds=(problem["bounds"] / units[:, None])[order],
        integrality=problem["integrality"][order],
    )
    for matrix, vector in (
        ("num", "num_const"),
        ("den", "den_const"),
        ("A_ub", "b_ub"),
        ("A_eq", "b_eq"),
    ):
        rows, scale = ratios, signed
        if matrix.startswith("A"):
            count = len(problem[vector])
            rows = np.r_[rng.permutation(count), np.arange(count)[:1]]
            scale = factors(len(rows))
        changed[matrix] = (problem[matrix] * units)[rows][:, order] * scale[:, None]
        changed[vector] = problem[vector][rows] * scale
        if (shares := matrix.replace("A", "ratios")) != matrix and shares in problem:
            changed[shares] = problem[shares][rows][:, ratios] * scale[:, None]
    return changed


def feasible_rows(problem: Arguments, points: NDArray[np.float64]) -> NDArray[np.float64]:
    inside = (points @ problem["A_ub"].T <= problem["b_ub"] + 1e-12).all(axis=1)
    inside &= (abs(points @ problem["A_eq"].T - problem["b_eq"]) <= 1e-12).all(axis=1)
    return points[inside]


def best_value(problem: Arguments, points: NDArray[np.float64]) -> float | None:
    """The best objective among the points that are feasible and where it is defined."""
    points = feasible_rows(problem, points)
    used = problem["num"].any(axis=1) | (problem["num_const"] != 0)
    below = (points @ problem["den"].T + problem["den_const"])[:, used]
    defined = (below != 0).all(axis=1)
    above = (points[defined] @ problem["num"].T + problem["num_const"])[:, used]
    values = above / below[defined] @ problem["weights"][used] + points[defined] @ problem["linear"]
    if not len(values):
        return None
    return float(values.min() if problem["sense"] == "min" else values.max())


def lattice_points(problem: Arguments) -> NDArray[np.float64]:
    axes = [np.arange(low, high + 1) for low, high in problem["bounds"]]
    return np.array(list(itertools.product(*axes)))


def far_and_near_points(problem: Arguments) -> NDArray[np.float64]:
    """A grid that reaches toward both zero and infinity, for the irregular kinds."""
    steps = [0, 1e-7, 3e-7, 1e-3, 0.1, 0.3, 0.6, 1, 1.5, 2, 3, 4, 7, 15, 100, 1e4, 1e7, 3e7]
    axes = [
        [step for step in steps if step <= high and (step % 1 == 0 or not integer)]
        for (_, high), integer in zip(problem["bounds"], problem["integrality"], strict=True)
    ]
    return np.array(list(itertools.product(*axes)), float)
