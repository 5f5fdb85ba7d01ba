"""`solve_batch`: problems of one shape, from stacked arrays."""

from __future__ import annotations

import pickle
import threading
from contextlib import suppress
from dataclasses import replace
from typing import Any, Unpack

from sumratios._core.engine.series import FIELDS, Series
from sumratios._errors import refuse_unknown
from sumratios._options import Options, SolveOptions
from sumratios._parallel.executors import POLL_SECONDS, pack
from sumratios._problem import Problem, require_problem
from sumratios._run.batch.answers import Answers, BatchResult
from sumratios._run.batch.dispatch import CHUNK_BYTES, CallbackFailure, Dispatcher, guarded
from sumratios._run.batch.stacks import Stacks
from sumratios._run.batch.tally import Meter
from sumratios._run.series import new_series

_MOST_ROWS = 512  # that a thread takes at once
_TRANSFER_SECONDS = 5e-6  # of one row


class BatchArguments(SolveOptions, total=False):
    num: Any
    num_const: Any
    den: Any
    den_const: Any
    weights: Any
    linear: Any
    A_ub: Any
    b_ub: Any
    A_eq: Any
    b_eq: Any
    bounds: Any
    integrality: Any
    ratios_ub: Any
    ratios_eq: Any


def solve_batch(problem: Problem, **arguments: Unpack[BatchArguments]) -> BatchResult:
    """Solve many problems that differ only in their numbers.

    Args:
        problem: Gives the shape, and all that does not vary.
        **arguments: Any numeric attribute of `problem`, and `x0`, as an array with a row for each
            problem: of shape `(count, *problem.<attribute>.shape)`. For a sparse matrix it is
            (count, entries), in the order of its `data`. Beside them, the options of `solve`.
            Limits are for each problem, `threads` and `executor` share out the problems, and
            `verbose` shows the batch's progress.

    Returns:
        Arrays with a row for each problem. After Ctrl-C, those that are not done are interrupted.

    Raises:
        ValueError, TypeError: For a wrong shape or option, before any solve.
        BatchError: After all the others are solved, if some problems were bad or were refused.
    """
    require_problem(problem)
    given: dict[str, Any] = dict(arguments)
    refuse_unknown("argument", given, {**Options.__dataclass_fields__, **dict.fromkeys(FIELDS)})
    arrays = {name: value for name in FIELDS if (value := given.pop(name, None)) is not None}
    options, stacks = Options(**given), Stacks(problem, arrays)
    answers = Answers(stacks)
    with Meter(stacks.count, options.verbose) as meter, suppress(KeyboardInterrupt):
        try:
            if options.executor is None:
                _Threads(answers, options, meter).run()
            else:
                Dispatcher(options.executor, _Parts(answers, options, meter)).run()
        except CallbackFailure as failure:
            raise failure.args[0] from None
    return answers.finish()


class _Threads:
    """Each has a series of its own, and takes the next rows: fewer and fewer toward the end."""

    def __init__(self, answers: Answers, options: Options, meter: Meter) -> None:
        self._answers, self._stacks, self._meter = answers, answers.stacks, meter
        each = replace(options, threads=1, callback=guarded(options.callback))
        self._series = [
            new_series(self._stacks.problem, self._stacks.arrays, each)
            for _ in range(min(options.threads, self._stacks.count))
        ]
        self._lock, self._taken, self._done = threading.Lock(), 0, 0
        self._failure: BaseException | None = None

    def run(self) -> None:
        if len(self._series) == 1:
            return self._work(self._series[0], is_caller=True)
        endings = []  # not `Thread.join`, which takes a thread for ended if Ctrl-C strikes in it
        try:
            for series in self._series:
                ending = threading.Event()
                threading.Thread(None, self._help, "sumratios-batch", [series, ending]).start()
                endings.append(ending)
            for ending in endings:
                while not ending.wait(POLL_SECONDS) and self._failure is None:
                    self._meter.show(self._done, len(self._answers.errors))
            self._meter.show(self._done, len(self._answers.errors))
        finally:
            self._stop(endings)
        if self._failure is not None:
            raise self._failure

    def _help(self, series: Series, ending: threading.Event) -> None:
        try:
            self._work(series, is_caller=False)
        except BaseException as failure:
            self._failure = self._failure or failure
        finally:
            ending.set()

    def _work(self, series: Series, is_caller: bool) -> None:
        while rows := self._take():
            numbers = self._stacks.floats(rows)
            while rows:
                done = series.solve_rows(numbers, self._answers, rows.start, len(rows))
                if done == 0:  # it has been stopped
                    return
                rows, numbers = rows[done:], {name: part[done:] for name, part in numbers.items()}
                with self._lock:
                    self._done += done
                if is_caller:
                    self._meter.show(self._done, len(self._answers.errors))

    def _take(self) -> range:
        with self._lock:
            left = range(self._taken, self._stacks.count)
            share = len(left) // (4 * len(self._series))
            rows = left[: 1 + min(share, _MOST_ROWS, CHUNK_BYTES // (1 + self._stacks.bytes_each))]
            self._taken += len(rows)
            return rows

    def _stop(self, endings: list[threading.Event]) -> None:
        while True:
            for series in self._series:
                series.stop()
            with suppress(KeyboardInterrupt):
                if all(ending.wait(POLL_SECONDS) for ending in endings):
                    return


class _Parts:
    """A batch as `Dispatcher` takes it. A chunk is a range of rows."""

    def __init__(self, answers: Answers, options: Options, meter: Meter) -> None:
        self._answers, self._stacks, self._meter = answers, answers.stacks, meter
        self._options = replace(options, executor=None)
        self._taken = self._done = 0
        self.total: int | None = answers.stacks.count

    def take(self, size: int) -> range:
        size = min(size, 1 + CHUNK_BYTES // (1 + self._stacks.bytes_each))
        rows = range(self._taken, self._stacks.count)[:size]
        self._taken += len(rows)
        return rows

    def task(self, rows: range) -> tuple[Any, ...]:
        return _solve_part, pack((self._stacks.problem, self._stacks.floats(rows))), self._options

    def store(self, rows: range, part: Answers) -> float:
        self._answers.adopt(rows, part)
        self._count(len(rows))
        return float(part.figures[2].sum()) + _TRANSFER_SECONDS * len(rows)

    def fail(self, row: int, error: BaseException) -> None:
        self._answers.errors[row] = error
        self._count(1)

    def _count(self, done: int) -> None:
        self._done += done
        self._meter.show(self._done, len(self._answers.errors))


def _solve_part(parcel: bytes, options: Options) -> Answers:
    answers = Answers(Stacks(*pickle.loads(parcel)))
    _Threads(answers, options, Meter(None, is_shown=False)).run()
    return answers
