"""Small random problems shaped like working models, each with a judge of its own."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

import sumratios

from . import mixed, peers
from .families import Arguments
from .forcing import only


def sparse(rng: Generator) -> Arguments:
    """Hundreds of columns, some of them free, under degenerate equalities."""
    n, p = rng.integers(150, 400), rng.choice([1, 1, 2, 3])
    m = int(n * rng.uniform(0.3, 0.9))
    rows = np.zeros((m, n))
    for _ in range(3):
        rows[rng.integers(m, size=n), np.arange(n)] = rng.choice([-2, -1, -1, 1, 1, 0.25, 3], n)
    rows[-1] = rows[0] + rows[1]
    inside = rng.integers(0, 4, n) * (rng.random(n) < 0.4) + 0.0
    bounds = np.c_[np.zeros(n), np.where(rng.random(n) < 0.3, inside, 1000)]
    free = rng.random(n) < 0.05  # rows bound these instead
    limits = np.eye(n)[free]
    bounds[free] = -np.inf, np.inf
    loose = m // 5
    num, den = rng.uniform([[[-1]], [[0]]], 1, (2, p, n)) * (rng.random((2, p, n)) < 0.3)
    return _filled(
        num=num,
        num_const=rng.normal(size=p),
        den=den,
        den_const=rng.uniform(0.5, 5, p),
        A_ub=np.r_[rows[:loose], limits, -limits],
        b_ub=np.r_[rows[:loose] @ inside, np.repeat([10.0, 0.0], len(limits))],
        A_eq=rows[loose:],
        b_eq=rows[loose:] @ inside,
        bounds=bounds,
    )


def big_m(rng: Generator) -> Arguments:
    """Amounts that binaries switch on through a large M, and one general integer."""
    k, p = rng.integers(2, 5), rng.integers(1, 4)
    n, big = 2 * k + 1, 10.0 ** rng.integers(2, 7)
    use, serve = rng.uniform(0.2, 2, (2, k))
    return _filled(
        num=rng.uniform(0, np.repeat([2, 10, 1], [k, k, 1]), (p, n)),
        num_const=rng.uniform(0, 5, p),
        den=np.c_[rng.uniform(0, 2, (p, k)), np.zeros((p, k)), rng.uniform(0, 1, p)],
        den_const=rng.uniform(0.5, 3, p),
        A_ub=np.r_[
            np.c_[np.eye(k), -big * np.eye(k), np.zeros(k)],
            [np.r_[use, np.zeros(k), -4], np.r_[-serve, np.zeros(k + 1)]],
        ],
        b_ub=np.r_[np.zeros(k), 2, -1],
        bounds=np.c_[np.zeros(n), np.repeat([big, 1, 3], [k, k, 1])],
        integrality=np.arange(n) >= k,
    )


def blocks(rng: Generator) -> Arguments:
    """A few small problems side by side, shuffled, with up to two rows that link them."""
    count, links = rng.integers(4, 7), rng.integers(0, 3)
    sizes = rng.integers(1, 4, count)
    owner = rng.permutation(np.repeat(range(count), sizes))
    n, inside = len(owner), rng.integers(0, 3, len(owner))

    def rows_of(blocks: np.ndarray) -> np.ndarray:
        return rng.normal(size=(len(blocks), n)) * (owner == blocks[:, None])

    of_ratios = rng.permutation(np.r_[range(count), rng.integers(count, size=3)])
    den, own = rows_of(of_ratios), rows_of(rng.integers(count, size=count))
    shared = rng.uniform(-0.3, 1, (links, n))
    is_equality = rng.random(links) < 0.3
    rows = np.r_[own, shared[~is_equality]]
    return _filled(
        num=rows_of(of_ratios),
        num_const=rng.normal(size=len(den)),
        den=den,
        den_const=rng.uniform(0.5, 2, len(den)) - 2 * den.clip(max=0).sum(axis=1),
        linear=0.2 * rng.normal(size=n),
        A_ub=rows,
        b_ub=rows @ inside + rng.random(len(rows)),
        A_eq=shared[is_equality],
        b_eq=shared[is_equality] @ inside,
        bounds=np.tile([0.0, 2.0], (n, 1)),
        integrality=rng.random(n) < rng.choice([0, 0.4]),
    )


def ratio_rows(rng: Generator) -> Arguments:
    """Rows that hold one ratio or several, on top of a plain problem or one with blocks."""
    kind = rng.choice(["polytope", "degenerate", "integer", "mixed", "convex", "blocks"])
    seed = int(rng.integers(10**6))
    problem = blocks(rng) if kind == "blocks" else mixed.mixed_problem(kind, seed)
    p, n = problem["num"].shape
    other = sumratios.solve(sumratios.Problem(**problem | dict(weights=rng.normal(size=p))))
    for side, count in (("ub", rng.integers(1, 3)), ("eq", rng.random() < 0.25)):
        shares = rng.normal(size=(int(count), p)) * (rng.random((int(count), p)) < 0.7)
        rows = rng.normal(size=(int(count), n)) * (rng.random() < 0.3)
        slack = rng.random(int(count)) * 0.2 * (side == "ub")
        problem[f"ratios_{side}"] = np.r_[np.zeros((len(problem[f"b_{side}"]), p)), shares]
        problem[f"A_{side}"] = np.r_[problem[f"A_{side}"], rows]
        problem[f"b_{side}"] = np.r_[
            problem[f"b_{side}"], rows @ other.x + shares @ other.ratios + slack
        ]
    return problem | dict(weights=problem["weights"] * (rng.random(p) < 0.8))


def worst(rng: Generator) -> Arguments:
    if rng.random() < 0.25:
        return ratio_rows(rng) | dict(combine="worst")
    kind = rng.choice(["polytope", "degenerate", "few_variables", "integer", "mixed"])
    return mixed.mixed_problem(kind, int(rng.integers(10**6))) | dict(combine="worst")


def _filled(**given: object) -> Arguments:
    """With every argument that `mixed.in_other_units` expects."""
    p, n = np.shape(given["num"])
    return (
        dict(weights=np.ones(p), linear=np.zeros(n), sense="min", integrality=np.zeros(n, bool))
        | dict(A_ub=np.empty((0, n)), b_ub=np.empty(0), A_eq=np.empty((0, n)), b_eq=np.empty(0))
        | given
    )


def by_one_lp_or_plain_tree(problem: Arguments) -> float | None:
    if len(problem["weights"]) == 1:
        return peers.charnes_cooper(problem, 10, 0).fun
    return by_plain_tree(problem)


def by_plain_tree(problem: Arguments) -> float | None:
    with only("hull"):
        return sumratios.solve(sumratios.Problem(**problem), time_limit=3).fun


def by_enumeration(problem: Arguments) -> float | None:
    """The best of the continuous solves for every value of the integers."""
    integers, values = np.flatnonzero(problem["integrality"]), []
    for chosen in mixed.lattice_points(dict(bounds=problem["bounds"][integers])):
        bounds = problem["bounds"].copy()
        bounds[integers] = chosen[:, None]
        fixed = sumratios.Problem(**problem | dict(bounds=bounds, integrality=None))
        values.append(sumratios.solve(fixed, atol=1e-8, rtol=1e-8).fun)
    best = min if problem["sense"] == "min" else max
    return best((value for value in values if value is not None), default=None)


def by_scip(problem: Arguments) -> float | None:
    run = peers.scip(problem, 3.0, 1e-7)
    return None if run.x is None else run.fun


def by_scip_or_plain_tree(problem: Arguments) -> float | None:
    """Whichever finds the better point, in a minimisation."""
    values = [value for value in (by_scip(problem), by_plain_tree(problem)) if value is not None]
    return min(values, default=None)


KINDS: dict[str, tuple[Callable[[Generator], Arguments], Callable[[Arguments], float | None]]] = {
    "sparse": (sparse, by_one_lp_or_plain_tree),
    "big_m": (big_m, by_enumeration),
    "blocks": (blocks, by_scip_or_plain_tree),
    "ratio_rows": (ratio_rows, by_scip),
    "worst": (worst, by_scip),
}


def modelled_problem(kind: str, seed: int) -> Arguments:
    return KINDS[kind][0](np.random.default_rng([seed, 100 + list(KINDS).index(kind)]))
