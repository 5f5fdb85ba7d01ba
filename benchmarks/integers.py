"""The suites on MINLPLib's ratio models, and on items that are dealt out among groups."""

import csv
import re
from functools import partial

from . import crowded, families, peers
from .report import Session, call, cell, heading, row

GAP = 1e-4  # the usual one for this library
LAYOUT_OR_SERVICE = re.compile(r"(m|fo|no|o|flay|sssd)\d")
GRAPHS = dict(strike=4, karate=3, dolphins=5, lesmis=8, polbooks=7, football=11)


def published_values() -> dict[str, float]:
    with families.data_file("minlplib", "best_known.csv").open() as file:
        return {line["name"]: float(line["value"]) for line in csv.DictReader(file)}


def minlplib(session: Session) -> None:
    names = ["m3"] if session.quick else list(published_values())
    for title, is_wanted in (("layout and service design", True), ("others", False)):
        cases = [
            (name, partial(families.minlplib, name))
            for name in names
            if bool(LAYOUT_OR_SERVICE.match(name)) == is_wanted
        ]
        others = ["SCIP as written", "Gurobi"]
        session.compare(f"MINLPLib, {title}", cases, others, tolerance=GAP)


def minlplib_points(session: Session) -> None:
    """What a sixth of the time limit gives."""
    limit = session.limit / 6
    heading(f"MINLPLib in {limit:g} s", ["problem", "time (s)", "point above the published value"])
    near, values = 0, published_values()
    for name in ["m3"] if session.quick else values:
        arguments, value = families.minlplib(name), values[name]
        run = peers.ours(arguments, limit, GAP)
        session.check(name, arguments, dict(sumratios=run, published=peers.Run("limit", 0, value)))
        excess = float("inf") if run.fun is None else abs(run.fun / value - 1)
        near += excess <= 0.01
        row([name, cell(run), f"{excess:.2%}"])
    row(["within 1%", "", f"**{near}**"])


def groups(session: Session) -> None:
    seed = session.seeds[0]
    cases = [
        call(crowded.crews, 100, 10, seed),
        call(crowded.lines, 100, 10, seed),
        *(call(crowded.bundles, *size, seed) for size in ((30, 5), (60, 10))),
        *(call(crowded.niche_shelf, 100, *rest, seed) for rest in ((1, 10), (2, 20), (1, 50))),
        call(crowded.sites, 400, 100, 10, 0.3, seed),
        *session.if_published([call(crowded.published_communities, *g) for g in GRAPHS.items()]),
    ]
    cases = [call(crowded.bundles, 8, 2, seed)] if session.quick else cases
    session.compare("Groups and assortments", cases, ["SCIP"])


def balance(session: Session) -> None:
    """More and more items, until a search does not finish."""
    heading(
        f"The most items in groups of even averages, proven in {session.limit:g} s",
        ["groups", "solver", "items"],
    )
    solvers = {"sumratios": peers.ours, "SCIP": peers.scip}
    for count in (2,) if session.quick else (2, 3, 5):
        for name in [name for name in solvers if name not in session.skipped_peers]:
            most = "none"
            for items in (6,) if session.quick else (8, 10, 12, 15, 18, 22, 26, 30, 40, 60, 100):
                arguments = crowded.even_groups(items, count, session.seeds[0])
                run = solvers[name](arguments, session.limit_of(name), 1e-6)
                if run.status != "optimal":
                    break
                most = f"{items} ({cell(run)} s)"
            row([str(count), name, most])
