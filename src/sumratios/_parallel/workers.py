"""A user's executor, as the core sees it: it searches nodes, or solves a decomposition's blocks."""

import pickle
import sys
from collections.abc import Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass

from sumratios._core.analysis.analysis import Analysis
from sumratios._core.clock import Clock, spend
from sumratios._core.engine.methods import DEFAULT
from sumratios._core.engine.pieces import answer_task
from sumratios._core.model.form import Form
from sumratios._core.search.search import Search
from sumratios._parallel.executors import (
    POLL_SECONDS,
    Failures,
    count_workers,
    ended,
    pack,
    until_halted,
)
from sumratios._parallel.remote import Coordinator
from sumratios._parallel.task import Factory
from sumratios._types import Vector

Piece = tuple[Form, Vector, float, float, int]  # with a start, atol, rtol and a limit on nodes
Answer = tuple[object, int, float]  # the core's, with its LPs and its seconds

_CHUNKS = 3  # for each worker


@dataclass(frozen=True)
class Workers:
    executor: Executor
    pool_limit: int

    def coordinate(self, search: Search, factory: Factory, analysis: Analysis) -> Coordinator:
        pool_limit = min(self.pool_limit, sys.maxsize)
        setup = pickle.dumps((analysis.model, factory, analysis.tolerance, pool_limit))
        return Coordinator(self.executor, search, setup)

    def solve_pieces(self, pieces: list[Piece], clock: Clock) -> Iterator[tuple[int, Answer]]:
        """Yield each piece's place with its answer, in any order, as far as there is time."""
        workers = count_workers(self.executor)
        failures, count = Failures(workers), min(len(pieces), _CHUNKS * workers)
        waiting = [range(first, len(pieces), count) for first in range(count)]
        out: dict[Future[list[Answer]], range] = {}
        try:
            while waiting or out:
                while waiting:
                    parcel = pack([pieces[k] for k in waiting[-1]])
                    seconds = 0.8 * clock.remaining()  # so that its answers are back in time
                    try:
                        out[self.executor.submit(_answer_all, parcel, seconds)] = waiting[-1]
                        waiting.pop()
                    except Exception as error:
                        failures.count(error)
                for future, lost in ended(out, POLL_SECONDS):
                    places = out.pop(future)
                    if lost:
                        failures.count(lost)
                        waiting.append(places)
                    else:
                        failures.clear()
                        spend(sum(seconds for _, _, seconds in future.result()) / workers)
                        yield from zip(places, future.result(), strict=False)
                clock.check()
        finally:
            for future in out:
                future.cancel()


def _answer_all(parcel: bytes, time_limit: float) -> list[Answer]:
    """The answers that there is time for."""
    clock, answers = Clock(), []
    clock.start(time_limit)
    with until_halted():
        for piece in pickle.loads(parcel):
            began = clock.elapsed()
            answer, lp_solves = answer_task(DEFAULT, clock, *piece)
            answers.append((answer, lp_solves, clock.elapsed() - began))
    return answers
