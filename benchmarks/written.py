"""Seeded models with numbers as people write them: decimals, cents, ties, zeros and large totals.

Rows are worked out in exact decimals, so a known point meets them as written, but not as stored.
"""

from fractions import Fraction
from functools import partial

import numpy as np
from scipy.optimize import linprog

from . import everyday
from .cross_check import Fault
from .everyday import Model, at, dot, either, times

GENERATORS = {}
generator = partial(everyday.generator, listed=GENERATORS)


def exactly(expression, point):
    """Its value, where every number is the decimal that it prints as."""
    return sum(Fraction(str(v)) * Fraction(str(point[j])) for j, v in expression.items())


def decimals(r, count, low=-1, high=3):
    """With one to three places; some are zero."""
    return r.uniform(low, high, count).round(r.integers(1, 4)) * (r.random(count) < 0.8) + 0.0


def _tight_rows(r, m, x, point, count):
    for _ in range(count):
        row = dot(x, decimals(r, len(x)))
        if r.random() < 0.3:
            row = dict([list(row.items())[r.integers(len(x))]])
        r.choice([m.le, m.ge, m.eq], p=[0.5, 0.35, 0.15])(row, float(exactly(row, point)))


def _some_ratios(r, m, x, count, weights=(1, 1, -1, 0, 0.35)):
    """Positive denominators, for variables that are not negative."""
    for _ in range(count):
        above, below = dot(x, decimals(r, len(x))), dot(x, decimals(r, len(x), 0))
        m.ratio(above, decimals(r, 1)[0], below, r.choice([0.1, 0.7, 2]), r.choice(weights))


@generator
def tight_corners(r):
    """Integers whose rows of decimals are met exactly, mostly at a corner of their bounds."""
    m, n = Model(), r.integers(1, 6)
    low = r.choice([0, 0, 1, 39, 47, 87, 100, 1000, 10**6], n)
    x = [m.var(a, a + r.integers(1, 6), True) for a in low]
    point = [r.choice([a, b, b, r.integers(a, b + 1)]) for a, b in m.bounds]
    _tight_rows(r, m, x, point, r.integers(1, 4))
    _some_ratios(r, m, x, r.integers(1, 4))
    m.cost = dot(x, decimals(r, n, -2, 2) * r.choice([0, 1]))
    return m.done(either(r), r.choice(["sum", "sum", "worst"]))


@generator
def tight_shares(r):
    """Shares such as 35% that a point meets exactly, one to a row or several; constant ratios."""
    m, n = Model(), r.integers(2, 5)
    point = r.multinomial(r.choice([10, 20, 40, 50]) - n, np.ones(n) / n) + 1
    x = [m.var(max(0, v - r.integers(0, 4)), v + r.integers(0, 4), True) for v in point]
    values, offset = [], r.choice([0, 0, 1000])
    for _ in range(r.integers(1, 4)):
        above = dot(x, (decimals(r, n, 0, 1) + offset).round(3))
        m.ratio(above, 0, dot(x), 0, r.choice([0, 1, -1]))
        values.append(exactly(above, point) / int(point.sum()))
    if r.random() < 0.4:
        above, below = int(r.integers(1, 10)), int(r.choice([10, 5, 20]))
        m.ratio({}, above, {}, below, 0)
        values.append(Fraction(above, below))
    for _ in range(r.integers(1, 4)):
        on_t = dot(r.choice(len(values), min(len(values), r.choice([1, 1, 2])), False), 1)
        r.choice([m.le, m.ge, m.eq])({}, float(sum(values[i] for i in on_t)), on_t)
    m.cost = dot(x, decimals(r, n, -2, 2))
    return m.done(either(r))


@generator
def big_switches(r):
    """Rows of decimals that a binary switches off, by a big M on either side."""
    m, n = Model(), r.integers(2, 5)
    x, on = m.vars(n, 0, r.integers(2, 7, n), True), m.vars(2, 0, 1, True)
    point = [r.integers(0, high + 1) for _, high in m.bounds]
    for switch in on:
        row, big = dot(x, decimals(r, n, 0)), int(r.choice([10, 1000, 10**6, 10**9]))
        if r.random() < 0.5:
            m.le(row | {switch: big}, float(exactly(row, point) + big))
        else:
            m.le(row | {switch: -big}, float(exactly(row, point)))
    m.eq({on[0]: 1, on[1]: r.choice([1, -1])}, r.integers(0, 2))
    _some_ratios(r, m, x, r.integers(1, 3))
    m.cost = dot(x + on, decimals(r, n + 2, -3, 1))
    return m.done()


@generator
def ledgers(r):
    """A table of payments in cents whose totals, up to 1e10, balance exactly."""
    m, (rows, columns) = Model(), r.integers(2, 5, 2)
    table = (r.uniform(0.1, 1, (rows, columns)) * r.choice([1e3, 1e7, 1e10]) / rows).round(2)
    leeway = r.choice([np.inf, 0.01 * table.max(), 5.0, 0.07])
    x = np.array(
        [[m.var(max(0, round(v - leeway, 2)), round(v + leeway, 2)) for v in row] for row in table]
    )
    for line in (*x, *x.T):
        m.eq(dot(line.tolist()), float(exactly(dot(line.tolist()), table.ravel())))
    _some_ratios(r, m, x.ravel().tolist(), r.integers(1, 4), (1, -1))
    return m.done(either(r), r.choice(["sum", "sum", "worst"]))


@generator
def far_corners(r):
    """Narrow bounds in cents, far from 0, and equalities whose totals a double cannot hold."""
    m, n = Model(), r.integers(2, 6)
    low = (r.choice([1e6, 1e8]) * r.uniform(0.5, 1, n)).round(2) * (r.random(n) < 0.7)
    x = [m.var(a, round(a + r.integers(0, 9), 2)) for a in low]
    point = [r.choice(pair) for pair in m.bounds]
    for _ in range(r.integers(1, n)):
        row = dot(x, (decimals(r, n) * 10.0 ** r.choice([0, 0, 4, 8], n)).round(2))
        m.eq(row, float(exactly(row, point)))
    _some_ratios(r, m, x, 2, (1, -1))
    return m.done(either(r))


@generator
def ties(r):
    """Few distinct values, so that many points are equally good; a cost that dwarfs the ratios."""
    m, n = Model(), r.integers(1, 9)
    x, size = m.vars(n, 0, 1, True), r.choice([1, 1e7])
    for _ in range(r.integers(1, 4)):
        above, below = r.choice([0, 0.1, 0.2, -0.3], n) * size, r.choice([0, 0.1, 0.3], n)
        m.ratio(dot(x, above), r.choice([0, 0.3]), dot(x, below), 0.1, r.choice([1, 0, -1]))
    if n > 2:
        r.choice([m.le, m.eq])(dot(x, 0.1), round(0.1 * r.integers(1, n), 1))
    m.cost = dot(x, r.choice([0, 0.1, -0.1], n) * r.choice([1, 7e8]))
    return m.done(either(r), r.choice(["sum", "worst"]))


@generator
def idle_blocks(r):
    """Blocks with no ratio, or only ratios of weight 0, beside others; every way to combine."""
    m, combine, is_integer = Model(), r.choice(["sum", "worst", "squares"]), r.random() < 0.5
    for block in range(r.integers(2, 8)):
        x = m.vars(r.integers(1, 3), r.choice([0, 1]), 2, is_integer)
        _some_ratios(r, m, x, r.integers(block == 0, 3), (0, 0, 1, 2.5))
        if r.random() < 0.4:
            m.le(dot(x, 0.1), round(0.1 * len(x) + 0.1, 1))
    everything = list(range(len(m.bounds)))
    m.cost = dot(everything, decimals(r, len(everything), -1, 1))
    if r.random() < 0.4:
        m.le(dot(everything, 0.3), round(0.3 * (len(everything) + 1), 1))
    return m.done("min" if combine == "squares" else either(r), combine)


@generator
def open_worst(r):
    """The worst ratio over x >= 0, or within bounds that stand for none; terms of unlike size."""
    m, n, p = Model(), r.integers(2, 5), r.integers(2, 5)
    x = m.vars(n, 0, r.choice([np.inf, np.inf, 1e6, 5]))
    for _ in range(p):
        above, below = r.integers(r.choice([0, -2]), 6, n), r.integers(0, 4, n)
        m.ratio(dot(x, above), r.integers(0, 6), dot(x, below), r.integers(1, 4))
    sense = either(r)
    if r.random() < 0.3:  # tiny terms beside a huge one that is never the worst
        m.ratios = [(*ratio[:4], 1e-7) for ratio in m.ratios]
        m.ratio(dot(x), 1, dot(x, 2), 1, -3e8 if sense == "min" else 3e8)
    for _ in range(r.integers(0, 3)):
        m.le(dot(x, r.integers(-3, 3, n)), r.integers(0, 5))
    return m.done(sense, "worst")


@generator
def open_squares(r):
    """A point seen by a few cameras, with no constraint but to be in front of them."""
    m, point = Model(), r.normal(0, 0.5, 3)
    x = m.vars(3, *r.choice([(-np.inf, np.inf), (-1e3, 1e3)]))
    for angle in r.uniform(-1, 1, r.integers(2, 6)):
        depth = np.array([np.sin(angle), 0, np.cos(angle)]).round(2)
        m.ge(dot(x, depth), -5.9)
        for axis in (800 * np.array([depth[2], 0, -depth[0]]), np.array([0, 800, 0])):
            seen = round(axis @ point / (depth @ point + 6) + r.normal(0, 3), 1)
            m.ratio(dot(x, axis - seen * depth), -6 * seen, dot(x, depth), 6)
    return m.done(combine="squares")


@generator
def many_delays(r):
    """Dozens of convex ratios in any units: either sense and sign, equalities, open bounds."""
    m, n, sense = Model(), r.integers(5, 50), either(r)
    sign, units = 1 if sense == "min" else -1, 10.0 ** r.choice([0, 0, -3, 4], n)
    point = units * r.uniform(0.5, 2, n)
    x = [m.var(r.choice([0, 0.1 * v]), r.choice([np.inf, 3 * v, v, 1e9 * v])) for v in point]
    for _ in range(r.integers(40, 60)):
        used = r.choice(n, r.integers(1, 4), replace=False)
        load = dot(used, r.uniform(0.5, 2, len(used)) / units[used])
        capacity, flip = r.uniform(1.1, 2) * at(load, point), r.choice([1, -1])
        if r.random() < 0.5:
            m.ratio({}, flip * r.uniform(1, 9), times(load, flip), 0, sign)
        else:
            m.ratio(times(load, flip), 0, times(load, -flip), flip * capacity, sign)
            m.le(load, r.choice([1, 0.99]) * capacity)
    for _ in range(r.integers(0, 4)):
        row = dot(x, decimals(r, n) / units)
        r.choice([m.le, m.ge, m.eq])(row, at(row, point))
    m.cost = dot(x, sign * r.choice([0, 1]) * r.uniform(0, 2, n) / units)
    return m.done(sense)


@generator
def whole_delays(r):
    """The same, where one or two variables are integers."""
    problem = many_delays(r.integers(2**30))
    low, high = problem["bounds"].T
    problem["integrality"][np.flatnonzero(np.ceil(low) + 1 <= high)[: r.integers(1, 3)]] = 1
    return problem


@generator
def long_shelves(r):
    """Enough integers for a greedy start: a count, a knapsack, a cover or an assignment."""
    m, n = Model(), r.integers(30, 37)
    x, kind = m.vars(n, 0, r.choice([1, 1, 2]), True), r.integers(4)
    if kind < 2:
        r.choice([m.le, m.eq])(dot(x), r.integers(1, 4))
    if kind == 1:
        m.le(dot(x, r.integers(1, 9, n) / 10), 1.2)
    for part in np.array_split(x, 3) if kind >= 2 else []:
        (m.eq if kind == 2 else m.ge)(dot(part.tolist()), 1)
    if kind == 3:
        m.le(dot(x), 4)
    _some_ratios(r, m, x, r.integers(1, 4))
    return m.done(either(r))


@generator
def scenarios(r):
    """Hundreds of soft rows over a few weights: shortfalls, deviations both ways, or a tail."""
    m, n, kind = Model(), r.integers(3, 12), r.integers(4)
    x = m.vars(n, r.choice([0, -0.5]), r.choice([1, np.inf]))
    level = m.var(-np.inf if kind == 2 else 0, 0)
    m.eq(dot(x), 1)
    risk = {level: -50}
    for returns in r.normal(0.01, 0.05, (r.integers(300, 400), n)).round(r.choice([2, 4])):
        short = m.var(0, r.choice([np.inf, 1]))
        row, risk[short] = dot(x, returns) | {short: r.choice([1, 2]), level: -1}, 1
        if kind == 1 or (kind == 3 and r.random() < 0.5):
            over = m.var()
            risk[over] = r.choice([0, 1])
            m.eq(row | {over: -1}, 0)
        else:
            m.ge(row, 0)
    for _ in range(r.integers(1, 3)):
        m.ratio(risk, 0, dot(x, r.uniform(0.5, 1, n)), n)
    return m.done("min")


@generator
def shared_growth(r):
    """A dozen ratios whose denominators all grow with x from a small constant; any units."""
    m, n = Model(), r.integers(9, 13)
    units = 10.0 ** r.choice([0, 0, -3, 4], n)
    x = m.vars(n, 0, np.where(r.random(n) < 0.2, units, np.inf))
    for _ in range(r.integers(1, 6)):
        m.le(dot(x, r.uniform(1, 9, n).round(1) / units), 10)
    if r.random() < 0.5:
        r.choice([m.ge, m.eq])(dot(x[:3], 1 / units[:3]), 0.1)
    for _ in range(12):
        flip, above, below = r.choice([1, -1]), r.uniform(-1, 9, n), r.uniform(2, 9, n)
        m.ratio(dot(x, above / units), 1, dot(x, flip * below / units), flip * 0.5, flip)
    return m.done(either(r))


@generator
def capped_weights(r):
    """Hundreds of weights under caps, so that most of a point rests on its upper bounds."""
    m, n = Model(), r.choice([300, 700, 1100])
    caps = r.choice([2, 3, 4], n if r.random() < 0.5 else 1) / n
    x = m.vars(n, r.choice([0, 0, -1 / n]), caps)
    r.choice([m.eq, m.le])(dot(x), 1)
    for _ in range(r.integers(0, 6)):
        r.choice([m.le, m.eq])(dot(x, decimals(r, n, -1, 1)), r.choice([0, 0.05]))
    for _ in range(r.integers(1, 4)):
        m.ratio(dot(x, decimals(r, n)), 0, dot(x, r.uniform(0.5, 2, n).round(1)), 2.5)
    return m.done(either(r))


def _no_point_beats_the_bounds(problem, trials):
    """For the worst ratio, one LP looks for a point below a level."""
    bound = max(trial.bound for trial in trials)
    if not np.isfinite(bound):
        return
    weights = problem.weights * (1 if problem.sense == "min" else -1)
    level = bound - 1e-5 * max(abs(bound), abs(weights).min())
    rows = weights[:, None] * problem.num - level * problem.den
    limits = level * problem.den_const - weights * problem.num_const
    rows, limits = rows / abs(weights)[:, None], limits / abs(weights)
    found = linprog(
        np.zeros(rows.shape[1]), np.r_[rows, problem.A_ub], np.r_[limits, problem.b_ub],
        bounds=problem.bounds,
    )  # fmt: skip
    if found.success and np.sign(weights @ problem.weights) * problem.objective(found.x) < (
        (level + bound) / 2
    ):
        raise Fault(f"the bound {bound} cuts off {found.x}")


ORACLES = {"open_worst": _no_point_beats_the_bounds}
