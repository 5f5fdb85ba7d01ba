"""The suites that compare us with other solvers on generated problems."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import peers
from benchmarks.families import paper_example, random_problem, sparse_problem
from benchmarks.report import Case, Runner, Session, cell, heading, row

SMALL = (("flat", 5), ("curved", 3), ("curved", 5), ("signed", 5), ("kuno", 10))
LADDERS = {
    "flat": (5, 10, 20, 40, 80, 160),
    "curved": (3, 5, 8, 10, 12, 15, 20),
    "signed": (5, 8, 10, 15, 20, 25, 30),
    "kuno": (5, 10, 15, 20, 30, 40, 60),
}


def random_cases(
    session: Session, kinds: tuple[tuple[str, int], ...], m: int, n: int
) -> list[Case]:
    if session.quick:
        kinds, m, n = ((kinds[0][0], 2),), 5, 10
    return [
        (f"{family} p={p} seed {seed}", partial(random_problem, family, p, m, n, seed))
        for family, p in kinds
        for seed in session.seeds
    ]


def small(session: Session) -> None:
    cases = random_cases(session, SMALL, 50, 150)
    session.compare("Small suite, (m, n) = (50, 150)", cases, ["SCIP", "Gurobi"])


def paper(session: Session) -> None:
    cases = [(f"example {k}", partial(paper_example, k)) for k in (1, 2, 3)]
    repeats = 1 if session.quick else 30
    session.compare(
        "The paper's examples, in a loop", cases, ["SCIP", "Gurobi", "gao-jin"], repeats
    )
    cases = random_cases(session, (("flat", 2), ("curved", 2)), 5, 10)
    session.compare("Sizes that gao-jin finishes, (m, n) = (5, 10)", cases, ["gao-jin"])


def wide(session: Session) -> None:
    kinds = (("curved", 3), ("flat", 3))
    for n, other in ((1000, "SCIP"), (10_000, "cold LP")):
        session.compare(f"(m, n) = (100, {n:,})", random_cases(session, kinds, 100, n), [other])


def many(session: Session) -> None:
    cases = random_cases(session, (("signed", 10), ("curved", 8)), 50, 150)
    session.compare("Many ratios, (m, n) = (50, 150)", cases, ["SCIP"])


def scaling(session: Session) -> None:
    """Time and memory against n, each in a fresh process."""
    sizes = (20, 40) if session.quick else (1000, 10_000, 100_000)
    heading(
        "Dense, (p, m) = (3, 100)",
        ["problem", *(f"n = {n:,} (s)" for n in sizes), "last / previous", "peak / input"],
    )
    for family in ("curved", "flat"):
        for seed in session.seeds:
            measured = [
                _in_fresh_process(False, family, 100, n, seed, session.limit) for n in sizes
            ]
            runs, (_, peak, given) = [run for run, _, _ in measured], measured[-1]
            growth = f"{runs[-1].seconds / runs[-2].seconds:.1f}"
            row([f"{family} seed {seed}", *map(cell, runs), growth, f"{peak / given:.1f}"])
            for n, run in zip(sizes, runs, strict=True):
                session.plot_point("n", family, n, run)


def sparse(session: Session) -> None:
    heading(
        "Sparse, (p, m) = (3, 1,000), 5 entries a column",
        ["problem", "n", "time (s)", "input (MB)", "peak (MB)"],
    )
    m, sizes = (20, [50]) if session.quick else (1000, [100_000, 1_000_000])
    for family in ("curved", "flat"):
        for n in sizes:
            seed = session.seeds[0]
            run, peak, given = _in_fresh_process(True, family, m, n, seed, 10 * session.limit)
            row(
                [
                    f"{family} seed {seed}",
                    f"{n:,}",
                    cell(run),
                    f"{given / 1e6:.0f}",
                    f"{peak / 1e6:.0f}",
                ]
            )


def reach(session: Session) -> None:
    """Climb a ladder of p at 1e-6 until a time-out, then on from that rung at 1e-3."""
    heading(
        f"The largest p solved in {session.limit:g} s, (m, n) = (50, 150), seed {session.seeds[0]}",
        ["family", "solver", "p at 1e-6", "p at 1e-3", "time-out at 1e-3"],
    )
    for family, ladder in ({"flat": (2,)} if session.quick else LADDERS).items():
        for name, runner in (("sumratios", peers.ours), ("SCIP", peers.scip)):
            if name in session.skipped_peers:
                continue
            tight = _climb(session, runner, family, ladder, 1e-6)
            for p, run in tight.items():
                session.plot_point("p", f"{family} {name}", p, run)
            solved = _solved(tight)
            loose = _climb(session, runner, family, ladder[len(solved) :], 1e-3)
            unsolved = [p for p in loose if p not in _solved(loose)]
            highest = _highest(_solved(loose)) or str(max(solved, default="none"))
            row([family, name, _highest(solved) or "none", highest, str(*unsolved or ["none"])])


def _climb(
    session: Session, runner: Runner, family: str, ladder: tuple[int, ...], tolerance: float
) -> dict[int, peers.Run]:
    """The runs up to and including the first that is not solved."""
    m, n = (5, 10) if session.quick else (50, 150)
    runs = {}
    for p in ladder:
        run = runner(random_problem(family, p, m, n, session.seeds[0]), session.limit, tolerance)
        runs[p] = run or peers.Run("failed", session.limit)
        if runs[p].status != "optimal":
            break
    return runs


def _solved(runs: dict[int, peers.Run]) -> dict[int, peers.Run]:
    return {p: run for p, run in runs.items() if run.status == "optimal"}


def _highest(solved: dict[int, peers.Run]) -> str:
    return f"{max(solved)} ({cell(solved[max(solved)])} s)" if solved else ""


def _in_fresh_process(*arguments: object) -> tuple[peers.Run, float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, *arguments).result()


def _measure(
    is_sparse: bool, family: str, m: int, n: int, seed: int, limit: float
) -> tuple[peers.Run, float, float]:
    """The run, the peak bytes above the idle process (the input included), and the input's."""
    peers.ours(paper_example(1), limit, 1e-6)
    idle = _memory("VmRSS")
    arguments = (sparse_problem if is_sparse else random_problem)(family, 3, m, n, seed)
    given = sum(
        a.nbytes
        if isinstance(a, np.ndarray)
        else a.data.nbytes + a.indices.nbytes + a.indptr.nbytes
        for a in arguments.values()
    )
    run = peers.ours(arguments, limit, 1e-6)
    return peers.Run(run.status, run.seconds), _memory("VmHWM") - idle, given


def _memory(field: str) -> float:
    """NaN where there is no /proc to ask."""
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    return next((1024.0 * int(line.split()[1]) for line in lines if line.startswith(field)), np.nan)
