"""`solve_many`: independent problems, here or on an executor."""

from __future__ import annotations

import pickle
import threading
from collections.abc import Iterable, Sized
from itertools import islice
from typing import TYPE_CHECKING, Any, Unpack

from sumratios._options import LocalOptions, parse_options
from sumratios._parallel.executors import pack
from sumratios._problem import Problem
from sumratios._result import Progress, Result
from sumratios._run.batch.dispatch import CHUNK_BYTES, CallbackFailure, Dispatcher, guarded
from sumratios._run.batch.tally import BatchError, Meter
from sumratios._run.solver import solve_or_stop

if TYPE_CHECKING:
    from concurrent.futures import Executor

Chunk = list[tuple[int, Any]]  # problems with their indices
_LARGEST_CHUNK = 256
_TRANSFER_SECONDS = 5e-4  # of one problem and its result


def solve_many(
    problems: Iterable[Problem], executor: Executor | None = None, **options: Unpack[LocalOptions]
) -> list[Result]:
    """Solve independent problems, and return their results in order.

    Args:
        problems: Any iterable. It is consumed only a little ahead of the workers.
        executor: A `concurrent.futures.Executor`. Without one, `threads` problems are solved at
            a time in this process.
        **options: As for `solve`, for each problem; but `verbose` shows the batch's progress.

    Raises:
        BatchError: After all the others are solved, if some problems raised an error.
    """
    checked = parse_options({**options, "executor": executor})
    if not isinstance(problems, Iterable) or isinstance(problems, str | dict):
        raise TypeError(f"problems must be an iterable of Problem, not {type(problems).__name__}")
    total = len(problems) if isinstance(problems, Sized) else None
    each = {**options, "verbose": False, "callback": guarded(checked.callback)}
    with Meter(total, checked.verbose) as meter:
        batch = _Listed(problems, total, each, meter, is_remote=executor is not None)
        try:
            if executor is not None:
                Dispatcher(executor, batch).run()
            elif 1 < checked.threads <= (checked.threads if total is None else total):
                _solve_in_threads(batch, checked.threads)
            else:
                while chunk := batch.take(1):
                    batch.store(chunk, _solve_chunk([chunk[0][1]], each))
        except CallbackFailure as failure:
            raise failure.args[0] from None
    return batch.finish()


class _Listed:
    """The problems as `Dispatcher` takes them, and their outcomes."""

    def __init__(
        self, problems: Iterable[Problem], total: int | None, options: dict[str, Any],
        meter: Meter, is_remote: bool,
    ) -> None:  # fmt: skip
        self._numbered, self._meter, self._is_remote = enumerate(problems), meter, is_remote
        self.total, self.options = total, options
        self._results: dict[int, Result] = {}
        self._errors: dict[int, BaseException] = {}

    def take(self, size: int) -> Chunk:
        chunk, memory = [], 0
        for index, problem in islice(self._numbered, min(size, _LARGEST_CHUNK)):
            chunk.append((index, problem))
            if isinstance(problem, Problem):
                matrices = problem.num, problem.den, problem.A_ub, problem.A_eq
                memory += 8 * sum(int(matrix.size) for matrix in matrices)
            if memory >= CHUNK_BYTES:
                break
        return chunk

    def task(self, chunk: Chunk) -> tuple[Any, ...]:
        problems = [problem for _, problem in chunk]
        return _solve_chunk, pack(problems) if self._is_remote else problems, self.options

    def store(self, chunk: Chunk, outcomes: list[Result | BaseException]) -> float:
        seconds = _TRANSFER_SECONDS * len(chunk)
        for (index, _), outcome in zip(chunk, outcomes, strict=True):
            if isinstance(outcome, Result):
                self._results[index], seconds = outcome, seconds + outcome.seconds
            else:
                self._errors[index] = outcome
        self._meter.show(len(self._results) + len(self._errors), len(self._errors))
        return seconds

    def fail(self, item: tuple[int, Any], error: BaseException) -> None:
        self.store([item], [error])

    def finish(self) -> list[Result]:
        indices = range(len(self._results) + len(self._errors))
        if self._errors:
            errors = dict(sorted(self._errors.items()))
            raise BatchError([self._results.get(index) for index in indices], errors)
        return [self._results[index] for index in indices]


def _solve_in_threads(batch: _Listed, threads: int) -> None:
    from concurrent.futures import ThreadPoolExecutor

    stop, callback = threading.Event(), batch.options["callback"]

    def stop_or_call_back(progress: Progress) -> object:
        return stop.is_set() or (callback is not None and callback(progress))

    batch.options = batch.options | {"threads": 1, "callback": stop_or_call_back}
    with ThreadPoolExecutor(threads, "sumratios") as pool:
        try:
            Dispatcher(pool, batch).run()
        finally:
            stop.set()


def _solve_chunk(
    parcel: bytes | list[Any], options: dict[str, Any]
) -> list[Result | BaseException]:
    outcomes: list[Result | BaseException] = []
    for problem in pickle.loads(parcel) if isinstance(parcel, bytes) else parcel:
        try:
            outcomes.append(solve_or_stop(problem, options))
        except Exception as error:
            outcomes.append(error)
    return outcomes
