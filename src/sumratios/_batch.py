"""`solve_many`: independent problems, here or on an executor."""

from __future__ import annotations

import os
import pickle
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator, Sized
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from sumratios._display import Display
from sumratios._executors import count_workers
from sumratios._options import parse_options
from sumratios._problem import Problem
from sumratios._result import Progress, Result
from sumratios._solver import solve_or_stop

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Outcome = Result | BaseException
Chunk = list[tuple[int, Any]]  # problems with their indices

_SHORTEST_CHUNK, _USUAL_CHUNK, _LONGEST_CHUNK = 0.1, 0.25, 1.0  # seconds
_CHUNK_BYTES = 2**22
_LARGEST_CHUNK = 256


class BatchError(ValueError):
    """Some problems of a batch could not be solved. The others' results are kept.

    Attributes:
        results: One entry per problem, in order; None where it failed.
        errors: The exception for each index that failed.
    """

    def __init__(self, results: list[Result | None], errors: dict[int, BaseException]) -> None:
        super().__init__(results, errors)
        self.results, self.errors = results, errors

    def __str__(self) -> str:
        shown = [f"problem {k}: {type(e).__name__}: {e}" for k, e in list(self.errors.items())[:5]]
        heading = (
            f"{len(self.errors)} of {len(self.results)} problems failed "
            "(see .errors; the other results are in .results)"
        )
        return "\n  ".join([heading, *shown])

    def __repr__(self) -> str:
        return f"BatchError({str(self)!r})"


def solve_many(
    problems: Iterable[Problem], executor: Executor | None = None, **options: Any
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
    options["verbose"] = False
    with ExitStack() as stack:
        tally = _Tally(stack.enter_context(Display()) if checked.verbose else None, total)
        if executor is not None:
            _Dispatcher(executor, enumerate(problems), options, tally, remote=True).run()
        elif 1 < checked.threads <= (checked.threads if total is None else total):
            _solve_in_threads(enumerate(problems), options, tally)
        else:
            for index, problem in enumerate(problems):
                tally.add(index, _solve_one(problem, options))
        return tally.finish()


class _Tally:
    def __init__(self, display: Display | None, total: int | None) -> None:
        self._display, self.total = display, total
        self._results: dict[int, Result] = {}
        self._errors: dict[int, BaseException] = {}
        self._started = self._printed = time.monotonic()

    def add(self, index: int, outcome: Outcome) -> None:
        if isinstance(outcome, Result):
            self._results[index] = outcome
        else:
            self._errors[index] = outcome
        if self._display is not None:
            self._display.redraw(self._line())
            if time.monotonic() > self._printed + 2:
                self._printed = time.monotonic()
                self._display.print(self._line())

    def finish(self) -> list[Result]:
        if self._display is not None:
            self._display.print(self._line())
        indices = range(len(self._results) + len(self._errors))
        if self._errors:
            errors = dict(sorted(self._errors.items()))
            raise BatchError([self._results.get(index) for index in indices], errors)
        return [self._results[index] for index in indices]

    def _line(self) -> str:
        done = len(self._results) + len(self._errors)
        of_total = "" if self.total is None else f"/{self.total}"
        seconds = time.monotonic() - self._started
        return f"{seconds:>8.2f}s  {done}{of_total} problems done, {len(self._errors)} failed"


class _Dispatcher:
    """Keeps two chunks per worker in flight, sized by how long problems have been taking."""

    def __init__(
        self,
        executor: Executor,
        problems: Iterator[tuple[int, Any]],
        options: dict[str, Any],
        tally: _Tally,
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
                self._out[self._executor.submit(_solve_chunk, parcel, self._options)] = (
                    chunk,
                    is_retry,
                )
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
        if isinstance(error, KeyboardInterrupt | _CallbackFailure):
            raise error.args[0] if isinstance(error, _CallbackFailure) else error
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
            length = (self._tally.total - self._taken) * seconds / (2 * self._room)
            length = min(max(length, _SHORTEST_CHUNK), _LONGEST_CHUNK)
        self._size = max(1, min(int(length / seconds), 8 * len(chunk), _LARGEST_CHUNK))

    def _fail(self, chunk: Chunk, is_retry: bool, error: BaseException) -> None:
        """A lost chunk's problems are tried once more, each alone."""
        if is_retry:
            self._tally.add(chunk[0][0], error)
        else:
            self._retries.extend(chunk)


class _CallbackFailure(Exception):
    """Carries a callback's exception, which stops the batch, past the per-problem handler."""


def _solve_in_threads(
    problems: Iterator[tuple[int, Any]], options: dict[str, Any], tally: _Tally
) -> None:
    from concurrent.futures import ThreadPoolExecutor

    stop, callback = threading.Event(), options.get("callback")

    def stop_or_call_back(progress: Progress) -> object:
        return stop.is_set() or (callback is not None and callback(progress))

    each = options | {"threads": 1, "callback": stop_or_call_back}
    with ThreadPoolExecutor(options["threads"], "sumratios") as pool:
        try:
            _Dispatcher(pool, problems, each, tally, remote=False).run()
        finally:
            stop.set()


def _solve_chunk(parcel: bytes | list[Any], options: dict[str, Any]) -> list[Outcome]:
    problems = pickle.loads(parcel)[0] if isinstance(parcel, bytes) else parcel
    try:
        return [_solve_one(problem, options) for problem in problems]
    except Exception as error:
        raise _CallbackFailure(error) from None


def _solve_one(problem: Any, options: dict[str, Any]) -> Outcome:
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


def _bytes(problem: Any) -> int:
    if not isinstance(problem, Problem):
        return 0
    return 8 * sum(int(m.size) for m in (problem.num, problem.den, problem.A_ub, problem.A_eq))
