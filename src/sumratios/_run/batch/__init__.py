"""`solve_many`: independent problems, here or on an executor."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Sized
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from sumratios._options import parse_options
from sumratios._problem import Problem
from sumratios._report.display import Display
from sumratios._result import Progress, Result
from sumratios._run.batch.dispatch import Dispatcher, solve_one
from sumratios._run.batch.tally import BatchError, Tally

if TYPE_CHECKING:
    from concurrent.futures import Executor

__all__ = ["BatchError", "solve_many"]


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
        tally = Tally(stack.enter_context(Display()) if checked.verbose else None, total)
        if executor is not None:
            Dispatcher(executor, options, tally, remote=True).run(problems)
        elif 1 < checked.threads <= (checked.threads if total is None else total):
            _solve_in_threads(problems, options, tally)
        else:
            for index, problem in enumerate(problems):
                tally.add(index, solve_one(problem, options))
        return tally.finish()


def _solve_in_threads(problems: Iterable[Problem], options: dict[str, Any], tally: Tally) -> None:
    from concurrent.futures import ThreadPoolExecutor

    stop, callback = threading.Event(), options.get("callback")

    def stop_or_call_back(progress: Progress) -> object:
        return stop.is_set() or (callback is not None and callback(progress))

    each = options | {"threads": 1, "callback": stop_or_call_back}
    with ThreadPoolExecutor(options["threads"], "sumratios") as pool:
        try:
            Dispatcher(pool, each, tally, remote=False).run(problems)
        finally:
            stop.set()
