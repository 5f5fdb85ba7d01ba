"""The suites on large models: many convex ratios, a few over a large LP, and first points."""

import math

import sumratios

from . import large, peers, structured
from .families import random_problem
from .growth import measure_alone
from .regions import LEAST_LP, in_cold_solves
from .report import Case, Session, call, cell, heading, row


def convex(session: Session) -> None:
    calls = [
        (large.traffic, 10, 3, 0.6), (large.traffic, 20, 5, 0.6),
        (large.load_balancing, 200, 500, 5, 0.7), (large.load_balancing, 2000, 5000, 5, 0.7),
        *((large.order_costs, p) for p in (1000, 10_000, 100_000)),
    ]  # fmt: skip
    session.compare("Many convex ratios", _cases(session, calls), ["Clarabel"])


def networks(session: Session) -> None:
    calls = [
        (large.supply_network, 60, 3000, 10, 3), (large.supply_network, 200, 10_000, 10, 3),
        (structured.shipping, 150, 400, 3), (large.bond_portfolio, 5000, 4, 40),
    ]  # fmt: skip
    cases = _cases(session, [(large.supply_network, 5, 20, 3, 2)] if session.quick else calls)
    in_cold_solves(session, "A few ratios over a large LP", cases, LEAST_LP, [])
    calls = [(large.shortfall, days, 20) for days in ((200,) if session.quick else (5000, 20_000))]
    session.compare("One ratio, and a row a day", _cases(session, calls), ["Charnes-Cooper"])


def dense(session: Session) -> None:
    sizes = [
        ("curved", 3, 100, 1000), ("curved", 3, 100, 100_000), ("flat", 3, 1000, 1000),
        ("curved", 8, 200, 300), ("signed", 8, 150, 300), ("flat", 40, 50, 150),
        ("curved", 14, 50, 150),
    ]  # fmt: skip
    cases = _cases(session, [(random_problem, *size) for size in sizes])
    session.compare("Dense problems", cases, ["cold LP"])


def first_points(session: Session) -> None:
    limits = (0.005,) if session.quick else (0.005, 0.05, 0.5, 5)
    heading("The best value within a limit", ["problem", *(f"{limit} s" for limit in limits)])
    calls = [
        (large.assortment, 300, 10, 20), (large.assortment, 1000, 100, 50),
        (large.huff_location, 3000, 200, 15, 20),
    ]  # fmt: skip
    for name, make in session.chosen(_cases(session, calls)):
        problem = sumratios.Problem(**make())
        values = (sumratios.solve(problem, time_limit=limit).fun for limit in limits)
        row([name, *("-" if value is None else f"{value:.6g}" for value in values)])


def tenfold(session: Session) -> None:
    """Each family at two sizes, each in a fresh process."""
    pairs = [
        (large.order_costs, (10_000,), (100_000,)),
        (large.load_balancing, (2000, 5000), (20_000, 50_000)),
        (large.traffic, (20, 5), (63, 5)),
        (large.shortfall, (5000,), (50_000,)),
        (large.bond_portfolio, (5000,), (50_000,)),
        (large.supply_network, (200, 10_000), (2000, 100_000)),
    ]
    heading("Ten times the size", ["problem", "time (s)", "cold solve (s)", "peak (MB)"])
    for family, *sizes in [(large.order_costs, (100,))] if session.quick else pairs:
        for name, make in session.chosen(call(family, *size) for size in sizes):
            run, peak = measure_alone(make, session.limit)
            cold = peers.cold_solve(make(), session.limit, 1e-6)
            row([name, cell(run), cell(cold), "-" if math.isnan(peak) else f"{peak / 1e6:.0f}"])


def _cases(session: Session, calls: list[tuple]) -> list[Case]:
    """Each call lacks only the seed."""
    return [call(*start, session.seeds[0]) for start in (calls[:1] if session.quick else calls)]
