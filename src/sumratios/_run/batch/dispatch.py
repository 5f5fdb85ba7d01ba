"""Sends a batch to an executor in chunks."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

from sumratios._parallel.executors import count_workers, ended
from sumratios._result import Progress

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

CHUNK_BYTES = 2**22
_SHORTEST_CHUNK, _USUAL_CHUNK, _LONGEST_CHUNK = 0.1, 0.25, 1.0  # seconds
_MOST_RETRIES = 256  # into which a lost chunk is cut


class Batch(Protocol):
    """Its chunks are sequences with an item for each problem."""

    total: int | None  # of the problems, if that is known

    def take(self, size: int) -> Any:
        """The next chunk, of at most this size. It is empty only at the end."""

    def task(self, chunk: Any) -> tuple[Any, ...]:
        """The function that solves a chunk, and its arguments."""

    def store(self, chunk: Any, answer: Any) -> float:
        """Take in a task's answer, and return the seconds that the chunk has cost."""

    def fail(self, item: Any, error: BaseException) -> None:
        """Give up on one problem."""


class Dispatcher:
    """Keeps two chunks per worker in flight, sized by how long problems have been taking."""

    def __init__(self, executor: Executor, batch: Batch) -> None:
        self._executor, self._batch = executor, batch
        self._room = 2 * count_workers(executor)
        self._size, self._taken = 1, 0
        self._retries: deque[Sequence[Any]] = deque()
        self._out: dict[Future[Any], tuple[Sequence[Any], bool]] = {}

    def run(self) -> None:
        try:
            while self._fill():
                for future, error in ended(self._out, 0.1):
                    self._collect(future, error)
        finally:
            for future in self._out:
                future.cancel()

    def _fill(self) -> bool:
        while len(self._out) < self._room:
            is_retry = bool(self._retries)
            chunk = self._retries.popleft() if is_retry else self._batch.take(self._size)
            if not chunk:
                break
            if not is_retry:
                self._taken += len(chunk)
            try:
                self._out[self._executor.submit(*self._batch.task(chunk))] = chunk, is_retry
            except Exception as error:
                self._fail(chunk, is_retry, error)
        return bool(self._out)

    def _collect(self, future: Future[Any], error: BaseException | None) -> None:
        chunk, is_retry = self._out.pop(future)
        error = RuntimeError("the task was cancelled") if future.cancelled() else error
        if isinstance(error, KeyboardInterrupt | CallbackFailure):
            raise error
        if error is not None:
            self._fail(chunk, is_retry, error)
            return
        seconds = self._batch.store(chunk, future.result()) / len(chunk)
        length = _USUAL_CHUNK
        if self._batch.total is not None:  # long chunks cost less, and short ones even out the end
            length = (self._batch.total - self._taken) * seconds / self._room
            length = min(max(length, _SHORTEST_CHUNK), _LONGEST_CHUNK)
        self._size = max(1, min(int(length / seconds), 8 * len(chunk)))

    def _fail(self, chunk: Sequence[Any], is_retry: bool, error: BaseException) -> None:
        """A lost chunk is tried again in parts, until a problem has been lost alone."""
        if is_retry and len(chunk) == 1:
            self._batch.fail(chunk[0], error)
        else:
            size = -(-len(chunk) // _MOST_RETRIES)
            self._retries.extend(chunk[k : k + size] for k in range(0, len(chunk), size))


class CallbackFailure(BaseException):
    """Carries a callback's exception, which stops the batch, past the handler for one problem."""


def guarded(callback: Callable[[Progress], object] | None) -> Callable[[Progress], object] | None:
    return None if callback is None else partial(_call_back, callback)


def _call_back(callback: Callable[[Progress], object], progress: Progress) -> object:
    try:
        return callback(progress)
    except Exception as error:
        raise CallbackFailure(error) from None
