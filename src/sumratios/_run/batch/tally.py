"""What both kinds of batch report: their errors, and their progress."""

import time
from typing import Self

from sumratios._report.display import Display
from sumratios._result import Result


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


class Meter:
    """Shows how far a batch has come, if it is asked to."""

    def __init__(self, total: int | None, is_shown: bool) -> None:
        self._display, self._total = Display() if is_shown else None, total
        self._started = self._printed = time.monotonic()
        self._done = self._failed = 0

    def __enter__(self) -> Self:
        if self._display is not None:
            self._display.__enter__()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._display is not None:
            self._display.print(self._line())
            self._display.__exit__()

    def show(self, done: int, failed: int) -> None:
        if self._display is not None:
            self._done, self._failed = done, failed
            self._display.redraw(self._line())
            if time.monotonic() > self._printed + 2:
                self._printed = time.monotonic()
                self._display.print(self._line())

    def _line(self) -> str:
        of_total = "" if self._total is None else f"/{self._total}"
        seconds = time.monotonic() - self._started
        return f"{seconds:>8.2f}s  {self._done}{of_total} problems done, {self._failed} failed"
