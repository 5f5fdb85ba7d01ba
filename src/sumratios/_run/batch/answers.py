"""The answers of `solve_batch`: as the core fills them in, and as the user gets them."""

from __future__ import annotations

import math
import operator
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from sumratios._errors import add_names
from sumratios._problem.form import sense_sign
from sumratios._result import Milestone, Result, Status
from sumratios._run.batch.stacks import Stacks
from sumratios._run.batch.tally import BatchError
from sumratios._run.conclusion import KEYBOARD, MESSAGES, STATUSES, message_for
from sumratios._types import Mask, Names, Vector

_NOT_DONE = -1  # in place of a status


@dataclass(frozen=True, eq=False, repr=False)
class BatchResult:
    """The outcomes of a batch. `results[k]` is the `Result` of problem k.

    Each attribute of `Result` but `history` is here, as an array with a row for each problem.
    Where there is no point, `x`, `fun` and `ratios` hold NaN.
    """

    x: Vector
    fun: Vector
    bound: Vector
    gap: Vector
    status: NDArray[Any]
    message: NDArray[Any]
    ratios: Vector
    iterations: NDArray[np.int64]
    nodes: NDArray[np.int64]
    lp_solves: NDArray[np.int64]
    seconds: Vector
    names: Names | None = None

    @property
    def success(self) -> Mask:
        """Which problems have a point that is proven optimal."""
        return np.asarray(self.status == "optimal")

    def __len__(self) -> int:
        return len(self.fun)

    def __iter__(self) -> Iterator[Result]:
        return (self[k] for k in range(len(self)))

    def __getitem__(self, index: SupportsIndex) -> Result:
        if getattr(index, "ndim", 0) or isinstance(index, slice | list | tuple):
            raise TypeError("results take one index; slice their arrays, as in results.x[mask]")
        k = operator.index(index)
        has_point = not math.isnan(self.fun[k])
        last = Milestone(
            self.seconds.item(k), self.fun.item(k) if has_point else None, self.bound.item(k)
        )
        return Result(
            x=self.x[k].copy() if has_point else None,
            fun=last.fun,
            bound=last.bound,
            gap=self.gap.item(k),
            status=self.status[k],
            message=self.message[k],
            ratios=self.ratios[k].copy() if has_point else None,
            iterations=self.iterations.item(k),
            nodes=self.nodes.item(k),
            lp_solves=self.lp_solves.item(k),
            seconds=last.seconds,
            history=(last,),
            names=self.names,
        )

    def __repr__(self) -> str:
        counts = "".join(f", {count} {status}" for status, count in Counter(self.status).items())
        return f"<BatchResult: {len(self)} problems{counts}>"


class Answers:
    """The arrays that `Series.solve_rows` fills. Threads write to rows of their own."""

    def __init__(self, stacks: Stacks) -> None:
        count, (p, n) = stacks.count, stacks.problem.num.shape
        self.stacks: Stacks = stacks
        self.x, self.ratios = np.full((count, n), np.nan), np.full((count, p), np.nan)
        self.figures = np.empty((3, count))  # fun, bound and seconds
        self.figures.T[:] = np.nan, -sense_sign(stacks.problem) * np.inf, 0
        self.counts = np.zeros((4, count), np.longlong)  # status, iterations, nodes and LPs
        self.counts[0] = _NOT_DONE
        self.messages = np.empty(count, object)  # None for a plain optimum, or no answer yet
        self.errors: dict[int, BaseException] = {}

    def note_ending(self, row: int, reason: str | None, is_attained: bool) -> None:
        status, has_point = STATUSES[self.counts[0, row]], not math.isnan(self.figures[0, row])
        message = message_for(self.stacks.problem, status, reason, has_point, is_attained)
        self.messages[row] = sys.intern(message)

    def note_failure(self, row: int, error: BaseException | None) -> None:
        """Keep a problem's own error, which is None for bad numbers. Any other ends the batch."""
        if error is None:
            self.errors[row] = self.stacks.fault_of(row)
        elif isinstance(error, Exception):
            add_names(error, self.stacks.problem.names, self.stacks.problem.names_ratios)
            self.errors[row] = error.with_traceback(None)
        else:
            raise error

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"stacks": None}  # a worker need not send those back

    def adopt(self, rows: range, part: Answers) -> None:
        where = slice(rows.start, rows.stop)
        self.x[where], self.ratios[where], self.messages[where] = part.x, part.ratios, part.messages
        self.figures[:, where], self.counts[:, where] = part.figures, part.counts
        self.errors |= {rows[k]: error for k, error in part.errors.items()}

    def finish(self) -> BatchResult:
        codes, (fun, bound, seconds) = self.counts[0], self.figures
        statuses = np.array([*STATUSES, Status.interrupted], object)  # the last for _NOT_DONE
        self.messages[codes == _NOT_DONE] = KEYBOARD
        self.messages[~self.messages.astype(bool)] = MESSAGES[Status.optimal]
        iterations, nodes, lp_solves = self.counts[1:]
        results = BatchResult(
            self.x, fun, bound, np.where(np.isnan(fun), np.inf, abs(fun - bound)), statuses[codes],
            self.messages, self.ratios, iterations, nodes, lp_solves, seconds,
            self.stacks.problem.names,
        )  # fmt: skip
        if self.errors:
            listed = [None if k in self.errors else result for k, result in enumerate(results)]
            raise BatchError(listed, dict(sorted(self.errors.items())))
        return results
