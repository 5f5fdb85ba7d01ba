"""Runs one search in several threads, and leaves none of them running."""

from __future__ import annotations

import threading
from collections.abc import Callable

from sumratios._core.clock import Clock, Halt
from sumratios._core.region.binding import BorrowedScheduler


def work_in_threads(work: Callable[[int], None], count: int, clock: Clock) -> None:
    """Call work(0) here, and work(1) to work(count - 1) in helpers."""
    failures: list[BaseException] = []

    def help_out(thread: int) -> None:
        try:
            with BorrowedScheduler():
                work(thread)
        except Halt:
            pass
        except BaseException as failure:
            failures.append(failure)
            clock.stopped = True

    helpers = [
        threading.Thread(target=help_out, args=(k,), name=f"sumratios-{k}") for k in range(1, count)
    ]
    try:
        for helper in helpers:
            helper.start()
        work(0)
        for helper in helpers:  # at a node limit, they finish the nodes that they hold
            while helper.is_alive():
                helper.join(0.02)
                clock.check()
        clock.tick()  # only this thread reports, and the helpers may have done every node
    finally:
        clock.stopped = True
        for helper in helpers:
            if helper.ident is not None:
                helper.join()
        if failures:
            raise failures[0]
