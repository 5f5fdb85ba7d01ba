"""Sends a batch to an executor in chunks, and solves them there."""

from __future__ import annotations

import pickle
from collections import deque
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from sumratios._parallel.executors import count_workers, ended, pack
from sumratios._problem import Problem
from sumratios._result import Progress, Result
from sumratios._run.batch.tally import Outcome, Tally
from sumratios._run.solver import solve_or_stop

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Chunk = list[tuple[int, Any]]  # problems with their indices

_SHORTEST_CHUNK, _USUAL_CHUNK, _LONGEST_CHUNK = 0.1, 0.25, 1.0  # seconds
_CHUNK_BYTES = 2**22
_LARGEST_CHUNK = 256


class Dispatcher:
    """Keeps two chunks per worker in flight, sized by how long problems have been taking."""

    def __init__(self, executor: Executor, options: dict[str, Any], tally: Tally, remote: bool):
        self._executor, self._options, self._tally, self._remote = executor, options, tally, remote
        self._room = 2 * count_workers(executor)
        self._size, self._taken = 1, 0
        self._retries: deque[tuple[int, Any]] = deque()
        self._out: dict[Future[list[Outcome]], tuple[Chunk, bool]] = {}

    def run(self, problems: Iterable[Problem]) -> None:
        numbered = enumerate(problems)
        try:
            while self._fill(numbered):
                for future, error in ended(self._out, 0.1):
                    self._collect(future, error)
        finally:
            for future in self._out:
                future.cancel()

    def _fill(self, numbered: Iterator[tuple[int, Any]]) -> bool:
        while len(self._out) < self._room:
            is_retry = bool(self._retries)
            chunk = [self._retries.popleft()] if is_retry else self._next_chunk(numbered)
            if not chunk:
                break
            try:
                problems = [problem for _, problem in chunk]
                parcel = pack(problems) if self._remote else problems
                future = self._executor.submit(solve_chunk, parcel, self._options)
                self._out[future] = chunk, is_retry
            except Exception as error:
                self._fail(chunk, is_retry, error)
        return bool(self._out)

    def _next_chunk(self, numbered: Iterator[tuple[int, Any]]) -> Chunk:
        chunk, size = [], 0
        for index, problem in numbered:
            chunk.append((index, problem))
            if isinstance(problem, Problem):
                matrices = problem.num, problem.den, problem.A_ub, problem.A_eq
                size += 8 * sum(int(matrix.size) for matrix in matrices)
            if len(chunk) >= self._size or size >= _CHUNK_BYTES:
                break
        self._taken += len(chunk)
        return chunk

    def _collect(self, future: Future[list[Outcome]], error: BaseException | None) -> None:
        chunk, is_retry = self._out.pop(future)
        error = RuntimeError("the task was cancelled") if future.cancelled() else error
        if isinstance(error, KeyboardInterrupt | CallbackFailure):
            raise error.args[0] if isinstance(error, CallbackFailure) else error
        if error is not None:
            self._fail(chunk, is_retry, error)
            return
        outcomes = future.result()
        for (index, _), outcome in zip(chunk, outcomes, strict=True):
            self._tally.add(index, outcome)
        seconds = sum(o.seconds for o in outcomes if isinstance(o, Result)) / len(chunk)
        seconds += 5e-4  # for the transfer
        length = _USUAL_CHUNK
        if self._tally.total is not None:  # long chunks cost less, and short ones even out the end
            length = (self._tally.total - self._taken) * seconds / self._room
            length = min(max(length, _SHORTEST_CHUNK), _LONGEST_CHUNK)
        self._size = max(1, min(int(length / seconds), 8 * len(chunk), _LARGEST_CHUNK))

    def _fail(self, chunk: Chunk, is_retry: bool, error: BaseException) -> None:
        """A lost chunk's problems are tried once more, each alone."""
        if is_retry:
            self._tally.add(chunk[0][0], error)
        else:
            self._retries.extend(chunk)


class CallbackFailure(Exception):
    """Carries a callback's exception, which stops the batch, past the per-problem handler."""


def solve_chunk(parcel: bytes | list[Any], options: dict[str, Any]) -> list[Outcome]:
    problems = pickle.loads(parcel) if isinstance(parcel, bytes) else parcel
    try:
        return [solve_one(problem, options) for problem in problems]
    except Exception as error:
        raise CallbackFailure(error) from None


def solve_one(problem: Any, options: dict[str, Any]) -> Outcome:
    """The result or the problem's own error. A callback's exception propagates."""
    callback, raised = options.get("callback"), []

    def call_back(progress: Progress) -> object:
        try:
            return callback is not None and callback(progress)
        except Exception as error:
            raised.append(error)
            raise

    try:
        return solve_or_stop(problem, options | {"callback": callback and call_back})
    except Exception as error:
        if raised:
            raise
        return error
