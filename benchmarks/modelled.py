"""Small random problems shaped like working models, each with a judge of its own."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

import sumratios
from benchmarks import mixed, peers
from benchmarks.families import Arguments
from benchmarks.forcing import only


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


KINDS: dict[str, tuple[Callable[[Generator], Arguments], Callable[[Arguments], float | None]]] = {
    "sparse": (sparse, by_one_lp_or_plain_tree),
    "big_m": (big_m, by_enumeration),
}


def modelled_problem(kind: str, seed: int) -> Arguments:
    return KINDS[kind][0](np.random.default_rng([seed, 100 + list(KINDS).index(kind)]))
