"""Checks one everyday model: in three units of its objective, and by each method that can take it.

The judge is enumeration where that is possible. Otherwise no bound may cut off a point.
"""

from collections.abc import Iterator
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

import sumratios
from benchmarks import enumeration
from benchmarks.families import Arguments
from benchmarks.forcing import NAMES, has_started, only

TIME_LIMIT = 10.0
FORCED_NODES, FORCED_SECONDS = 200, 0.5  # a method alone need not finish, but must not be wrong


class Fault(Exception):
    pass


class Trial(NamedTuple):
    name: str
    status: str
    fun: float | None  # as a minimisation, in the first units
    bound: float


def cross_check(arguments: Arguments) -> list[Trial]:
    """The default's trials come first. Raises `Fault` if any is wrong."""
    problem = sumratios.Problem(**arguments)
    try:
        _, values = enumeration.values_of_all(problem)
    except enumeration.TooMany:
        trials = list(_trials(problem, TIME_LIMIT / 5))
        best, blur = min((t.fun for t in trials if t.fun is not None), default=np.inf), 3e-6
    else:
        trials = list(_trials(problem, TIME_LIMIT))
        best, blur = _sign(problem) * values[0] if len(values) else np.inf, 1e-9
        for trial in trials[:3]:
            if trial.status not in (["optimal"] if len(values) else ["infeasible", "refused"]):
                raise Fault(f"{trial}, but enumeration gives {best}")
    size = max(abs(best), _size(problem)) if best < np.inf else 0
    for trial in trials:
        if trial.bound > best + blur * size:
            raise Fault(f"the bound of {trial} cuts off {best}")
        if trial.fun is not None and trial.fun < best - 1e-6 * size:
            raise Fault(f"the value of {trial} is better than the optimum, {best}")
    return trials


def _trials(problem: sumratios.Problem, seconds: float) -> Iterator[Trial]:
    for unit in (1.0, 1e9, 1e-9):
        scaled = problem.replace(weights=unit * problem.weights, linear=unit * problem.linear)
        if trial := _trial(scaled, unit, None, seconds):
            yield trial
    unit = (1.0, 1e9, 1e-9)[len(problem.linear) % 3]
    scaled = problem.replace(weights=unit * problem.weights, linear=unit * problem.linear)
    yield from filter(None, (_trial(scaled, unit, method, FORCED_SECONDS) for method in NAMES))


def _trial(
    problem: sumratios.Problem, unit: float, method: str | None, seconds: float
) -> Trial | None:
    name, factor = f"{method or 'default'} x {unit:g}", _sign(problem) / unit
    with only(method) if method else nullcontext():
        solver = sumratios.Solver(problem, time_limit=seconds, node_limit=method and FORCED_NODES)
        try:
            result = solver.run()
        except ValueError:
            return None if method else Trial(name, "refused", None, -np.inf)
    if method and not has_started(solver):
        return None
    if result.x is not None:
        check_point(problem, result.x, result.ratios)
    return Trial(
        name, result.status.value, result.fun and factor * result.fun, factor * result.bound
    )


def check_point(
    problem: sumratios.Problem, x: np.ndarray, ratios: np.ndarray | None = None
) -> None:
    if (x < problem.bounds[:, 0]).any() or (x > problem.bounds[:, 1]).any():
        raise Fault("x is outside its bounds")
    if (x != x.round())[problem.integrality].any():
        raise Fault("x is not integral")
    reach = np.where(np.isfinite(problem.bounds), abs(problem.bounds), 0).max(axis=1)
    reach = np.where(np.isinf(problem.bounds).any(axis=1), abs(x).max(), reach)
    ratios = (
        np.zeros(len(problem.weights))
        if ratios is None
        else np.nan_to_num(ratios, posinf=0, neginf=0)
    )
    for kind, both in (("ub", 0), ("eq", 1)):
        rows, limits, shares = (getattr(problem, f"{part}_{kind}") for part in ("A", "b", "ratios"))
        excess = rows @ x + shares @ ratios - limits
        size = (
            abs(rows) @ (abs(x) + 1e-6 * reach) + abs(shares) @ (abs(ratios) + 1e-6) + abs(limits)
        )
        if (np.maximum(excess, -both * excess) > 1e-6 * size).any():
            raise Fault("x violates a row")


def _sign(problem: sumratios.Problem) -> int:
    return 1 if problem.sense == "min" else -1


def _size(problem: sumratios.Problem) -> float:
    """Of the objective's terms, which rounding is relative to."""
    above, below = (abs(part).sum(axis=1) for part in (problem.num, problem.den))
    ratios = (above + abs(problem.num_const)) / (below + abs(problem.den_const) + 1e-300)
    return 1e-2 * float(abs(problem.weights) @ ratios + abs(problem.linear).max())
