"""Checks one model: in three units of its objective, in every mode, and by each method alone.

The judge is enumeration where that is possible. Otherwise no bound may cut off a point. Each solve
is told the optimum as far as it is known, and raises at the first step that loses it.
"""

from collections.abc import Iterator
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

import sumratios
from sumratios._core.model.witness import Known, LostOptimum

from . import enumeration, modes
from .families import Arguments
from .forcing import NAMES, has_started, only

TIME_LIMIT = 10.0
FORCED_NODES, FORCED_SECONDS = 100, 0.15  # a method alone need not finish, but must not be wrong
OVERRUN_SECONDS = 5.0  # beyond its limit, a solve counts as hung
UNITS = (1.0, 1e9, 1e-9)


class Fault(Exception):
    pass


class Trial(NamedTuple):
    method: str  # or "default"
    mode: str
    unit: float
    status: str
    fun: float | None  # as a minimisation, in the first units
    bound: float
    x: np.ndarray | None = None


def cross_check(arguments: Arguments, seed: int = 0) -> list[Trial]:
    """The default's trials come first. Raises `Fault` if any is wrong."""
    problem = sumratios.Problem(**arguments)
    try:
        points, values = enumeration.values_of_all(problem)
    except enumeration.TooMany:
        first = _trial(problem, None, "default", modes.plain, 1.0, TIME_LIMIT / 5)
        trials = [first]
        if first.status != "time_limit":
            trials += _trials(problem, _as_known(problem, first), seed, TIME_LIMIT / 5)
        best, blur = min((t.fun for t in trials if t.fun is not None), default=np.inf), 3e-6
    else:
        known = Known(points[0]) if len(values) else None
        trials = [_trial(problem, known, "default", modes.plain, 1.0, TIME_LIMIT)]
        trials += _trials(problem, known, seed, TIME_LIMIT)
        best, blur = _sign(problem) * values[0] if len(values) else np.inf, 1e-9
        expected = ["optimal"] if len(values) else ["infeasible", "refused"]
        if trials[0].status == "refused" and enumeration.has_mixed_signs(problem):
            return trials
        for trial in trials:
            if trial.method == "default" and trial.status not in expected:
                raise Fault(f"{trial}, but enumeration gives {best}")
    size = max(abs(best), _size(problem)) if best < np.inf else 0
    for trial in trials:
        if trial.bound > best + blur * size:
            raise Fault(f"the bound of {trial} cuts off {best}")
        if trial.fun is not None and trial.fun < best - 1e-6 * size:
            raise Fault(f"the value of {trial} is better than the optimum, {best}")
    return trials


def _as_known(problem: sumratios.Problem, trial: Trial) -> Known | None:
    """A solve's point stands in for the optimum, unless it only approaches a limit."""
    if trial.status != "optimal" or trial.x is None:
        return None
    below, sizes = (
        abs(problem.den @ trial.x + problem.den_const),
        abs(problem.den) @ np.full(len(trial.x), abs(trial.x).max()),
    )
    is_ordinary = (below > 1e-4 * sizes).all() and (
        abs(trial.x).max() < 1e4 or np.isfinite(problem.bounds).all()
    )
    return Known(trial.x, 1e-5) if is_ordinary else None


def _trials(
    problem: sumratios.Problem, known: Known | None, seed: int, seconds: float
) -> Iterator[Trial]:
    """The methods alone take the modes in turn, starting from another for each seed."""
    for unit in UNITS[1:]:
        yield _trial(problem, known, "default", modes.plain, unit, seconds)
    for mode in modes.MODES.values():
        yield _trial(problem, known, "default", mode, 1.0, seconds)
    held, others = known and known._replace(holds_cutoff=True), list(modes.MODES.values())
    for k, method in enumerate(NAMES, seed):
        trial = _trial(problem, held, method, modes.plain, UNITS[seed % 3], FORCED_SECONDS)
        if trial.status != "declined":
            yield trial
            yield _trial(problem, known, method, others[k % len(others)], 1.0, FORCED_SECONDS)


def _trial(
    problem: sumratios.Problem,
    known: Known | None,
    method: str,
    mode: modes.Mode,
    unit: float,
    seconds: float,
) -> Trial:
    problem = problem.replace(weights=unit * problem.weights, linear=unit * problem.linear)
    labels, is_forced = (method, mode.__name__, unit), method != "default"
    limits = dict(time_limit=seconds, node_limit=FORCED_NODES if is_forced else None)
    with only(method) if is_forced else nullcontext():
        try:
            result, solver = mode(problem, known, **limits)
        except ValueError:
            return Trial(*labels, "declined" if is_forced else "refused", None, -np.inf)
        except LostOptimum as error:
            raise Fault(f"{labels}: {error}") from error
    if is_forced and not has_started(solver):
        return Trial(*labels, "declined", None, -np.inf)
    if result.seconds > 2 * seconds + OVERRUN_SECONDS:
        raise Fault(f"{labels} took {result.seconds:.0f} s, with a limit of {seconds} s")
    if result.x is not None:
        check_point(problem, result.x, result.ratios)
    factor = _sign(problem) / unit
    fun = result.fun and factor * result.fun
    return Trial(*labels, result.status.value, fun, factor * result.bound, result.x)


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
