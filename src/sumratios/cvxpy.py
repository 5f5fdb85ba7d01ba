"""Importing this module registers `problem.solve(method="sumratios")` with CVXPY."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Unpack

import numpy as np

from sumratios._bridges.conflicts import ModelConflict, model_conflict
from sumratios._bridges.cvxpy_terms import cp
from sumratios._bridges.cvxpy_translation import Solution, Translation
from sumratios._bridges.session import Outcome, solve_graph, stopped_early
from sumratios._core.clock import Clock, Halt
from sumratios._explain.budget import Budget
from sumratios._options import SolveOptions
from sumratios._result import Result, Status

__all__ = ["conflict"]

_STATUSES = {
    Status.optimal: cp.OPTIMAL,
    Status.infeasible: cp.INFEASIBLE,
    Status.unbounded: cp.UNBOUNDED,
    Status.numerical: cp.OPTIMAL_INACCURATE,
}
# CVXPY's own options, which may be left over from an attempt with another method.
_IGNORED = {
    *("solver", "solver_path", "solver_verbose", "bibtex", "warm_start", "canon_backend"),
    *("gp", "qcp", "nlp", "low", "high", "eps", "requires_grad", "ignore_dpp", "enforce_dpp"),
}


class _Duals(Mapping[int, Any]):
    """By constraint, and worked out when first read: they can take longer than the solve."""

    def __init__(self, find: Callable[[], dict[int, Any]]) -> None:
        self._find = find

    @cached_property
    def _values(self) -> dict[int, Any]:
        return self._find()

    def __getitem__(self, key: int) -> Any:
        return self._values[key]

    def __iter__(self) -> Iterator[int]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (self._values,)


class _DualVariable(cp.Variable):  # type: ignore[misc]
    """Has its value from `source`, until another is saved."""

    source: tuple[Mapping[int, Any], int] | None = None

    @property
    def value(self) -> Any:
        return self._value if self.source is None else self.source[0].get(self.source[1])

    @value.setter
    def value(self, value: Any) -> None:
        self.save_value(value)

    def save_value(self, *arguments: Any, **keywords: Any) -> None:
        self.source = None
        super().save_value(*arguments, **keywords)


def conflict(problem: Any, **options: Unpack[SolveOptions]) -> ModelConflict | None:
    """As `sumratios.conflict`, in a CVXPY problem's own constraints and variables."""
    return model_conflict(partial(Translation, problem), dict(options))


def _solve(model: Any, solver: object = None, **options: Any) -> float | None:
    budget = Budget({name: value for name, value in options.items() if name not in _IGNORED})
    try:
        translation = Translation(model, budget.clock)
        outcome = solve_graph(translation, budget)
        result, point = outcome.result, outcome.point
    except (Halt, KeyboardInterrupt) as cause:
        is_max = isinstance(model.objective, cp.Maximize)
        result, point = stopped_early(cause, is_max, budget.clock), None
    message = result.message.replace("sumratios.conflict", "sumratios.cvxpy.conflict")
    result = replace(result, message=message)
    status = _STATUSES.get(result.status, cp.USER_LIMIT)
    for constraint in model.constraints:
        for variable in constraint.dual_variables:
            variable.save_value(None)
    if point is None:
        _record_no_point(model, result, status)
    else:
        with np.errstate(divide="ignore", invalid="ignore"):
            model.unpack(Solution(status, result.fun, translation.values(point), {}, {}))
        if not np.isfinite(model.value):  # CVXPY has evaluated a dropped term, such as 0 / x at 0
            model._value = result.fun
        duals = _Duals(partial(_duals, model.constraints, translation, outcome, budget.seconds))
        model.solution.dual_vars = duals
        for constraint in model.constraints:
            variable = _DualVariable(constraint.shape)
            variable.source, constraint.dual_variables = (duals, constraint.id), [variable]
    stats = cp.problems.problem.SolverStats
    model._solver_stats = stats("SUMRATIOS", result.seconds, None, result.iterations, result)
    return None if model.value is None else float(model.value)


def _duals(
    constraints: list[Any], translation: Translation, outcome: Outcome, seconds: float
) -> dict[int, Any]:
    """CVXPY's are those of a minimisation, and not negative for an inequality."""
    values, clock = {}, Clock()
    clock.start(seconds)
    duals = outcome.duals(clock) if constraints else None
    sense = 1 if translation.graph.sense == "min" else -1
    for constraint, start in zip(constraints, translation.starts, strict=False):
        sign = sense if isinstance(constraint, cp.NonNeg) else -sense
        if duals is not None:
            rates = sign * duals.rows[start : start + constraint.size] + 0.0
            if not np.isnan(rates).any():
                values[constraint.id] = rates.reshape(constraint.shape, order="F")[()]
    return values


def _record_no_point(model: Any, result: Result, status: str) -> None:
    if result.status is Status.numerical:
        raise cp.SolverError(result.message)
    decided = result.status in (Status.infeasible, Status.unbounded)
    value = math.copysign(math.inf, result.bound) if decided else None
    model.unpack(Solution(status if decided else cp.INFEASIBLE, value, {}, {}, {}))
    model._status = model.solution.status = status  # `unpack` knows no limit without a point


cp.Problem.register_solve("sumratios", _solve)
