"""Turns an .nl file into a graph, and the graph's answer into the file's own variables."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from sumratios._ampl.files import content_of, names_beside
from sumratios._ampl.forms import Forms
from sumratios._ampl.header import Header, read_header
from sumratios._ampl.segments import Segments
from sumratios._ampl.terms import definitions_for
from sumratios._bridges.graph import Graph, SpecialSet, limits_less, matrix_of, row_of
from sumratios._bridges.session import Outcome, solve_graph, stopped_early
from sumratios._bridges.wording import show
from sumratios._core.clock import Clock, Halt
from sumratios._explain.budget import Budget
from sumratios._explain.matrices import stacked
from sumratios._result import Result
from sumratios._types import Vector

_NEARLY_WHOLE = 1e-9  # a bound of an integer that is this close to one admits it


class Translation:
    """A model that is read in two steps, since a .sol file needs its header even after a fault.

    The graph's variables and first rows are the file's, in their order. `names` and `row_names` are
    from the files beside it, or else x[0], x[1], ... and c[0], c[1], ...
    """

    graph: Graph

    def __init__(self, path: Path) -> None:
        self._path = path
        self.header: Header
        self.header, self._records = read_header(content_of(path))
        self.is_max = False

    def load(self, clock: Clock, objective: int | None = None) -> None:
        """`objective` counts from 1, and 0 is none. It is needed if the file has several."""
        header, path = self.header, self._path
        n, m = header.variables, header.constraints
        segments = Segments(header, self._records, clock.check)
        if not n:
            raise ValueError("the model has no variables")
        self.objective = self._chosen(objective)
        self.is_max = segments.senses.get(self.objective - 1) == "max"
        names = names_beside(path, ".col", n, header.definitions)
        row_names = names_beside(path, ".row", m, header.objectives)
        self.has_names, self.has_row_names = names is not None, row_names is not None
        self.names = names or tuple(f"x[{j}]" for j in range(n))
        self.row_names = row_names or tuple(f"c[{r}]" for r in range(m))
        self.graph = self._graph(segments, clock)
        self._start = segments.start
        self._move_crossed_bounds()

    def solve(self, budget: Budget, objective: int | None = None) -> tuple[Result, Outcome | None]:
        """Load and solve. There is no outcome if it was stopped before the search began."""
        try:
            self.load(budget.clock, objective)
            with within_limits():
                outcome = solve_graph(self, budget, self._start_point())
        except (Halt, KeyboardInterrupt) as cause:
            return stopped_early(cause, self.is_max, budget.clock), None
        return self.in_own_variables(outcome.result, outcome.point), outcome

    def in_own_variables(self, result: Result, point: Vector | None) -> Result:
        x = None if point is None else point[: len(self.names)] + 0.0
        return replace(result, x=x, ratios=None, names=self.names if self.has_names else None)

    def variable_name(self, column: int) -> str:
        return self.names[column]

    def row_name(self, row: int) -> str:
        return self.row_names[row]

    variable, constraint = variable_name, row_name  # a file has no objects but its names

    def assignments(self, term: Any, x: Vector) -> list[tuple[str, Any]]:
        return [(self.names[j], f"{x[j]:.6g}") for j in term.variables()]

    def _chosen(self, objective: int | None) -> int:
        count = self.header.objectives
        if objective is None and count > 1:
            raise ValueError(
                f"the model has {count} objectives. Keep one, or with -AMPL choose one by objno=1"
            )
        if objective is not None and not 0 <= objective <= count:
            raise ValueError(f"objno must be from 0 to {count}, not {objective}")
        return count if objective is None else objective

    def _graph(self, segments: Segments, clock: Clock) -> Graph:
        m, forms = self.header.constraints, Forms(segments, self.names, clock.check)
        owners = {r: f"the constraint {name}" for r, name in enumerate(self.row_names)}
        if self.objective:
            owners = {m + self.objective - 1: "the objective"} | owners
        starts = {r: segments.bodies[r] for r in owners if r in segments.bodies}
        for j in definitions_for(segments, starts.values()):
            forms.define(j)
        bodies = {r: forms.of(start, show(owners[r])) for r, start in starts.items()}
        linear = segments.linear_parts()
        shape = linear.shape[0], len(self.names) + len(forms.nodes)
        rows, constants = matrix_of([bodies.get(r, {}) for r in range(shape[0])], shape[1])
        rows = rows + sparse.csr_array((linear.data, linear.indices, linear.indptr), shape=shape)
        rows.sort_indices()
        last = m + self.objective - 1
        goal = row_of(rows, last, constants[last]) if self.objective else {}
        integer, binary = segments.kinds()
        lower, upper = segments.bounds.T.copy()
        lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
        return Graph(
            lower, upper, integer, forms.nodes, "max" if self.is_max else "min", goal,
            rows[np.arange(m)], *limits_less(segments.limits, constants[:m]), _sets(segments),
        )  # fmt: skip

    def _move_crossed_bounds(self) -> None:
        """Bounds that admit no value make a model infeasible, but a Problem invalid.

        So such a variable is fixed at its lower bound, and its upper one becomes a further row.
        """
        graph = self.graph
        least = np.where(graph.integer, np.ceil(graph.lower - _NEARLY_WHOLE), graph.lower)
        most = np.where(graph.integer, np.floor(graph.upper + _NEARLY_WHOLE), graph.upper)
        crossed = np.flatnonzero(least > most)
        if not len(crossed):
            return
        self.row_names += tuple(f"the bounds of {self.names[j]}" for j in crossed)
        self.graph = graph._replace(
            lower=np.where(least > most, least, graph.lower),
            upper=np.where(least > most, least, graph.upper),
            rows=stacked(graph.rows, sparse.eye_array(graph.rows.shape[1], format="csr")[crossed]),
            low=np.r_[graph.low, np.full(len(crossed), -np.inf)],
            high=np.r_[graph.high, most[crossed]],
        )

    def _start_point(self) -> Vector | None:
        """A variable that the start leaves out is as near to zero as its bounds allow."""
        if not self._start:
            return None
        x = np.clip(0.0, self.graph.lower, self.graph.upper)
        x[list(self._start)] = list(self._start.values())
        return x if np.isfinite(x).all() else None


@contextmanager
def within_limits() -> Iterator[None]:
    """The rewriting follows chains of terms, for which a caller's own stack may leave no room."""
    try:
        yield
    except RecursionError:
        raise ValueError("the model's nonlinear terms are nested too deeply") from None


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before the message of a refusal."""
    try:
        yield
    except ValueError as error:
        error.args = (f"{path}: {error}",)
        raise


def _sets(segments: Segments) -> tuple[SpecialSet, ...]:
    """Variables with one positive sosno are a set of type 1, and with a negative one of type 2."""
    members: dict[float, list[tuple[float, int]]] = {}
    for j, number in segments.suffixes[b"sosno"].items():
        if number:
            members.setdefault(number, []).append((segments.suffixes[b"ref"].get(j, 0.0), j))
    sets = []
    for number, pairs in members.items():
        name = f"with sosno {number:g}"
        if number < 0 and len(dict(pairs)) < len(pairs):
            raise ValueError(f"the set {name} has no order: give each member another suffix ref")
        sets.append(SpecialSet(1 if number > 0 else 2, [j for _, j in sorted(pairs)], name))
    return tuple(sets)
