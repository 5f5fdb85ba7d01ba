"""The state that the steps of the analysis share."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING

from sumratios._analysis.verdicts import infeasible
from sumratios._core.clock import Clock
from sumratios._core.model.model import Model
from sumratios._core.region.probe import Extreme, Probe
from sumratios._types import Vector

if TYPE_CHECKING:
    from sumratios._analysis.polyhedron import Objective, Polyhedron


class Analysis:
    """A model, with LPs over it that are set up only if intervals do not suffice."""

    def __init__(self, model: Model, clock: Clock) -> None:
        if model.crossed:
            raise infeasible()
        self.model, self.clock = model, clock
        self.probe: Probe | None = None
        self.points: list[Vector] = []  # met on the way; candidates for the incumbent

    def minimise(self, form: dict[int, float]) -> Extreme:
        """Over the continuous region. An empty one ends the analysis."""
        self.probe = self.probe or Probe(self.model, self.clock)
        extreme = self.probe.minimise(form)
        if extreme.bound == math.inf:
            raise infeasible()
        return extreme

    def least(self, row: int, sign: float = 1.0) -> float:
        """A lower bound on sign * row, finite if the region allows."""
        bound = min(sign * end for end in self.model.interval(row))
        return bound if bound > -math.inf else self.minimise({row: sign}).bound

    def variable_range(self, variable: int) -> tuple[float, float]:
        self.probe = self.probe or Probe(self.model, self.clock)
        low, high = self.probe.variable_range(variable)
        if low == math.inf or high == -math.inf:
            raise infeasible()
        return low, high

    @cached_property
    def parts(self) -> tuple[Polyhedron, Objective]:
        from sumratios._analysis.polyhedron import take_apart

        return take_apart(self.model, self.clock)

    def negate(self, term: int) -> None:
        self.model.negate(term)
        self.__dict__.pop("parts", None)

    def require_at_least(self, row: int, lower: float) -> None:
        self.model.require_at_least(row, lower)
        self.probe = None
        self.__dict__.pop("parts", None)
