"""Makes a proof: an opening, and then the hull search with a log."""

from __future__ import annotations

import math
import sys
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sumratios._core.clock import Clock, Halt
from sumratios._core.engine.methods import proving
from sumratios._core.engine.workspace import Workspace
from sumratios._core.region.probe import CERTIFICATE_MARGIN, LPFailure
from sumratios._core.relaxations.polygons.log import Log
from sumratios._options import Options
from sumratios._problem import Problem
from sumratios._problem.form import sense_sign
from sumratios._proof.opening import Closed, Opening
from sumratios._proof.restatement import Restatement
from sumratios._result import Progress, Status
from sumratios._run.solver import run_workspace
from sumratios._types import Vector

_LIMITS = (Status.time_limit, Status.node_limit, Status.interrupted)


class Proof(NamedTuple):
    status: Status
    least: float  # of the objective as a minimisation; inf if no point is feasible
    parts: dict[str, Any]  # of the file: the box, the sums and the steps
    better: float | None = None  # the value of a point that refutes the result


def prove(problem: Problem, x: Vector | None, has_objective: bool, options: Options) -> Proof:
    """Bound the objective, up to its value at x less the tolerance.

    Without the objective it can show only that the problem is infeasible.
    """
    clock, sign = Clock(), sense_sign(problem)
    clock.start(math.inf if options.time_limit is None else options.time_limit)
    opening = Opening(problem, clock)
    value = least = math.inf if x is None else sign * problem.objective(x)
    is_used = (problem.weights != 0) & has_objective
    is_used[opening.on_ratios.indices] = True
    try:
        opening.run(np.flatnonzero(is_used & ~opening.is_zero).tolist(), x)
        if x is not None and (problem.combine == "worst" or np.count_nonzero(problem.weights) == 1):
            least = value - 0.9 * max(options.atol or 0, options.rtol * abs(value))
            _limit_each_ratio(problem, opening, least, value - least)
    except Closed:
        status = Status.infeasible if x is None else Status.optimal
        return Proof(status, least, _parts(opening, [], []))
    except (Halt, KeyboardInterrupt, LPFailure) as cause:
        endings = {Halt: Status.time_limit, KeyboardInterrupt: Status.interrupted}
        return Proof(endings.get(type(cause), Status.numerical), -math.inf, {})

    restated, log = Restatement(problem, opening, has_objective), Log()
    known = None if x is None else (value, _size_of_terms(problem, x))
    methods = proving(log=log, ranges=restated.ranges, sizes=restated.sizes(), known=known)
    pool_limit = min(options.pool_limit, sys.maxsize)
    workspace = Workspace(methods, options.tolerance, pool_limit, 1, None, False)
    workspace.begin(restated.form, None if x is None else restated.lifted(x), False)
    limit = None if options.time_limit is None else max(clock.remaining(), 0.0)
    if options.callback is not None:
        options = replace(options, callback=partial(_call_back, options.callback, problem, x))
    result = run_workspace(workspace, problem, options, limit, options.node_limit)
    incumbent, (steps, sums) = workspace.schedule.prepared.analysis.incumbent, log.export()
    least = min(least, sign * result.bound, incumbent.level_to_beat) if steps else -math.inf
    allowed = 1.0001 * incumbent.allowed_gap
    if least == math.inf:
        status = Status.infeasible
    elif (incumbent.value if x is None else value) - least <= allowed:
        status = Status.optimal
    else:
        status = result.status if result.status in _LIMITS else Status.numerical
    noise = 1e-9 * incumbent.magnitude  # a point in a row's tolerance may gain that much
    better = sign * incumbent.value if incumbent.value < value - allowed - noise else None
    parts = _parts(opening, restated.steps(steps), restated.sums(sums))
    return Proof(status, least, parts, better)


def _call_back(callback: Any, problem: Problem, x: Vector | None, progress: Progress) -> object:
    """The search's point has further variables, and is None while it has only the value at x."""
    point = x if progress.x is None else progress.x[: len(problem.linear)]
    return callback(replace(progress, x=point))  # type: ignore[call-arg]


def _size_of_terms(problem: Problem, x: Vector) -> float:
    with np.errstate(all="ignore"):
        ratios = (problem.num @ x + problem.num_const) / (problem.den @ x + problem.den_const)
        terms = np.nan_to_num(problem.weights * ratios, posinf=0, neginf=0)
    if problem.combine == "worst" and problem.weights.any():
        terms = (sense_sign(problem) * terms[problem.weights != 0]).max(keepdims=True)
    return float(abs(terms).sum() + abs(problem.linear @ x))


def _limit_each_ratio(problem: Problem, opening: Opening, level: float, gap: float) -> None:
    """Where the only ratio or the worst is at most a level, each is. That often leaves one LP."""
    weights = sense_sign(problem) * problem.weights
    linear = opening.least(np.zeros(len(opening.constants)), sense_sign(problem) * problem.linear)
    rest, counted = linear - level - CERTIFICATE_MARGIN * abs(level), np.flatnonzero(weights)
    for k, i in enumerate(counted.tolist()):
        if not opening.is_zero[i]:
            if len(counted) == 1:
                opening.lift_ratio(i, np.sign(weights[i]), (gap / 2 - rest) / weights[i])
            opening.limit_ratio(i, weights[i], rest, len(opening.constants) + k, 1.0)


def _parts(opening: Opening, steps: list[Any], sums: list[Any]) -> dict[str, Any]:
    return {"box": opening.box, "sums": opening.sums + sums, "steps": opening.steps + steps}
