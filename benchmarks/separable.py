"""The suite on ratios in blocks."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import sumratios

from . import peers, structured
from .families import paper_example, random_problem
from .growth import memory
from .parallel import compare_workers, executor_kinds
from .report import Session, cell, heading, row


def blocks(session: Session) -> None:
    counts = (4,) if session.quick else (5, 10, 20, 100, 1000)
    for line, budget in (("independent", False), ("linked", True)):
        cases = [
            (f"{count} divisions", partial(structured.divisions, count, 1, budget))
            for count in counts
        ]
        session.compare(f"Divisions, {line}", cases[:3], ["SCIP"])
        session.compare(f"More divisions, {line}", cases[3:], [])
    cases = [
        ("economies_of_scale(300)", partial(structured.economies_of_scale, 300, 1)),
        ("economies_of_scale(1000)", partial(structured.economies_of_scale, 1000, 1)),
        ("plants(20, 100)", partial(structured.plants, 20, 100, 1)),
    ]
    session.compare("Other blocks", [] if session.quick else cases, ["SCIP"])


def block_scaling(session: Session) -> None:
    counts = (4, 6) if session.quick else (100, 1000)
    heading("Independent divisions", ["blocks", "together (s)", "one by one (s)", "ratio"])
    for count in counts:
        together = peers.ours(structured.divisions(count, 1, False), session.limit, 1e-6).seconds
        parts = [random_problem("curved", 2, 5, 10, 1000 + k) for k in range(count)]
        apart = sum(peers.ours(part, session.limit, 1e-6).seconds for part in parts)
        row([str(count), f"{together:.3g}", f"{apart:.3g}", f"{together / apart:.2f}"])
    heading("Linked divisions at 1e-4", ["blocks", "linking rows", "time (s)", "peak (MB)"])
    for links in (1, 5):
        for count in counts:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                run, peak = pool.submit(_measure, count, links, 2 * session.limit).result()
            row([str(count), str(links), cell(run), f"{peak / 1e6:.0f}"])
    heading("Linked divisions at 1e-4, on one worker and two", ["", "one (s)", "two (s)", "ratio"])
    solve = partial(
        sumratios.solve, sumratios.Problem(**structured.divisions(counts[1], 1)), rtol=1e-4
    )
    compare_workers("threads", session, [partial(solve, threads=k) for k in (1, 2)], 1)
    for name, start in executor_kinds():
        with start() as executors:
            for executor in executors:
                sumratios.solve_many([sumratios.Problem(**paper_example(1))] * 20, executor)
            compare_workers(name, session, [partial(solve, executor=e) for e in executors], 1)


def _measure(count: int, links: int, limit: float) -> tuple[peers.Run, float]:
    """The run, and the peak bytes above the idle process."""
    peers.ours(structured.divisions(4, 0), limit, 1e-4)
    idle = memory("VmRSS")
    run = peers.ours(structured.divisions(count, 1, links=links), limit, 1e-4)
    return peers.Run(run.status, run.seconds), memory("VmHWM") - idle
