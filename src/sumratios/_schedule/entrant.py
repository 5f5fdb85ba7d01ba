"""A method at work on one problem."""

from __future__ import annotations

import math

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
        self.is_blocked = False  # by the node limit, for the rest of this run
        self.is_refuted = False

    @property
    def bound(self) -> float:
        return -math.inf if self.search is None or self.is_refuted else self.search.bound
