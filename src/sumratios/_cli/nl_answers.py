"""What `sumratios solve` says of an .nl model, in the file's own variables and constraints."""

from pathlib import Path
from typing import Any

import numpy as np

from sumratios._ampl.equivalent import equivalent
from sumratios._ampl.translation import Translation, naming, within_limits
from sumratios._bridges.conflicts import model_conflict
from sumratios._bridges.session import Duals, stopped_early
from sumratios._core.clock import Halt
from sumratios._explain.alternatives import alternatives
from sumratios._explain.budget import Budget
from sumratios._explain.marginals import Marginals
from sumratios._result import Result, Status


def answer_model(
    path: Path, options: dict[str, Any], asked: dict[str, Any]
) -> tuple[Result, dict[str, Any]]:
    answers, budget = dict.fromkeys(asked), Budget(options)
    with naming(path), within_limits():
        if "alternatives" in asked:
            answers["alternatives"] = _plans(path, asked["alternatives"], budget, options)
            if answers["alternatives"] and "marginals" not in asked:
                return answers["alternatives"][0], answers
        model = Translation(path)
        result, outcome = model.solve(budget)
        if "marginals" in asked and outcome and (duals := outcome.duals(budget.clock)):
            answers["marginals"] = _marginals(model, duals)
        if "conflict" in asked and result.status is Status.infeasible:
            answers["conflict"] = model_conflict(lambda clock: model, options)
    return result, answers


def _plans(path: Path, count: int, budget: Budget, options: dict[str, Any]) -> list[Result]:
    model = Translation(path)
    try:
        model.load(budget.clock)
        problem = equivalent(model, budget)
    except Halt as cause:
        return [stopped_early(cause, model.is_max, budget.clock)]
    if problem.integrality[len(model.names) :].any():
        raise ValueError(
            "--alternatives cannot take this model: its sets, or its terms like abs and max, need "
            "further binaries, and plans might differ only in those"
        )
    options = options | {"time_limit": budget.seconds}
    plans = alternatives(problem, count, **options)
    return [model.in_own_variables(plan, plan.x) for plan in plans]


def _marginals(model: Translation, duals: Duals) -> Marginals:
    """An inequality's rate is with whichever of its limits binds."""
    is_equality = model.graph.low == model.graph.high
    sides = np.flatnonzero(~is_equality), np.flatnonzero(is_equality)
    rates = duals.bounds[: len(model.names)] + 0.0
    is_lower = rates < 0 if model.is_max else rates > 0
    names = *(tuple(model.row_names[r] for r in side) for side in sides), model.names, model.names
    ub, eq = (duals.rows[side] + 0.0 for side in sides)
    return Marginals(ub, eq, np.where(is_lower, rates, 0.0), np.where(is_lower, 0.0, rates), names)
