"""The little that we need to know about an executor beyond its standard interface."""

import os
import pickle
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from sumratios._core.clock import Halt
from sumratios._core.region.binding import return_scheduler
from sumratios._core.search.verdicts import Abandoned

POLL_SECONDS = 0.02  # between looks at the clock, while tasks are out
_MOST_FAILURES = 3  # in a row, beyond one for each task that was out


class Failures:
    """Ends a search once its executor has failed too many tasks in a row."""

    def __init__(self, workers: int) -> None:
        self._allowed, self._count = _MOST_FAILURES + 2 * workers, 0

    def clear(self) -> None:
        self._count = 0

    def count(self, error: BaseException) -> None:
        self._count += 1
        if self._count > self._allowed:
            raise Abandoned(
                f"The executor failed {self._count} tasks in a row, the last with "
                f"{type(error).__name__}: {error}. The point and the bound still hold.",
            )


@contextmanager
def until_halted() -> Iterator[None]:
    """Around a task's work: it ends quietly at its limit, and leaves HiGHS as it found it."""
    try:
        with suppress(Halt):
            yield
    finally:
        return_scheduler()


def pack(content: object) -> bytes:
    """Bytes pass through Dask untouched. The nonce, which `pickle.loads` ignores, keeps Dask from
    taking the task for an earlier one."""
    return pickle.dumps(content) + os.urandom(8)


def ended(futures: Collection[Any], seconds: float) -> list[tuple[Any, BaseException | None]]:
    """Wait this long for the first to end. Return those that have, each with its error or None."""
    from concurrent.futures import FIRST_COMPLETED, CancelledError, wait

    done = wait(futures, seconds, FIRST_COMPLETED).done
    # A future that the executor cancelled itself may never count as done.
    over = [future for future in futures if future in done or future.cancelled()]
    return [(f, CancelledError() if f.cancelled() else f.exception()) for f in over]


def count_workers(executor: Any) -> int:
    """How many tasks it runs at once. The interface does not say, so this may be a guess."""
    client = getattr(executor, "_client", None)  # Dask
    if hasattr(client, "nthreads"):
        try:
            allowed = getattr(executor, "_kwargs", {}).get("workers")
            allowed = {allowed} if isinstance(allowed, str | int) else set(allowed or ())
            # A worker may be chosen by its address, its name or its host.
            workers = client.scheduler_info(n_workers=-1)["workers"]  # type: ignore[union-attr]
            chosen = [
                info["nthreads"]
                for address, info in workers.items()
                if allowed & {address, address.partition("//")[2], info["name"], info["host"]}
            ]
            return max(1, sum(chosen or [info["nthreads"] for info in workers.values()]))
        except (OSError, RuntimeError, AttributeError):  # closed: submitting will say so
            return 1
    return int(getattr(executor, "_max_workers", None) or os.cpu_count() or 1)
