"""The solves that one call makes: the limits that they share, and their problems."""

import math
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

from sumratios._core.clock import Clock
from sumratios._options import parse_options
from sumratios._problem import Problem
from sumratios._result import Result, Status
from sumratios._run.solver import Solver
from sumratios._types import Vector


class Budget:
    def __init__(self, options: Mapping[str, Any]) -> None:
        self.options = parse_options(options)
        self._given = {name: value for name, value in options.items() if name != "x0"}
        seconds = self.options.time_limit
        self.clock = Clock()  # for the work between solves
        self.clock.start(math.inf if seconds is None else seconds)
        self._nodes = self.options.node_limit
        self.is_spent = False

    @property
    def seconds(self) -> float:
        return max(0.0, self.clock.remaining())

    def solve(self, problem: Problem, most_nodes: int | None = None, **changes: Any) -> Result:
        nodes = min((n for n in (self._nodes, most_nodes) if n is not None), default=None)
        limits: dict[str, Any] = dict(time_limit=self.seconds, node_limit=nodes)
        result = Solver(problem, **self._given | limits | changes).run()
        if self._nodes is not None:
            self._nodes -= result.nodes
        self.is_spent |= result.status in (Status.time_limit, Status.interrupted)
        self.is_spent |= result.status is Status.node_limit and self._nodes == 0
        return result


def with_row(problem: Problem, row: Vector, limit: float) -> Problem:
    """The problem with the further constraint row @ x <= limit."""
    return problem.replace(constraints=SimpleNamespace(A=row, lb=-math.inf, ub=limit))
