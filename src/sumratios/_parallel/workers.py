"""A user's executor, as the core sees it."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass

from sumratios._core.analysis.analysis import Analysis
from sumratios._core.clock import Clock
from sumratios._core.search.search import Search
from sumratios._parallel.pieces import Answer, Piece, solve_pieces
from sumratios._parallel.remote import Coordinator
from sumratios._parallel.task import Factory, Setup


@dataclass(frozen=True)
class Workers:
    executor: Executor
    pool_limit: int

    def coordinate(self, search: Search, factory: Factory, analysis: Analysis) -> Coordinator:
        pool_limit = min(self.pool_limit, sys.maxsize)
        setup = Setup(analysis.model, factory, analysis.tolerance, pool_limit)
        return Coordinator(self.executor, search, setup)

    def solve_pieces(self, pieces: list[Piece], clock: Clock) -> Iterator[tuple[int, Answer]]:
        return solve_pieces(self.executor, pieces, clock)
