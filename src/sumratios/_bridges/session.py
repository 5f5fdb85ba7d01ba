"""Solves a model's graph, and gives the answer in the graph's own terms."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from sumratios._bridges import polynomials as poly
from sumratios._bridges.assembly import Assembly, as_problem, assemble
from sumratios._bridges.graph import Graph
from sumratios._bridges.rewriting import Rewriting
from sumratios._bridges.wording import denominator_fault, show
from sumratios._core.clock import Clock, Halt
from sumratios._errors import DenominatorError
from sumratios._explain.budget import Budget
from sumratios._explain.stationary import multipliers
from sumratios._problem.checks import sides_of
from sumratios._problem.feasibility import check_start
from sumratios._result import Milestone, Result, Status
from sumratios._run.conclusion import KEYBOARD, MESSAGES
from sumratios._types import Vector


class Translation(Protocol):
    graph: Graph

    def variable(self, column: int) -> Any: ...

    def constraint(self, row: int) -> Any:
        """The model's own object, or None."""

    def variable_name(self, column: int) -> str: ...

    def row_name(self, row: int) -> str: ...

    def assignments(self, term: Any, x: Vector) -> Iterable[tuple[str, Any]]:
        """The values of a term's variables."""


class Duals(NamedTuple):
    """The rates of the model's objective with the limits. NaN where one is not known."""

    rows: Vector
    bounds: Vector


@dataclass(frozen=True)
class Outcome:
    result: Result  # with the model's values, and the problem's x and ratios
    point: Vector | None  # of the flat model, which starts with the graph's variables
    rewriting: Rewriting

    def duals(self, clock: Clock) -> Duals | None:
        flat, point = self.rewriting.flat, self.point
        if point is None or not self.result.success:
            return None
        problem, x = as_problem(flat), _padded(point, flat.constant)
        try:
            ub, eq, lower, upper = multipliers(problem, check_start(problem, x), clock)
        except (ValueError, Halt):
            return None
        above, below, equal = sides_of(flat.low, flat.high)
        rows = np.zeros(len(flat.low))
        rows[above] += ub[: len(above)]
        rows[below] -= ub[len(above) :]
        rows[equal] += eq
        slope = self.rewriting.model_slope(problem.objective(x))
        factors = self.rewriting.row_factors(point)
        return Duals(slope * factors * rows[: len(factors)], slope * (lower + upper))


def stopped_early(cause: BaseException, is_max: bool, clock: Clock) -> Result:
    """The result where `Halt` or Ctrl-C has ended the translation."""
    status = Status.time_limit if isinstance(cause, Halt) else Status.interrupted
    message = MESSAGES[status] if isinstance(cause, Halt) else KEYBOARD
    last = Milestone(clock.elapsed(), None, np.inf if is_max else -np.inf)
    return Result(None, None, last.bound, np.inf, status, message, None, 0, 0, 0, last[0], (last,))


def solve_graph(translation: Translation, budget: Budget, start: Vector | None = None) -> Outcome:
    """A hope that proves false costs a second solve. `start` is used if it is feasible.

    It raises `Halt` if the time is up before the search has begun.
    """
    check_numbers(translation)
    rewriting, outcome = Rewriting(translation.graph, budget), None
    if not rewriting.is_hopeful:
        return _solve(translation, rewriting, budget, start)
    with suppress(ValueError):
        outcome = _solve(translation, rewriting, budget, start)
        if outcome.result.status in (Status.optimal, Status.infeasible) or budget.is_spent:
            return outcome
    try:
        rewriting = Rewriting(translation.graph, budget, True)
    except Halt:
        if outcome is None:
            raise
        status = Status.time_limit
        late = replace(outcome.result, status=status, message=MESSAGES[status])
        return replace(outcome, result=late)
    return _solve(translation, rewriting, budget, start)


def _solve(
    translation: Translation, rewriting: Rewriting, budget: Budget, start: Vector | None
) -> Outcome:
    flat, x0 = rewriting.flat, budget.options.x0
    assembly = assemble(flat)
    if start is not None:
        with suppress(ValueError):
            bounds = assembly.problem.bounds
            x = np.r_[rewriting.lift(start), 1.0][: len(bounds)]
            x0 = check_start(assembly.problem, np.where(np.ptp(bounds, axis=1), x, bounds[:, 0]))
    earlier = budget.clock.elapsed()
    try:
        result = budget.solve(assembly.problem, x0=x0)
    except DenominatorError as error:
        raise _explain(error, translation, rewriting, assembly) from None
    point = None if result.x is None else assembly.recover(result.x)
    if point is not None and rewriting.is_hopeful:
        result, point = _verified(result, rewriting.lift(point), rewriting, budget)
    value = rewriting.model_value
    fun, bound = None if result.fun is None else value(result.fun), value(result.bound)
    history = (
        Milestone(earlier + seconds, None if f is None else value(f), value(b))
        for seconds, f, b in result.history
    )
    gap = np.inf if fun is None else abs(fun - bound)
    result = replace(result, fun=fun, bound=bound, gap=gap, history=tuple(history))
    result = replace(result, seconds=earlier + result.seconds)
    return Outcome(result, point, rewriting)


def _verified(
    result: Result, point: Vector, rewriting: Rewriting, budget: Budget
) -> tuple[Result, Vector | None]:
    """A relaxation's bound holds anyway. Its point counts at the model's own value."""
    problem, x = as_problem(rewriting.flat), _padded(point, rewriting.flat.constant)
    failed = Status.numerical if result.success else result.status
    try:
        fun = problem.objective(check_start(problem, x))
    except ValueError:
        return replace(result, status=failed, x=None, fun=None), None
    allowed = max(result.gap, budget.options.rtol * abs(fun)) + 1e-7 * abs(fun) + 1e-12
    status = result.status if abs(fun - result.bound) <= allowed else failed
    return replace(result, status=status, fun=fun), point


def _padded(point: Vector, constant: float) -> Vector:
    return np.append(point, [1.0] * (constant != 0))


def check_numbers(translation: Translation) -> None:
    graph = translation.graph
    rows = np.isnan(graph.low) | np.isnan(graph.high) | ~np.isfinite(abs(graph.rows).sum(axis=1))
    rows |= (graph.low == np.inf) | (graph.high == -np.inf)
    faults = [f"the constraint {show(translation.row_name(r))}" for r in np.flatnonzero(rows)[:1]]
    for j in np.flatnonzero(np.isnan(graph.lower) | np.isnan(graph.upper))[:1]:
        faults.append(f"a bound of {show(translation.variable_name(j))}")
    if not np.isfinite(sum(graph.objective.values())):
        faults.append("the objective")
    forms = {id(form): form for node in graph.nodes for form in node.arguments}
    if faulty := {key for key, form in forms.items() if not math.isfinite(sum(form.values()))}:
        node = next(node for node in graph.nodes if faulty.intersection(map(id, node.arguments)))
        faults.append(f"the term {show(node.term)}")
    if faults:
        raise ValueError(f"{faults[0]} holds a NaN or an infinity. Check the data that go into it")


def _explain(
    error: DenominatorError, translation: Translation, rewriting: Rewriting, assembly: Assembly
) -> DenominatorError:
    known = rewriting.algebra.denominators[rewriting.ratios[assembly.origins[error.index]][1]]
    size = len(translation.graph.lower)

    def name(j: int) -> str:
        return translation.variable_name(j) if j < size else "(a term)"

    def values(x: Vector) -> Iterable[tuple[str, Any]]:
        if known.written is not None:
            return translation.assignments(known.written, x[:size])
        return [(name(j), f"{x[j]:.6g}") for j in known.affine if j is not None]

    terms = (
        f"{value:.6g}" + ("" if j is None else f" {name(j)}") for j, value in known.affine.items()
    )
    text = show(" + ".join(terms) if known.written is None else known.written)
    witnesses = [(poly.value_at(known.affine, x.tolist()), values(x)) for x in error.points]
    return DenominatorError(denominator_fault(text, witnesses), known.place, error.points)
