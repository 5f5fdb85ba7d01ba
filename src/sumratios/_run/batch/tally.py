"""Collects a batch's results and errors, and shows its progress."""

import time

from sumratios._report.display import Display
from sumratios._result import Result

Outcome = Result | BaseException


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


class Tally:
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
