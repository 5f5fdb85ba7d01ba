"""The suites on threads, process pools and Dask."""

import multiprocessing
import statistics
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from typing import Any

import sumratios

from .families import random_problem
from .report import Session, heading, row
from .suites import random_cases


def threads(session: Session) -> None:
    heading("Threads, (m, n) = (50, 150)", ["problem", "one (s)", "two (s)", "ratio"])
    _speedups(session, [partial(sumratios.solve, threads=k) for k in (1, 2)])


def workers(session: Session) -> None:
    """Workers are started and have imported the library before the clock starts."""
    count = 20 if session.quick else 1000
    batch = [sumratios.Problem(**random_problem("curved", 2, 5, 10, seed)) for seed in range(count)]
    for name, start in executor_kinds():
        heading(f"{name}, one worker and two", ["problem", "one (s)", "two (s)", "ratio"])
        with start() as executors:
            for executor in executors:
                sumratios.solve_many(batch[:20], executor)
            _speedups(session, [partial(sumratios.solve, executor=e) for e in executors])
            compare_workers(
                f"batch of {count:,}",
                session,
                [partial(sumratios.solve_many, batch, e) for e in executors],
            )
            _describe_tasks(session, executors[1])


def _speedups(session: Session, solvers: list[Callable[..., sumratios.Result]]) -> None:
    ratios = []
    for name, make in random_cases(session, (("curved", 10), ("curved", 15)), 50, 150):
        problem = sumratios.Problem(**make())
        calls = [partial(solve, problem, time_limit=session.limit) for solve in solvers]
        ratios.append(compare_workers(name, session, calls))
    row(["geometric mean", "", "", f"**{statistics.geometric_mean(ratios):.2f}**"])


def compare_workers(name: str, session: Session, calls: list[Any], repeats: int = 3) -> float:
    """Medians of runs that take turns, since the machine's speed drifts."""
    times: list[list[float]] = [[], []]
    for _ in range(1 if session.quick else repeats):
        for call, seconds in zip(calls, times, strict=True):
            started = time.perf_counter()
            outcome = call()
            seconds.append(time.perf_counter() - started)
            if not all(r.success for r in (outcome if isinstance(outcome, list) else [outcome])):
                session.faults.append(f"{name} was not solved")
    one, two = map(statistics.median, times)
    row([name, f"{one:.3g}", f"{two:.3g}", f"{one / two:.2f}"])
    return one / two


class _Recorder(Executor):
    """Passes tasks on, and keeps their futures."""

    def __init__(self, inner: Executor) -> None:
        self.inner, self._max_workers = inner, 2
        self.futures: list[Future[Any]] = []

    def submit(self, *arguments: Any, **keywords: Any) -> Future[Any]:
        self.futures.append(self.inner.submit(*arguments, **keywords))
        return self.futures[-1]


def _describe_tasks(session: Session, executor: Executor) -> None:
    """What an estimate for more workers needs: task lengths, and the caller's share of the work."""
    _, make = random_cases(session, (("curved", 12),), 50, 150)[0]
    problem, recorder = sumratios.Problem(**make()), _Recorder(executor)
    root = sumratios.solve(problem, node_limit=1).seconds
    started = time.process_time()
    result = sumratios.solve(problem, executor=recorder, time_limit=session.limit / 4)
    own = time.process_time() - started - root
    reports = [f.result() for f in recorder.futures if not f.cancelled()]
    seconds = [report.seconds for report in reports if report]
    if seconds:
        print(
            f"\ncurved p=12 for {result.seconds:.1f} s: root {root:.2f} s, {len(seconds)} tasks of "
            f"{statistics.fmean(seconds):.2f} s, {sum(seconds) / result.nodes:.3f} s a node, and "
            f"{1e3 * own / len(seconds):.1f} ms a task in the calling process"
        )


def executor_kinds() -> Iterator[tuple[str, Callable]]:
    """The name of each kind that is installed, and the function that starts it."""
    yield "Process pool", process_pools
    if find_spec("distributed") is None:
        print('\nSkipped Dask, which is absent: pip install "dask[distributed]"')
    else:
        yield "Dask", dask


@contextmanager
def process_pools() -> Iterator[list[Executor]]:
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context) as one, ProcessPoolExecutor(2, context) as two:
        yield [one, two]


@contextmanager
def dask() -> Iterator[list[Executor]]:
    """One cluster, since even an idle second one would take time from the two cores."""
    from distributed import Client, LocalCluster

    settings: dict[str, Any] = dict(host="127.0.0.1", dashboard_address="127.0.0.1:0")
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield [client.get_executor(workers=list(client.nthreads())[:1]), client.get_executor()]
