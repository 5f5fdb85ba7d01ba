"""A method at work on one problem."""

from __future__ import annotations

import math
from bisect import bisect_right

from sumratios._core.search.relaxation import Relaxation
from sumratios._core.search.search import Search
from sumratios._parallel.task import Factory
from sumratios._schedule.methods import Method


class Entrant:
    def __init__(self, method: Method, rank: int, has_integers: bool) -> None:
        self.method, self.rank = method, rank
        self.asks_mips = has_integers and method.asks_mips
        self.trusts_mips = has_integers and (method.asks_mips or method.nests)
        self.factory: Factory | None = None
        self.search: Search | None = None
        self.relaxations: list[Relaxation] = []  # that no thread is using
        self.work = 0.0
        self.work_to_point = 0.0  # when it last found a better one
        self.progress: list[tuple[float, float]] = []  # (work, bound) after turns with a bound
        self.is_blocked = False  # by the node limit, for the rest of this run
        self.is_refuted = False

    @property
    def bound(self) -> float:
        return -math.inf if self.search is None or self.is_refuted else self.search.bound

    @property
    def is_preparing(self) -> bool:
        """Whether it is still at its root, with a bound that says nothing of its progress."""
        if self.search is not None and self.search.has_begun:
            return False
        return self.bound_after(self.work / 2) == self.bound_after(self.work)

    def note_turn(self, work: float) -> None:
        self.work += work
        if self.bound > -math.inf:
            self.progress.append((self.work, self.bound))

    def bound_after(self, work: float) -> float:
        place = bisect_right(self.progress, (work, math.inf))
        return self.progress[place - 1][1] if place else -math.inf
