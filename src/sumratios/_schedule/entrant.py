"""A method at work on one problem."""

from __future__ import annotations

import math

from sumratios._core.search.relaxation import Relaxation
from sumratios._core.search.search import Search
from sumratios._parallel.task import Factory
from sumratios._schedule.methods import Method


class Entrant:
    def __init__(self, method: Method, asks_mips: bool) -> None:
        self.method, self.asks_mips = method, asks_mips
        self.factory: Factory | None = None
        self.search: Search | None = None
        self.relaxations: list[Relaxation] = []  # that no thread is using
        self.work = 0.0
        self.progress: list[tuple[float, float]] = []  # (work, bound) at the end of each turn
        self.is_blocked = False  # by the node limit, for the rest of this run
        self.is_refuted = False

    @property
    def bound(self) -> float:
        return -math.inf if self.search is None or self.is_refuted else self.search.bound

    def note_turn(self, work: float) -> None:
        self.work += work
        self.progress.append((self.work, self.bound))
