"""The suites that measure time and memory against the number of variables."""

import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from . import peers
from .families import Arguments, paper_example, random_problem, sparse_problem
from .report import Session, cell, heading, row
from .structured import network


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


def sparse(session: Session) -> None:
    heading(
        "Sparse, (p, m) = (3, 1,000), 5 entries a column",
        ["problem", "n", "time (s)", "cold LP (s)", "input (MB)", "peak (MB)"],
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
                    cell(peers.cold_solve(sparse_problem(family, 3, m, n, seed), session.limit, 0)),
                    f"{given / 1e6:.0f}",
                    f"{peak / 1e6:.0f}",
                ]
            )


def flows(session: Session) -> None:
    heading("Three ratios over a network", ["side", "nonzeros", "time (s)", "peak (MB)"])
    for side in (4,) if session.quick else (47, 150):
        run, peak = measure_alone(partial(network, side, 3, 1), 3 * session.limit)
        row([str(side), f"{8 * side * (side - 1):,}", cell(run), f"{peak / 1e6:.0f}"])


def measure_alone(make: Callable[[], Arguments], limit: float) -> tuple[peers.Run, float]:
    """The run in a fresh process, and its peak bytes above the idle one, the input included."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure_made, make, limit).result()


def _measure_made(make: Callable[[], Arguments], limit: float) -> tuple[peers.Run, float]:
    peers.ours(network(15, 3, 1), limit, 1e-6)
    idle = memory("VmRSS")
    run = peers.ours(make(), limit, 1e-6)
    return peers.Run(run.status, run.seconds, run.fun, run.bound), memory("VmHWM") - idle


def _in_fresh_process(*arguments: object) -> tuple[peers.Run, float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, *arguments).result()


def _measure(
    is_sparse: bool, family: str, m: int, n: int, seed: int, limit: float
) -> tuple[peers.Run, float, float]:
    """The run, the peak bytes above the idle process (the input included), and the input's."""
    peers.ours(paper_example(1), limit, 1e-6)
    idle = memory("VmRSS")
    arguments = (sparse_problem if is_sparse else random_problem)(family, 3, m, n, seed)
    given = sum(
        a.nbytes
        if isinstance(a, np.ndarray)
        else a.data.nbytes + a.indices.nbytes + a.indptr.nbytes
        for a in arguments.values()
    )
    run = peers.ours(arguments, limit, 1e-6)
    return peers.Run(run.status, run.seconds), memory("VmHWM") - idle, given


def memory(field: str) -> float:
    """NaN where there is no /proc to ask."""
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    return next((1024.0 * int(line.split()[1]) for line in lines if line.startswith(field)), np.nan)
