"""Problems with the structure of working models, each as a dict of `Problem` arguments."""

from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np
import scipy.sparse as sp
from numpy.random import Generator

import sumratios

from .families import Arguments, data_file, random_problem

# Large sparse regions, few ratios


def network(side: int, p: int, seed: int) -> Arguments:
    """A flow on a side x side grid with capacities, judged by p ratios of arc costs."""
    rng = np.random.default_rng([seed, side, p])
    node = np.arange(side * side).reshape(side, side)
    first = np.r_[node[:, :-1].ravel(), node[:-1].ravel()]
    second = np.r_[node[:, 1:].ravel(), node[1:].ravel()]
    tail, head = np.r_[first, second], np.r_[second, first]
    n, arc = len(tail), np.arange(len(tail))
    A = sp.csr_array((np.r_[np.ones(n), -np.ones(n)], (np.r_[tail, head], np.r_[arc, arc])))
    capacity = rng.uniform(5, 15, n)
    flow = capacity * rng.random(n) * (rng.random(n) < 0.3)
    num, den = rng.uniform(1, 10, (2, p, n))
    return dict(
        num=num, num_const=np.zeros(p), den=den, den_const=np.full(p, 100.0),
        A_eq=A, b_eq=A @ flow, bounds=np.c_[np.zeros(n), capacity],
    )  # fmt: skip


def _transport_region(sources: int, customers: int, rng: Generator) -> Arguments:
    demand = rng.uniform(5, 15, customers)
    supply = rng.uniform(1, 2, sources)
    return dict(
        A_ub=sp.kron(sp.eye(sources), np.ones((1, customers)), "csr"),
        b_ub=supply * 1.3 * demand.sum() / supply.sum(),
        A_eq=sp.kron(np.ones((1, sources)), sp.eye(customers), "csr"),
        b_eq=demand,
    )


def shipping(sources: int, customers: int, p: int, seed: int) -> Arguments:
    """A transportation problem, judged by p ratios of route costs."""
    rng = np.random.default_rng([seed, sources, customers, p])
    num, den = rng.uniform(1, 10, (2, p, sources * customers))
    region = _transport_region(sources, customers, rng)
    return dict(num=num, num_const=np.zeros(p), den=den, den_const=np.full(p, 100.0), **region)


def quadratic_assignment(size: int, p: int, seed: int) -> Arguments:
    """Adams and Johnson's relaxation of it, a very degenerate LP, judged by p ratios of costs."""
    rng = np.random.default_rng([seed, size, p])
    item, place, other, spot = np.indices((size,) * 4).reshape(4, -1)
    kept = (item != other) & (place != spot)
    first, second, other, spot = (
        ids[kept] for ids in (item * size + place, other * size + spot, other, spot)
    )
    _, pair = np.unique(np.sort([first, second], axis=0), axis=1, return_inverse=True)
    eye, ones = sp.eye_array(size), np.ones((1, size))
    blocks = [[sp.vstack([sp.kron(eye, ones), sp.kron(ones, eye)]), None]]
    for line in (other, spot):  # each assignment is paired once with each other item, and place
        ids, row = np.unique(first * size + line, return_inverse=True)
        assigned = sp.csr_array((-np.ones(len(ids)), (np.arange(len(ids)), ids // size)))
        blocks.append([assigned, sp.csr_array((np.ones(len(row)), (row, pair.ravel())))])
    rows = sp.block_array(blocks, format="csr")
    num, den = rng.uniform(0, 10, (2, p, rows.shape[1]))
    return dict(
        num=num**2, num_const=np.zeros(p), den=den, den_const=np.ones(p), bounds=(0, 1),
        A_eq=rows, b_eq=1.0 * (np.arange(rows.shape[0]) < 2 * size),
    )  # fmt: skip


def _read(path: str) -> tuple[Any, Arguments]:
    """A HiGHS instance that holds a model of `data/`, and the model's region."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.readModel(str(data_file(path)))
    return highs, dict(sumratios.read_constraints(highs))


def on_model(path: str, p: int, seed: int) -> Arguments:
    """p variations of a published LP's or MIP's own cost, each per unit of a random output."""
    highs, region = _read(path)
    cost = np.array(highs.getLp().col_cost_)
    highs.setOptionValue("solve_relaxation", True)
    highs.run()
    size, n = np.abs(cost) @ np.abs(highs.getSolution().col_value), len(cost)
    uniform = np.random.default_rng([seed, p, n]).uniform
    return dict(
        num=cost * uniform(0.5, 1.5, (p, n)) / size, num_const=np.zeros(p),
        den=np.abs(cost) * (region["bounds"][:, 0] >= 0) * uniform(0, 1, (p, n)) / size,
        den_const=np.full(p, 2.0), **region,
    )  # fmt: skip


def yields(
    path: str,
    products: Sequence[str],
    substrates: Sequence[str] = ("glc__D",),
    oxygen: bool = True,
    growth: float = 0.1,
) -> Arguments:
    """The greatest sum of yields, product per substrate, at a share of the best growth or more."""
    highs, region = _read(path)
    lp = highs.getLp()
    column = {name: j for j, name in enumerate(lp.col_names_)}
    if not oxygen:
        region["bounds"][column["EX_o2_e"], 0] = 0
        highs.changeColBounds(column["EX_o2_e"], 0, 1000)
    highs.run()
    region["bounds"][np.argmin(lp.col_cost_), 0] = -growth * highs.getObjectiveValue()
    p = len(products)
    num, den = np.zeros((2, p, lp.num_col_))
    for i, (product, substrate) in enumerate(zip(products, substrates, strict=True)):
        num[i, column[f"EX_{product}_e"]], den[i, column[f"EX_{substrate}_e"]] = 1, -1
    zero = np.zeros(p)
    return dict(num=num, num_const=zero, den=den, den_const=zero, sense="max", **region)


def pick(n: int, k: int, p: int, seed: int) -> Arguments:
    """Take k of n items, in fractions: every feasible point has at least k nonzeros."""
    num, den = np.random.default_rng([seed, n, k, p]).uniform(1, 10, (2, p, n))
    return dict(
        num=num, num_const=np.zeros(p), den=den, den_const=np.ones(p),
        A_eq=np.ones((1, n)), b_eq=np.array([float(k)]), bounds=(0, 1),
    )  # fmt: skip


def hourly(hours: int, seed: int) -> Arguments:
    """Size three generators for the least cost per unit of demand served, hour by hour."""
    rng = np.random.default_rng([seed, hours])
    supply, demand = rng.random((hours, 3)) ** 2, rng.uniform(0.5, 1.5, hours)
    return dict(
        num=np.r_[rng.uniform(2, 6, 3), np.zeros(hours)][None], num_const=np.array([9.0]),
        den=np.r_[np.zeros(3), np.full(hours, 1 / hours)][None], den_const=np.zeros(1),
        A_ub=sp.hstack([-supply, sp.eye_array(hours)], "csr"), b_ub=np.zeros(hours),
        bounds=np.c_[np.zeros(3 + hours), np.r_[np.full(3, 10.0), demand]],
    )  # fmt: skip


# Many ratios, each on its own variables


def divisions(count: int, seed: int, budget: bool = True, links: int = 1) -> Arguments:
    """Divisions with two ratios, five rows and ten variables each, which may share a budget.

    With more `links`, they share further resources, which each variable uses at a random rate.
    """
    parts = [random_problem("curved", 2, 5, 10, 1000 * seed + k) for k in range(count)]
    problem = {
        key: sp.block_diag([q[key] for q in parts], "csr") for key in ("num", "den", "A_ub")
    } | {key: np.concatenate([q[key] for q in parts]) for key in ("num_const", "den_const", "b_ub")}
    if budget:
        rates = np.random.default_rng([seed, count]).uniform(0, 2, (links - 1, 10 * count))
        problem["A_ub"] = sp.vstack([problem["A_ub"], np.ones((1, 10 * count)), rates], "csr")
        problem["b_ub"] = np.r_[problem["b_ub"], np.full(links, 0.25 * count)]
    return problem


def economies_of_scale(p: int, seed: int) -> Arguments:
    """Concave costs a x / (x + c), one per variable, under three rows of demand."""
    uniform = np.random.default_rng([seed, p]).uniform
    A = uniform(0, 1, (3, p))
    return dict(
        num=sp.diags_array(uniform(1, 10, p)), num_const=np.zeros(p),
        den=sp.eye_array(p), den_const=uniform(0.1, 1, p),
        A_ub=-A, b_ub=-0.4 * A.sum(axis=1), bounds=(0, 1),
    )  # fmt: skip


def plants(count: int, customers: int, seed: int) -> Arguments:
    """The sum over plants of cost per unit of output; customers' demands link the plants."""
    rng = np.random.default_rng([seed, count, customers])
    cost, output = rng.uniform(1, 10, (2, count, customers))
    return dict(
        num=sp.block_diag(list(cost[:, None]), "csr"), num_const=rng.uniform(20, 60, count),
        den=sp.block_diag(list(output[:, None]), "csr"), den_const=rng.uniform(20, 60, count),
        **_transport_region(count, customers, rng),
    )  # fmt: skip


# Hard integer regions, few ratios (and `on_model` over data/miplib)


def lot_sizing(items: int, periods: int, seed: int) -> Arguments:
    """Production with set-ups and a shared capacity: cost, and emissions, per unit of value."""
    rng = np.random.default_rng([seed, items, periods])
    k = items * periods  # the variables are k amounts, k stocks and k set-ups
    demand, eye, zero = rng.uniform(10, 50, k), sp.eye_array(k), sp.csr_array((k, k))
    carry = sp.kron(sp.eye(items), sp.eye(periods, k=-1) - sp.eye(periods))
    load = sp.kron(np.ones((1, items)), sp.eye(periods))
    capacity = 60.0 * items
    low, high = np.repeat([[1, 0.5, 50], [3, 2, 200]], k, axis=1)
    return dict(
        num=rng.uniform(low, high, (2, 3 * k)), num_const=np.zeros(2),
        den=np.c_[rng.uniform(0.5, 2, (2, k)), np.zeros((2, 2 * k))], den_const=np.full(2, 100.0),
        A_eq=sp.hstack([eye, carry, zero], "csr"), b_eq=demand,
        A_ub=sp.block_array([[eye, zero, -200 * eye], [load, None, 10 * load]], format="csr"),
        b_ub=np.r_[np.zeros(k), np.full(periods, capacity)],
        bounds=np.c_[np.zeros(3 * k), np.repeat([200, 200, 1], k)],
        integrality=np.repeat([0, 0, 1], k),
    )  # fmt: skip


def set_cover(rows: int, sets: int, p: int, seed: int) -> Arguments:
    """Cover every row by sets, judged by p ratios of the chosen sets' costs to their benefits."""
    rng = np.random.default_rng([seed, rows, sets, p])
    member = rng.random((rows, sets)) < 0.02
    member[np.arange(rows), rng.integers(sets, size=rows)] = True
    num, den = rng.uniform(1, 10, (2, p, sets))
    return dict(
        num=num, num_const=np.zeros(p), den=den, den_const=np.full(p, 500.0),
        A_ub=-sp.csr_array(member, dtype=float), b_ub=-np.ones(rows),
        bounds=(0, 1), integrality=np.ones(sets, int),
    )  # fmt: skip
