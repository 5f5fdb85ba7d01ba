"""Solves a decomposition's blocks on an executor."""

from __future__ import annotations

import os
import pickle
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import suppress

from sumratios._core.clock import Clock, Halt, spend
from sumratios._core.engine.methods import DEFAULT
from sumratios._core.engine.pieces import answer_task
from sumratios._core.model.form import Form
from sumratios._core.region.binding import BorrowedScheduler
from sumratios._parallel.executors import POLL_SECONDS, Failures, count_workers
from sumratios._types import Vector

Piece = tuple[Form, Vector, float, float, int]  # with a start, atol, rtol and a limit on nodes
Answer = tuple[object, int, float]  # the core's, with its LPs and its seconds

_CHUNKS = 3  # for each worker


def solve_pieces(
    executor: Executor, pieces: list[Piece], clock: Clock
) -> Iterator[tuple[int, Answer]]:
    """Yield each piece's place with its answer, in any order, as far as there is time."""
    workers = count_workers(executor)
    failures, count = Failures(workers), min(len(pieces), _CHUNKS * workers)
    waiting = [range(first, len(pieces), count) for first in range(count)]
    out: dict[Future[list[Answer]], range] = {}
    try:
        while waiting or out:
            while waiting:
                # Bytes pass through Dask untouched; the nonce keeps it from reusing a task.
                parcel = pickle.dumps(([pieces[k] for k in waiting[-1]], os.urandom(8)))
                seconds = 0.8 * clock.remaining()  # so that its answers are back before the limit
                try:
                    out[executor.submit(_answer_all, parcel, seconds)] = waiting[-1]
                    waiting.pop()
                except Exception as error:
                    failures.count(error)
            done = wait(out, POLL_SECONDS, FIRST_COMPLETED).done
            for future in [f for f in out if f in done or f.cancelled()]:
                places = out.pop(future)
                if lost := CancelledError() if future.cancelled() else future.exception():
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
    with BorrowedScheduler(), suppress(Halt):
        for piece in pickle.loads(parcel)[0]:
            began = clock.elapsed()
            answer, lp_solves = answer_task(DEFAULT, clock, *piece)
            answers.append((answer, lp_solves, clock.elapsed() - began))
    return answers
