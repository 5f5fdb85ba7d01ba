"""The suite on what taking turns costs: the default beside the best method alone."""

import statistics
from functools import partial

from . import crowded, families, peers, structured
from .families import Arguments
from .forcing import NAMES, only
from .peers import Run
from .regions import MIPLIB
from .report import Case, Session, call, cell, heading, row
from .suites import SMALL

SEEDED = [
    *((families.random_problem, *kind, 50, 150) for kind in (*SMALL, ("signed", 10))),
    (families.random_problem, "curved", 3, 100, 1000),
    (structured.network, 20, 4),
    (structured.shipping, 30, 60, 7),
    (structured.pick, 2000, 1000, 3),
    (structured.divisions, 20),
    (structured.economies_of_scale, 100),
    (structured.plants, 8, 40),
    (structured.lot_sizing, 4, 8),
    *((structured.set_cover, 50, 200, p) for p in (5, 13)),
    (crowded.shelf, 200, 20, 5, 10),
    (crowded.niche_shelf, 50, 1, 10),
    (crowded.aisles, 1500, 5, 10, 25, 10),
    (crowded.zero_one, 40, 5, 10),
    (crowded.sites, 100, 30, 5, 0.3),
    *((crowded.crews, *size) for size in ((40, 5), (60, 4))),
    *((crowded.lines, *size) for size in ((30, 5), (60, 6))),
    (crowded.bundles, 20, 4),
    (crowded.common_weights, 30, 2, 2),
    (crowded.radio, 10),
]
PUBLISHED = [
    (families.assortment, 100, 10, 1),
    (families.capture, 800, 25, 4),
    (families.triangulation, 0, 20),
    (families.netlib, "degen2", 4, 0),
    (structured.on_model, "netlib/czprob.mps.gz", 3, 1),
    *((families.minlplib, name) for name in ("m7", "flay04h", "sssd15-04", "ex1243", "stockcycle")),
    *((structured.on_model, f"miplib/{n}.mps.gz", p, 1) for p in (2, 5) for n in MIPLIB.split()),
]


def cases(session: Session) -> list[Case]:
    if session.quick:
        return [call(crowded.crews, 8, 2, 0)]
    seeded = [call(*start, seed) for start in SEEDED for seed in session.seeds]
    return seeded + session.if_published([call(*whole) for whole in PUBLISHED])


def regret(session: Session) -> None:
    heading("Regret", ["problem", "default (s)", "best method", "alone (s)", "ratio"])
    ratios, misses = [], 0
    for name, make in session.chosen(cases(session)):
        arguments = make()
        default = peers.ours(arguments, session.limit, 1e-6)
        method, best = _best_alone(session, name, arguments, default)
        if "optimal" in (best.status, default.status):
            ratios.append(default.seconds / best.seconds)
            misses += default.seconds > 3 * best.seconds + 0.2
        ratio = f"{default.seconds / best.seconds:.2f}" if best.status == "optimal" else "-"
        row([name, cell(default), method, cell(best), ratio])
    mean = f"**{statistics.geometric_mean(ratios or [1]):.2f}**"
    row([f"geometric mean; {misses} of {len(ratios)} over 3 times plus 0.2 s", "", "", "", mean])


def _best_alone(session: Session, name: str, arguments: Arguments, default: Run) -> tuple[str, Run]:
    """Where the default does not finish, each has a third of the time, and the least gap wins."""
    limit = session.limit if default.status == "optimal" else session.limit / 3
    runs = {}
    for method in NAMES:
        with only(method):
            run = _run_if_taken(
                partial(peers.ours, arguments, min(limit, 2 * default.seconds), 1e-6)
            )
        if run is not None:
            runs[method] = run
            session.check(name, arguments, {"sumratios": default, method: run})
            limit = min(limit, run.seconds) if run.status == "optimal" else limit
    return min(runs.items(), key=lambda item: _rank(item[1]), default=("-", default))


def _run_if_taken(solve: partial) -> Run | None:
    try:
        run = solve()
    except ValueError:
        return None
    return run if run.status in ("optimal", "limit") else None


def _rank(run: Run) -> tuple[bool, float]:
    if run.status == "optimal":
        return False, run.seconds
    return True, float("inf") if run.fun is None else abs(run.fun - run.bound)
