"""Watches a search: keeps its history, and tells the callback and the log."""

from __future__ import annotations

import math
from collections.abc import Callable

from sumratios._core.clock import Clock
from sumratios._report.log import SolverLog
from sumratios._result import Milestone, Progress
from sumratios._schedule.engine import Engine

_LONGEST_HISTORY = 2000
_HISTORY_STEP = 1e-3  # seconds


class Monitor:
    def __init__(
        self, sign: float, clock: Clock, callback: Callable[[Progress], object] | None
    ) -> None:
        self._sign, self.clock, self._callback = sign, clock, callback
        self.engine: Engine | None = None
        self.log: SolverLog | None = None
        self.history: list[Milestone] = []
        self.stop_requested = False
        self._value, self._bound = math.inf, -math.inf
        self._retractions = 0
        self._spacing = 0.0  # the least time between entries in which only the bound moves

    @property
    def least_spacing(self) -> float:
        """Between ticks. A callback sees every node, and the history needs far fewer."""
        return _HISTORY_STEP if self._callback is None else 0.0

    def tick(self) -> None:
        self._record()
        if self._callback is None and self.log is None:
            return
        progress = self.progress()
        if self.log is not None:
            self.log(progress, self.credits())
        if self._callback is not None and not self.stop_requested and self._callback(progress):
            self.stop_requested = self.clock.stopped = True

    def announce(self, method: str) -> None:
        if self.log is not None:
            self.log.announce(method)

    def progress(self) -> Progress:
        engine = self.engine
        return Progress(
            seconds=self.clock.elapsed(),
            fun=self._fun(),
            bound=self._sign * self._bound,
            gap=self._value - self._bound if self._value < math.inf else math.inf,
            iterations=engine.tally.iterations if engine else 0,
            nodes=engine.tally.nodes if engine else 0,
            open_nodes=engine.open_nodes if engine else 0,
            lp_solves=self.clock.lp_solves,
        )

    def credits(self) -> str:
        """Which method is at work, which found the point, and which holds the bound."""
        if (engine := self.engine) is None:
            return ""
        return f"{engine.phase}: {engine.incumbent.finder or '-'}, {engine.bound_holder}"

    def _fun(self) -> float | None:
        return self._sign * self._value if self._value < math.inf else None

    def _record(self) -> None:
        if self.engine is None:
            return
        value, bound = self.engine.incumbent.value, self.engine.bound
        if bound < self._bound and self.engine.retractions > self._retractions:
            self._retract(bound, self.engine.retractions)
        better_point, better_bound = value < self._value, bound > self._bound
        self._value, self._bound = value, min(max(bound, self._bound), value)
        seconds = self.clock.elapsed()
        due = not self.history or seconds >= self.history[-1].seconds + self._spacing
        if better_point or (better_bound and due):
            self.history.append(Milestone(seconds, self._fun(), self._sign * self._bound))
        if len(self.history) > _LONGEST_HISTORY:
            self.history = self.history[::2]
            self._spacing = 2 * seconds / _LONGEST_HISTORY

    def _retract(self, bound: float, retractions: int) -> None:
        """A point has refuted a MIP's bound, so the history falls back on the one that is left."""
        sign, self._bound, self._retractions = self._sign, bound, retractions
        self.history = [
            entry._replace(bound=sign * min(sign * entry.bound, bound)) for entry in self.history
        ]

    def history_until(self, last: Milestone) -> tuple[Milestone, ...]:
        """The history, ending with the result's own figures and never better than them."""
        if not self.history:
            return (last,)
        sign = self._sign
        best = -math.inf if last.fun is None else sign * last.fun
        earlier = (
            Milestone(
                seconds,
                None if fun is None else sign * max(sign * fun, best),
                sign * min(sign * bound, sign * last.bound),
            )
            for seconds, fun, bound in self.history
        )
        return (*earlier, last)
