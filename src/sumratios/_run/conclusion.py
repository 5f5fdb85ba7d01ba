"""Turns the state of a search into a `Result`, checked against the user's own problem."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from sumratios._analysis.form import sense_sign
from sumratios._analysis.verdicts import NO_POINT
from sumratios._core.model.intervals import open_terms
from sumratios._errors import DenominatorError, with_names
from sumratios._options import Options
from sumratios._problem import Problem, evaluate
from sumratios._problem.feasibility import check_start, find_violation, snap
from sumratios._result import Milestone, Result, Status
from sumratios._run.monitor import Monitor
from sumratios._schedule.engine import Engine
from sumratios._types import Vector

MESSAGES = {
    Status.optimal: "The point is globally optimal within the tolerances.",
    Status.infeasible: NO_POINT,
    Status.time_limit: "The time limit was reached.",
    Status.node_limit: "The node limit was reached.",
    Status.interrupted: "The callback stopped the search.",
    Status.numerical: "The gap could not be closed in floating point; x and bound still hold.",
}
KEYBOARD = "The search was interrupted from the keyboard."
ASK_FOR_CONFLICT = " sumratios.conflict(problem) finds constraints that cannot hold together."
_NO_POINT_FOUND = "No feasible point was found in floating point; the bound still holds."
_NOT_ATTAINED = (
    "The optimum is not attained: it is a limit, along a ray or where a denominator vanishes. "
    "The point is within the tolerances of it."
)
_ROUNDING = 1e-14  # of the objective's terms


def conclude(
    problem: Problem,
    options: Options,
    x0: Vector | None,
    monitor: Monitor,
    status: Status,
    message: str,
) -> Result:
    """`status` and `message` say why the search ended, in case its gap is still open."""
    engine, sign = monitor.engine, sense_sign(problem)

    def value(x: Vector) -> float:
        return sign * evaluate(problem, x)[0]

    least = math.inf if status is Status.infeasible else -math.inf
    x, attained = None, True
    if engine is not None:
        least = max(least, engine.bound)
        x, attained = _best_point(problem, engine)
    if x0 is not None and (x is None or not value(x) <= value(x0)):
        x = x0.copy()
    if x is None and status is Status.time_limit:
        with suppress(ValueError):  # the point nearest to zero within the bounds may do
            x = check_start(problem, snap(problem, np.zeros(len(problem.linear))))
    fun, ratios, gap = None, None, math.inf
    if x is not None and status is not Status.unbounded:
        fun, ratios = evaluate(problem, x)
        if not math.isfinite(fun):  # a denominator that is zero after rounding to user units
            fun = ratios = None
    if fun is not None:
        allowed = max(_absolute_tolerance(options, engine), options.rtol * abs(fun))
        if engine is not None and sign * fun - least > allowed:
            least = _beside(sign * fun, least, engine)
        least = min(least, sign * fun)
        gap = sign * fun - least
        if gap <= allowed:
            status = Status.optimal
            message = MESSAGES[status] if attained else _NOT_ATTAINED
        elif status is Status.infeasible:  # x0 is feasible only within its tolerance
            status, message = Status.numerical, MESSAGES[Status.numerical]
    elif least == math.inf and status is not Status.infeasible:
        status, message = Status.infeasible, NO_POINT
    if status is Status.numerical and engine is not None and engine.prepared.has_ranges:
        _raise_if_degenerate(engine, gap)
    if fun is None and message == MESSAGES[Status.numerical]:
        message = _NO_POINT_FOUND
    if status in (Status.infeasible, Status.unbounded):
        message = with_names(message, problem.names, problem.names_ratios)
        message += ASK_FOR_CONFLICT * (status is Status.infeasible)
    seconds, bound = monitor.clock.elapsed(), sign * least
    return Result(
        x=None if fun is None else x,
        fun=fun,
        bound=bound,
        gap=gap,
        status=status,
        message=message,
        ratios=ratios,
        iterations=engine.tally.iterations if engine else 0,
        nodes=engine.tally.nodes if engine else 0,
        lp_solves=monitor.clock.lp_solves,
        seconds=seconds,
        history=monitor.history_until(Milestone(seconds, fun, bound)),
        names=problem.names,
    )


def _beside(value: float, bound: float, engine: Engine) -> float:
    """The bound, at its distance from the point's value where the scaled model rounds otherwise."""
    incumbent = engine.incumbent
    if bound >= incumbent.cutoff() and value - incumbent.value <= _ROUNDING * incumbent.magnitude:
        return max(bound, math.nextafter(value - incumbent.tolerance(), math.inf))
    return bound


def _absolute_tolerance(options: Options, engine: Engine | None) -> float:
    if options.atol is not None or engine is None:
        return options.atol or 0.0
    incumbent = engine.incumbent
    scale = options.tolerance.atol / engine.prepared.analysis.tolerance.atol
    return scale * (incumbent.accepted_gap if engine.is_done else incumbent.tolerance() / 0.999)


def _best_point(problem: Problem, engine: Engine) -> tuple[Vector | None, bool]:
    """The incumbent in the user's variables, if it holds there, and whether it is attained."""
    n = len(problem.linear)
    for x, attained in engine.prepared.best_points(finished=engine.is_done):
        x = snap(problem, x[:n])
        if not find_violation(problem, x, 1e-11 * engine.prepared.original.units[:n]):
            return x, attained
    return None, True


def _raise_if_degenerate(engine: Engine, gap: float) -> None:
    """A wide gap that will not close at an open end is the model's fault, not rounding's."""
    model = engine.model
    if gap > 1e-4 * max(1.0, engine.incumbent.magnitude):
        for term in open_terms(model):
            index = model.term_origin(term)
            raise DenominatorError(
                f"the denominator of ratio {index} approaches zero or infinity, and the optimum "
                "near that limit could not be decided. Add constraints that keep "
                f"den[{index}] @ x + den_const[{index}] finite and away from zero",
                index,
            )
