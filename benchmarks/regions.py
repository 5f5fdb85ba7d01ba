"""The suites on the regions that people have: sparse LPs and MIPs."""

import math
import statistics
from functools import partial

from . import peers, structured
from .report import SOLVERS, Case, Session, cell, heading, row

NETLIB = "25fv47 80bau3b czprob d6cube fit2p ganges maros-r7 scsd8 shell ship08l sierra stocfor2"
MIPLIB = (
    "air03 bell5 blend2 egout fiber fixnet6 flugpl gen gt2 l152lav lseu mod008 modglob p0033 "
    "p0201 p0548 pp08aCUTS set1ch vpm1"
)
METABOLISM = "metabolism/iJO1366.mps.gz"
LEAST_LP, LEAST_MIP = 0.05, 0.1  # seconds that a cold solve counts as


def one_ratio(session: Session) -> None:
    cases = _generated(session, [("pick", 500, 400, 1), ("hourly", 8760), *_flows(1)])
    cases += _published(session, "netlib", NETLIB, 1)
    for product in session.if_published(["ac", "succ"]):
        make = partial(structured.yields, METABOLISM, [product], oxygen=False)
        cases.append((f"iJO1366, {product} without oxygen", make))
    session.compare("One ratio", cases, ["Charnes-Cooper"])


def lps(session: Session) -> None:
    cases = _generated(session, [("pick", 2000, 1000, 3), *_flows(3)])
    cases += _published(session, "netlib", NETLIB, 3)
    make = partial(structured.yields, METABOLISM, ["succ", "etoh"], ["glc__D", "nh4"])
    cases += session.if_published([("iJO1366, two yields", make)])
    in_cold_solves(session, "Three ratios over large LPs", cases, LEAST_LP, [])


def mips(session: Session) -> None:
    cases = _published(session, "miplib", MIPLIB, 2)
    in_cold_solves(session, "Two ratios over MIPLIB", cases, LEAST_MIP, ["SCIP", "Gurobi"])
    sizes = [("lot_sizing", 4, 8), ("lot_sizing", 6, 12), ("set_cover", 500, 1000, 3)]
    cases = _generated(session, sizes)
    in_cold_solves(session, "Generated MIPs", cases, LEAST_MIP, ["SCIP", "Gurobi"])


def mips_many(session: Session) -> None:
    for p in (3, 5) if session.every_instance else (5,):
        cases = _published(session, "miplib", MIPLIB, p)
        in_cold_solves(session, f"{p} ratios over MIPLIB", cases, LEAST_MIP, [])


def _flows(p: int) -> list[tuple]:
    return [
        *(("network", side, p) for side in (30, 100)),
        *(("shipping", *size, p) for size in ((100, 300), (300, 1000))),
    ]


def _generated(session: Session, calls: list[tuple]) -> list[Case]:
    """Each call is a generator's name and its arguments, without the seed."""
    if session.quick:
        calls = [(name, *(min(size, 3) for size in sizes)) for name, *sizes in calls[:1]]
    return [
        (f"{name}({', '.join(map(str, sizes))})", partial(getattr(structured, name), *sizes, 1))
        for name, *sizes in calls
    ]


def _published(session: Session, folder: str, names: str, p: int) -> list[Case]:
    return [
        (name, partial(structured.on_model, f"{folder}/{name}.mps.gz", p, 1))
        for name in session.if_published(names.split())
    ]


def in_cold_solves(
    session: Session, title: str, cases: list[Case], least: float, others: list[str]
) -> None:
    """Our times in units of one cold solve: to the end, and to three events on the way."""
    others = [name for name in others if name not in session.skipped_peers]
    events = ["point", "within 1e-4", "bound", "proof"]
    heading(title, ["problem", "cold (s)", "sumratios (s)", *events, *(f"{n} (s)" for n in others)])
    proofs = []
    for name, make in session.chosen(cases):
        arguments = make()
        cold = max(least, peers.cold_solve(arguments, session.limit, 1e-6).seconds)
        own = peers.ours(arguments, session.limit, 1e-6)
        runs = {n: run for n in others if (run := SOLVERS[n](arguments, session.limit_of(n), 1e-6))}
        session.check(name, arguments, runs | {"sumratios": own}, title)
        reached = [
            [seconds for seconds, fun, _ in own.history if fun is not None],
            [s for s, fun, _ in own.history if fun is not None and abs(fun - own.fun) <= 1e-4],
            [seconds for seconds, _, bound in own.history if math.isfinite(bound)],
            [own.seconds] * (own.status == "optimal"),
        ]
        proofs += [seconds / cold for seconds in reached[-1]]
        counts = [f"{times[0] / cold:.1f}" if times else "-" for times in reached]
        row([name, f"{cold:.2g}", cell(own), *counts, *(cell(runs.get(n)) for n in others)])
    if proofs:
        mean = f"**{statistics.geometric_mean(proofs):.1f}**"
        row([f"geometric mean of {len(proofs)} solved", *[""] * 5, mean, *[""] * len(others)])
