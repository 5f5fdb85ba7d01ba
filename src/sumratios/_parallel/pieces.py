"""Solves a decomposition's blocks: here, in threads, or on an executor."""

from __future__ import annotations

import os
import pickle
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sumratios._analysis.form import Block, Form
from sumratios._core.clock import Clock, Halt, spend
from sumratios._core.methods.blocks.piece import Piece
from sumratios._core.methods.blocks.solver import Reply
from sumratios._core.region.binding import BorrowedScheduler
from sumratios._options import Options
from sumratios._parallel.executors import Failures, count_workers
from sumratios._types import Vector

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

_FEWEST_SHARED = 16  # quick requests: fewer are solved before a worker would have them
_QUICK = 0.01  # seconds
_SETUP_WORK = 3e-4  # of one request
_CHUNKS = 3  # for each worker
_POLL_SECONDS = 0.02


class Request(NamedTuple):
    """As in the core's `blocks/solver.pxd`."""

    block: int
    piece: Piece
    linear: Vector
    low: list[float]
    high: list[float]
    start: Vector | None
    atol: float
    rtol: float
    nodes: int
    is_repeated: bool


class Answer(NamedTuple):
    reply: Reply
    bound: float  # inf if the block is empty
    x: Vector | None = None
    is_far_out: bool = False
    lp_solves: int = 0
    resume: Callable[[int, float], Answer] | None = None  # an unfinished one, for nodes and seconds


Search = Callable[[Form, Request, Clock], Answer]


@dataclass
class Pieces:
    """Takes a list of requests, and yields each one's block with its answer, in any order."""

    search: Search
    options: Options
    clock: Clock
    _seconds: float = 0.0  # that the latest request took here
    _unfinished: dict[int, Callable[[int, float], Answer]] = field(default_factory=dict)

    def __call__(self, requests: list[tuple[Any, ...]]) -> Iterator[tuple[int, Answer]]:
        for request, answer in self._solve([Request(*fields) for fields in requests]):
            self.clock.lp_solves += answer.lp_solves
            self._unfinished.pop(request.block, None)
            if answer.resume is not None:
                self._unfinished[request.block] = answer.resume
            yield request.block, answer

    def _solve(self, requests: list[Request]) -> Iterator[tuple[Request, Answer]]:
        executor, threads = self.options.executor, self.options.threads
        # A quick search is mostly Python, which threads cannot share.
        is_many = executor is not None and len(requests) >= _FEWEST_SHARED
        is_worth_sharing = is_many or not 0 < self._seconds < _QUICK
        if (executor is None and threads == 1) or len(requests) <= 1 or not is_worth_sharing:
            for request in requests:
                yield self._solve_here(request)
                self.clock.check()
        elif executor is not None:
            yield from self._share(requests, executor, None)
        else:
            from concurrent.futures import ThreadPoolExecutor

            with ExitStack() as stack:
                pool, alarm = stack.enter_context(ThreadPoolExecutor(threads, "sumratios")), Clock()
                stack.callback(setattr, alarm, "stopped", True)
                yield from self._share(requests, pool, alarm.check)

    def _solve_here(self, request: Request) -> tuple[Request, Answer]:
        started, seconds = self.clock.elapsed(), self.clock.remaining()
        resume = self._unfinished.pop(request.block, None)
        if resume is not None and request.is_repeated:
            answer = resume(request.nodes, seconds)
        else:
            answer = _answer(self.search, request, seconds, self.clock.check)
        self._seconds = self.clock.elapsed() - started
        return request, answer

    def _share(
        self, requests: list[Request], executor: Executor, check: Callable[[], object] | None
    ) -> Iterator[tuple[Request, Answer]]:
        """`check` is for workers that share our memory, and stops them with us."""
        from concurrent.futures import FIRST_COMPLETED, CancelledError, wait

        workers = count_workers(executor)
        failures, count = Failures(workers), min(len(requests), _CHUNKS * workers)
        waiting = [requests[k::count] for k in range(count)]
        out: dict[Future[tuple[list[Answer], float]], list[Request]] = {}
        try:
            while waiting or out:
                while waiting:
                    # Bytes pass through Dask untouched; the nonce keeps it from reusing a task.
                    parcel = waiting[-1] if check else pickle.dumps((waiting[-1], os.urandom(8)))
                    task = self.search, parcel, self.clock.remaining(), check
                    try:
                        out[executor.submit(_answer_all, *task)] = waiting[-1]
                        waiting.pop()
                    except Exception as error:
                        failures.count(error)
                done = wait(out, _POLL_SECONDS, FIRST_COMPLETED).done
                for future in [f for f in out if f in done or f.cancelled()]:
                    chunk = out.pop(future)
                    lost = CancelledError() if future.cancelled() else future.exception()
                    if lost:
                        failures.count(lost)
                        waiting.append(chunk)
                    else:
                        failures.clear()
                        answers, self._seconds = future.result()
                        spend(self._seconds * len(chunk))
                        yield from zip(chunk, answers, strict=False)
                self.clock.check()
        finally:
            for future in out:
                future.cancel()


def _answer_all(
    search: Search,
    parcel: bytes | list[Request],
    time_limit: float,
    check: Callable[[], object] | None,
) -> tuple[list[Answer], float]:
    """The answers that there is time for, and the seconds that each took."""
    requests = pickle.loads(parcel)[0] if isinstance(parcel, bytes) else parcel
    clock, answers = Clock(), []
    clock.start(time_limit)
    with BorrowedScheduler():
        try:
            for request in requests:
                answer = _answer(search, request, clock.remaining(), check)
                answers.append(answer._replace(resume=None))
        except Halt:
            pass
    return answers, clock.elapsed() / len(requests)


def _answer(
    search: Search, request: Request, time_limit: float, check: Callable[[], object] | None
) -> Answer:
    piece, clock = request.piece, Clock()
    spend(_SETUP_WORK)
    clock.start(time_limit)
    clock.on_tick = check
    blocks = [Block(*piece.rows)]
    limits = enumerate(zip(request.low, request.high, strict=True))
    if limited := [k for k, (low, high) in limits if low > -np.inf or high < np.inf]:
        low, high = np.array(request.low)[limited], np.array(request.high)[limited]
        blocks.append(Block(piece.activities[limited], low, high))
    form = Form(
        piece.num, piece.num_const, piece.den, piece.den_const,
        piece.weights, request.linear, 0.0, tuple(blocks),
        piece.lower, piece.upper, piece.integer, range(len(piece.weights)), piece.caps,
        piece.squares,
    )  # fmt: skip
    return search(form, request, clock)
