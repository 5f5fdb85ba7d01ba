"""A conflict in the user's own constraints."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sumratios._bridges.assembly import as_problem
from sumratios._bridges.graph import Graph
from sumratios._bridges.rewriting import Rewriting
from sumratios._bridges.session import Translation
from sumratios._bridges.wording import show
from sumratios._core.clock import Clock, Halt
from sumratios._explain.budget import Budget
from sumratios._explain.conflict import describe, find_conflict, has_point, shrink
from sumratios._problem.checks import sides_of
from sumratios._types import Mask


@dataclass(frozen=True, eq=False, repr=False)
class ModelConflict:
    """As `sumratios.Conflict`, with the model's constraints and bounded variables."""

    constraints: list[Any]
    lower: list[Any]
    upper: list[Any]
    is_minimal: bool
    is_proven: bool
    lines: tuple[str, ...]

    def __repr__(self) -> str:
        return describe(self.lines, self.is_minimal, self.is_proven)


def model_conflict(
    translate: Callable[[Clock], Translation], options: dict[str, Any]
) -> ModelConflict | None:
    budget = Budget(options)
    try:
        translation = translate(budget.clock)
        found = _find(translation.graph._replace(objective={}), budget)
    except Halt:
        return ModelConflict([], [], [], is_minimal=False, is_proven=False, lines=())
    if found is None:
        return None
    graph, constraint, variable = translation.graph, translation.constraint, translation.variable
    rows, lower, upper = (np.flatnonzero(part).tolist() for part in _split(graph, found[0]))
    lines = [show(translation.row_name(r)) for r in rows]
    for columns, relation, ends in ((lower, ">=", graph.lower), (upper, "<=", graph.upper)):
        lines += [f"{show(translation.variable_name(j))} {relation} {ends[j]:.9g}" for j in columns]

    def distinct(objects: Any) -> list[Any]:
        return list({id(item): item for item in objects if item is not None}.values())

    listed = distinct(map(constraint, rows)), *(distinct(map(variable, s)) for s in (lower, upper))
    return ModelConflict(*listed, *found[1:], tuple(lines))  # type: ignore[call-arg, arg-type]


def _find(graph: Graph, budget: Budget) -> tuple[Mask, bool, bool] | None:
    """Over the rows, the lower and the upper bounds; and whether it is minimal, and proven."""
    n, m = len(graph.lower), len(graph.low)
    is_plain = np.diff(graph.rows[:, n:].indptr) == 0
    chosen = np.r_[is_plain, np.isfinite(graph.lower), np.isfinite(graph.upper)]
    flat = Rewriting(_restricted(graph._replace(sets=()), chosen), budget).flat
    found = find_conflict(as_problem(flat), budget)
    if found is not None:
        above, below, equal = (np.flatnonzero(is_plain)[s] for s in sides_of(flat.low, flat.high))
        rows = np.r_[np.r_[above, below][found.ub], equal[found.eq]]
        places = np.r_[rows, m + found.lower, m + n + found.upper]
        return np.isin(np.arange(len(chosen)), places), found.is_minimal, found.is_proven

    def decide(chosen: Mask) -> bool | None:
        """Each time afresh, since a rewrite may rest on the constraints that are left out."""
        flat = Rewriting(_restricted(graph, chosen), budget, True).flat
        return has_point(as_problem(flat), budget)

    def can_hold(chosen: Mask) -> bool | None:
        try:
            return decide(chosen)
        except ValueError:
            return None
        except Halt:
            budget.is_spent = True
            return None

    chosen[:m] = True
    if (verdict := decide(chosen)) is None:
        return chosen, False, False
    return None if verdict else (*shrink(chosen, can_hold, budget), True)


def _split(graph: Graph, chosen: Mask) -> list[Mask]:
    return np.split(chosen, np.cumsum([len(graph.low), len(graph.lower)]))


def _restricted(graph: Graph, chosen: Mask) -> Graph:
    """A node that no row needs any more becomes zero."""
    (rows, lower, upper), n = _split(graph, chosen), len(graph.lower)
    kept, nodes = graph.rows[np.flatnonzero(rows)], list(graph.nodes)
    needed: set[int | None] = set(kept.indices.tolist())
    for k, node in reversed(list(enumerate(nodes))):
        if n + k in needed:
            needed.update(*node.arguments)
        else:
            nodes[k] = node._replace(kind="square", arguments=[{}])
    return graph._replace(
        rows=kept,
        low=graph.low[rows],
        high=graph.high[rows],
        nodes=nodes,
        lower=np.where(lower, graph.lower, -np.inf),
        upper=np.where(upper, graph.upper, np.inf),
    )
