"""Importing this module registers `problem.solve(method="sumratios")` with CVXPY."""

import math
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from sumratios._bridges.conflicts import ModelConflict, model_conflict
from sumratios._bridges.cvxpy_terms import cp
from sumratios._bridges.cvxpy_translation import Solution, Translation
from sumratios._bridges.session import Duals, solve_graph, stopped_early
from sumratios._core.clock import Halt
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
        duals = _duals(model, translation, outcome.duals(budget.clock)) if model.constraints else {}
        model.unpack(Solution(status, result.fun, translation.values(point), duals, {}))
    stats = cp.problems.problem.SolverStats
    model._solver_stats = stats("SUMRATIOS", result.seconds, None, result.iterations, result)
    return None if model.value is None else float(model.value)


def _duals(model: Any, translation: Translation, duals: Duals | None) -> dict[int, Any]:
    """CVXPY's are those of a minimisation, and not negative for an inequality."""
    values = {}
    sense = 1 if translation.graph.sense == "min" else -1
    for constraint, start in zip(model.constraints, translation.starts, strict=False):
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
