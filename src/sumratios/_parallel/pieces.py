"""Solves a decomposition's blocks: here, in threads, or on an executor."""

from __future__ import annotations

import math
import os
import pickle
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sumratios._analysis.form import Block, Form
from sumratios._analysis.verdicts import Decided
from sumratios._core.clock import Clock, GiveWay, Halt, spend
from sumratios._core.methods.blocks.nested import Request
from sumratios._core.region.binding import BorrowedScheduler
from sumratios._options import Options
from sumratios._parallel.executors import Failures, count_workers
from sumratios._result import Status
from sumratios._types import Vector

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

_FEWEST_SHARED = 16  # quick requests: fewer are solved before a worker would have them
_QUICK = 0.01  # seconds
_SETUP_WORK = 3e-4  # of one request
_CHUNKS = 3  # for each worker
_POLL_SECONDS = 0.02


class Answer(NamedTuple):
    bound: float  # inf if the block is empty
    x: Vector | None
    is_far_out: bool = False
    is_finished: bool = True
    lp_solves: int = 0
    verdict: Status | None = None  # infeasible or unbounded; or numerical if the block is refused
    resume: Callable[[int, float], Answer] | None = None  # an unfinished one, for nodes and seconds


Search = Callable[[Form, Request, Clock], Answer]


@dataclass
class PieceSolver:
    """Takes a list of requests, and yields each with its answer, in any order."""

    search: Search
    options: Options
    clock: Clock
    variables: list[list[int]]  # of each block
    is_linked: bool
    _seconds: float = 0.0  # that the latest request took here
    _unfinished: dict[int, tuple[Request, Callable[[int, float], Answer]]] = field(
        default_factory=dict
    )

    def __call__(self, requests: list[Request]) -> Iterator[tuple[Request, Answer]]:
        unbounded, all_have_points = None, True
        for request, answer in self._solve(requests):
            self.clock.lp_solves += answer.lp_solves
            if answer.verdict is Status.infeasible and not self.is_linked:
                raise Decided(Status.infeasible, f"No point satisfies {self._name(request)}.")
            if answer.verdict is Status.unbounded and not self.is_linked:
                unbounded = request
            elif answer.verdict in (Status.unbounded, Status.numerical):
                raise GiveWay  # the analysis of the whole will name the cause, if it is one
            else:
                all_have_points &= answer.x is not None
                yield request, answer
        if unbounded is not None and not all_have_points:
            raise GiveWay
        if unbounded is not None:
            message = f"The objective improves without limit within {self._name(unbounded)}."
            raise Decided(Status.unbounded, message)

    def _name(self, request: Request) -> str:
        variables = self.variables[request.block]
        listed = ", ".join(map(str, variables[:8])) + ", ..." * (len(variables) > 8)
        return f"the constraints on the variables {listed}, which form a block of their own"

    def _solve(self, requests: list[Request]) -> Iterator[tuple[Request, Answer]]:
        executor, threads = self.options.executor, self.options.threads
        # A quick search is mostly Python, which threads cannot share.
        is_many = executor is not None and len(requests) >= _FEWEST_SHARED
        is_worth_sharing = is_many or not 0 < self._seconds < _QUICK
        if (executor is None and threads == 1) or len(requests) == 1 or not is_worth_sharing:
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
        """A search that ran out of nodes goes on, so the answer may be to its earlier request."""
        started, seconds = self.clock.elapsed(), self.clock.remaining()
        earlier, resume = self._unfinished.pop(request.block, (request, None))
        is_same = earlier.piece is request.piece and earlier[2:5] == request[2:5]
        if resume is not None and is_same:
            request, answer = earlier, resume(request.nodes, seconds)
        else:
            answer = _answer(self.search, request, seconds, self.clock.check)
        if answer.resume is not None:
            self._unfinished[request.block] = request, answer.resume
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
    if any(map(math.isfinite, request.low + request.high)):
        blocks.append(Block(piece.activities, np.array(request.low), np.array(request.high)))
    linear = piece.linear + request.prices @ piece.activities if request.prices else piece.linear
    form = Form(
        piece.num, piece.num_const, piece.den, piece.den_const,
        piece.weights, linear, 0.0, tuple(blocks),
        piece.lower, piece.upper, piece.integer, range(len(piece.weights)), piece.caps,
        piece.squares,
    )  # fmt: skip
    return search(form, request, clock)
