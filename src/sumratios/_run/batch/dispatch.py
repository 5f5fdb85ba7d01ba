"""Sends a batch to an executor in chunks."""

from __future__ import annotations

import os
import pickle
from collections import deque
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from sumratios._parallel.executors import count_workers
from sumratios._problem import Problem
from sumratios._result import Result
from sumratios._run.batch.tally import Tally
from sumratios._run.batch.worker import CallbackFailure, Outcome, solve_chunk

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Chunk = list[tuple[int, Any]]  # problems with their indices

_SHORTEST_CHUNK, _USUAL_CHUNK, _LONGEST_CHUNK = 0.1, 0.25, 1.0  # seconds
_CHUNK_BYTES = 2**22
_LARGEST_CHUNK = 256


class Dispatcher:
    """Keeps two chunks per worker in flight, sized by how long problems have been taking."""

    def __init__(
        self,
        executor: Executor,
        problems: Iterator[tuple[int, Any]],
        options: dict[str, Any],
        tally: Tally,
        remote: bool,
    ) -> None:
        self._executor, self._problems, self._options = executor, problems, options
        self._tally, self._remote = tally, remote
        self._room = 2 * count_workers(executor)
        self._size, self._taken = 1, 0
        self._retries: deque[tuple[int, Any]] = deque()
        self._out: dict[Future[list[Outcome]], tuple[Chunk, bool]] = {}

    def run(self) -> None:
        from concurrent.futures import FIRST_COMPLETED, wait

        try:
            while self._fill():
                done = wait(self._out, 0.1, FIRST_COMPLETED).done
                for future in [f for f in self._out if f in done or f.cancelled()]:
                    self._collect(future)
        finally:
            for future in self._out:
                future.cancel()

    def _fill(self) -> bool:
        while len(self._out) < self._room:
            is_retry = bool(self._retries)
            chunk = [self._retries.popleft()] if is_retry else self._next_chunk()
            if not chunk:
                break
            try:
                problems = [problem for _, problem in chunk]
                # Bytes pass through Dask untouched; the nonce keeps it from reusing an old task.
                parcel = pickle.dumps((problems, os.urandom(8))) if self._remote else problems
                future = self._executor.submit(solve_chunk, parcel, self._options)
                self._out[future] = chunk, is_retry
            except Exception as error:
                self._fail(chunk, is_retry, error)
        return bool(self._out)

    def _next_chunk(self) -> Chunk:
        chunk, size = [], 0
        for item in self._problems:
            chunk.append(item)
            size += _bytes(item[1])
            if len(chunk) >= self._size or size >= _CHUNK_BYTES:
                break
        self._taken += len(chunk)
        return chunk

    def _collect(self, future: Future[list[Outcome]]) -> None:
        chunk, is_retry = self._out.pop(future)
        error = RuntimeError("the task was cancelled") if future.cancelled() else future.exception()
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


def _bytes(problem: Any) -> int:
    if not isinstance(problem, Problem):
        return 0
    return 8 * sum(int(m.size) for m in (problem.num, problem.den, problem.A_ub, problem.A_eq))
