"""The suite that finds how many ratios each solver manages."""

from . import peers
from .families import random_problem
from .report import Runner, Session, cell, heading, row

LADDERS = {
    "flat": (5, 10, 20, 40, 80, 160),
    "curved": (3, 5, 8, 10, 12, 15, 18, 20),
    "signed": (5, 8, 10, 15, 20, 22, 24, 30, 40),
    "kuno": (5, 10, 15, 20, 30, 40, 60),
}


def reach(session: Session) -> None:
    """Climb a ladder of p at 1e-6 until a time-out; with `every_instance`, go on at 1e-3."""
    heading(
        f"The largest p solved in {session.limit:g} s, (m, n) = (50, 150), seed {session.seeds[0]}",
        ["family", "solver", "p at 1e-6", *["p at 1e-3"] * session.every_instance],
    )
    for family, ladder in ({"flat": (2,)} if session.quick else LADDERS).items():
        for name, runner in (("sumratios", peers.ours), ("SCIP", peers.scip)):
            if name in session.skipped_peers:
                continue
            tight = _climb(session, name, runner, family, ladder, 1e-6)
            solved = _solved(tight)
            cells = [family, name, _highest(solved) or "none"]
            if session.every_instance:
                loose = _climb(session, name, runner, family, ladder[len(solved) :], 1e-3)
                cells.append(_highest(_solved(loose)) or cells[-1])
            row(cells)


def _climb(
    session: Session,
    name: str,
    runner: Runner,
    family: str,
    ladder: tuple[int, ...],
    tolerance: float,
) -> dict[int, peers.Run]:
    """The runs up to and including the first that is not solved."""
    m, n = (5, 10) if session.quick else (50, 150)
    runs = {}
    for p in ladder:
        run = runner(
            random_problem(family, p, m, n, session.seeds[0]), session.limit_of(name), tolerance
        )
        runs[p] = run or peers.Run("failed", session.limit)
        if runs[p].status != "optimal":
            break
    return runs


def _solved(runs: dict[int, peers.Run]) -> dict[int, peers.Run]:
    return {p: run for p, run in runs.items() if run.status == "optimal"}


def _highest(solved: dict[int, peers.Run]) -> str:
    return f"{max(solved)} ({cell(solved[max(solved)])} s)" if solved else ""
