"""Importing this module registers `problem.solve(method="sumratios")` with CVXPY."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from sumratios._bridges.cvxpy_terms import cp, wrong_way
from sumratios._bridges.cvxpy_translation import Translation
from sumratios._bridges.wording import reword, show
from sumratios._errors import DenominatorError
from sumratios._result import Result, Status
from sumratios._run.solver import SingleRun
from sumratios._types import Vector

__all__: list[str] = []

Solution = cp.reductions.solution.Solution

_STATUSES = {
    Status.optimal: cp.OPTIMAL,
    Status.infeasible: cp.INFEASIBLE,
    Status.unbounded: cp.UNBOUNDED,
    Status.numerical: cp.OPTIMAL_INACCURATE,
}
# CVXPY's own options, which may be left over from an attempt with another method.
_IGNORED = [
    "solver",
    "qcp",
    "low",
    "high",
    "eps",
    "warm_start",
    "ignore_dpp",
    "enforce_dpp",
    "canon_backend",
]


def _solve(model: Any, solver: object = None, **options: Any) -> float | None:
    options = {name: value for name, value in options.items() if name not in _IGNORED}
    translation = Translation(model)
    try:
        result = SingleRun(translation.assembly.problem, **options).run()
    except DenominatorError as error:
        raise _explain(error, model, translation) from None
    status = _STATUSES.get(result.status, cp.USER_LIMIT)
    if result.status is Status.unbounded:
        _check_unbounded(translation)
    if result.x is not None and _is_exact(model, translation, result):
        model.unpack(Solution(status, result.fun, translation.values(result.x), {}, {}))
    else:
        _record_no_point(model, result, status)
    stats = cp.problems.problem.SolverStats
    model._solver_stats = stats("SUMRATIOS", result.seconds, None, result.iterations, result)
    return None if model.value is None else float(model.value)


@contextmanager
def _at(model: Any, translation: Translation, x: Vector) -> Iterator[None]:
    """Lend the user's variables a point's values."""
    values, before = translation.values(x), [(v, v.value) for v in model.variables()]
    try:
        for variable, _ in before:
            variable.save_value(values[variable.id])
        with np.errstate(all="ignore"):
            yield
    finally:
        for variable, value in before:
            variable.save_value(value)


def _relaxed_parts(translation: Translation) -> list[Any]:
    parts = [part for ratio in translation.ratios for part in (ratio.numerator, ratio.denominator)]
    return [part for part in parts if not part.is_affine()]


def _is_exact(model: Any, translation: Translation, result: Result) -> bool:
    """A variable that bounds a piecewise-linear part relaxes the model, so the bound holds anyway.

    Raise if the finished search has gained by that. An unfinished one's point is just not used.
    """
    parts = _relaxed_parts(translation)
    if not parts or result.x is None or result.fun is None:
        return True
    with _at(model, translation, result.x):
        sign = -1 if isinstance(model.objective, cp.Maximize) else 1
        allowed = 1e-6 * abs(result.fun) + max(result.gap if result.success else 0, 1e-9)
        is_exact = sign * (model.objective.value - result.fun) <= allowed and all(
            np.all(c.violation() <= 1e-6 * (1 + np.abs(c.args[0].value))) for c in model.constraints
        )
    if not is_exact and result.status in _STATUSES:
        raise wrong_way(_slackest(model, translation, result.x))
    return bool(is_exact)


def _slackest(model: Any, translation: Translation, x: Vector) -> Any:
    values, gaps = translation.values(x), []
    with _at(model, translation, x):
        for ratio in translation.ratios:
            for part, bound in ((ratio.numerator, ratio.above), (ratio.denominator, ratio.below)):
                if not part.is_affine():
                    gaps.append((float(np.max(abs(values[bound.id] - part.value))), part))
    return max(gaps, key=lambda entry: entry[0])[1]


def _check_unbounded(translation: Translation) -> None:
    """With relaxed parts the ray may be one of theirs, so `unbounded` would not be proven."""
    if parts := _relaxed_parts(translation):
        error = wrong_way(parts[0])
        raise ValueError(f"{error}\nIf it is used that way, the model is unbounded.")


def _explain(error: DenominatorError, model: Any, translation: Translation) -> ValueError:
    ratio, place = translation.entries()[error.index]
    denominator, shape = ratio.denominator, ratio.placeholder.shape
    witnesses = []
    for x in error.points:
        with _at(model, translation, x):
            value = np.broadcast_to(denominator.value, shape).ravel(order="F")[place]
            variables = [(v.name(), np.round(v.value, 6)) for v in denominator.variables()]
            witnesses.append((float(value), variables))
    if len(witnesses) == 2 and witnesses[0][0] * witnesses[1][0] > 0:
        return wrong_way(denominator)
    text = show(denominator)
    if denominator.size > 1:
        text = f"({text})[{', '.join(map(str, np.unravel_index(place, shape, order='F')))}]"
    return reword(error, translation.assembly.origins[error.index], text, witnesses)


def _record_no_point(model: Any, result: Result, status: str) -> None:
    if result.status is Status.numerical:
        raise cp.SolverError(result.message)
    decided = result.status in (Status.infeasible, Status.unbounded)
    value = math.copysign(math.inf, result.bound) if decided else None
    model.unpack(Solution(status if decided else cp.INFEASIBLE, value, {}, {}, {}))
    model._status = model.solution.status = status  # `unpack` knows no limit without a point


cp.Problem.register_solve("sumratios", _solve)
