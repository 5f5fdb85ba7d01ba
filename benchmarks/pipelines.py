"""The suites on use in a pipeline: re-solves, and very many small solves."""

import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy.optimize import LinearConstraint

import sumratios

from . import crowded, large, peers, structured
from .families import Arguments, data_file, random_problem
from .growth import memory
from .regions import NETLIB
from .report import Session, heading, row
from .suites import SMALL, random_cases

Change = Callable[[sumratios.Problem, Generator], Arguments]

RESOLVED: dict[str, Callable[[], Arguments]] = {
    "curved p=4 at (30, 60)": partial(random_problem, "curved", 4, 30, 60, 0),
    "signed p=4 at (20, 50)": partial(random_problem, "signed", 4, 20, 50, 0),
    "shipping(10, 30, 3)": partial(structured.shipping, 10, 30, 3, 0),
    "plants(5, 15)": partial(structured.plants, 5, 15, 0),
    "divisions(4)": partial(structured.divisions, 4, 0),
    "shelf(40, 5)": partial(crowded.shelf, 40, 5, 5, 6, 0),
    "traffic(8, 3)": partial(large.traffic, 8, 3),
    "load_balancing(30, 80)": partial(large.load_balancing, 30, 80),
}


def change_weights(problem: sumratios.Problem, rng: Generator) -> Arguments:
    return dict(weights=problem.weights * rng.uniform(0.99, 1.01, len(problem.weights)))


def change_limits(problem: sumratios.Problem, rng: Generator) -> Arguments:
    """Equalities keep their sum, since a network's supplies must balance."""
    b_ub, b_eq = (b * rng.uniform(0.99, 1.01, len(b)) for b in (problem.b_ub, problem.b_eq))
    return dict(b_ub=b_ub, b_eq=b_eq - (b_eq - problem.b_eq).sum() / max(1, len(b_eq)))


def resolves(session: Session) -> None:
    heading(
        "A fresh solve's time over a re-solve's, after 50 changes of 1%",
        ["problem", "weights", "right-hand sides"],
    )
    small = [
        [_speedup(session, make(), change) for change in (change_weights, change_limits)]
        for _, make in random_cases(session, SMALL, 50, 150)
    ]
    row(["small suite", *(f"{statistics.geometric_mean(c):.1f}" for c in zip(*small, strict=True))])
    side = 4 if session.quick else 30
    speedup = partial(_speedup, session, structured.network(side, 3, 1))
    row([f"network({side}, 3)", *(f"{speedup(c):.1f}" for c in (change_weights, change_limits))])
    heading(
        "The same after one change of any argument, by 1% or 30%, or of the sense or the shape",
        ["problem", "changes", "geometric mean", "least", "where"],
    )
    for name, make in list(RESOLVED.items())[: 1 if session.quick else None]:
        problem = sumratios.Problem(**make())
        ratios = {
            what: _speedup_once(session, problem, changes) for what, changes in all_changes(problem)
        }
        worst, mean = min(ratios, key=ratios.get), statistics.geometric_mean(ratios.values())
        row([name, str(len(ratios)), f"{mean:.1f}", f"{ratios[worst]:.2f}", worst])


def all_changes(problem: sumratios.Problem) -> Iterator[tuple[str, Arguments]]:
    """Each change with its name. None can make a denominator change its sign."""
    rng = np.random.default_rng(0)
    for size in (0.01, 0.3):
        for key in ("weights", "num", "num_const", "linear", "A_ub", "b_ub", "b_eq", "bounds"):
            value = getattr(problem, key)
            if value is None or not abs(value).sum():
                continue
            shape = (value.shape[0], 1) if value.ndim == 2 else value.shape
            factors = 1 - size / 2 if key == "b_eq" else rng.uniform(1 - size, 1, shape)
            yield f"{key} by {size:.0%}", {key: value * (1 / factors if key == "A_ub" else factors)}
        factors = rng.uniform(1, 1 + size, len(problem.weights))
        yield (
            f"denominators by {size:.0%}",
            dict(den=problem.den * factors[:, None], den_const=problem.den_const * factors),
        )
    if len(problem.weights) <= 4:  # with more, the other sense is a far harder problem
        yield "sense", dict(sense="max" if problem.sense == "min" else "min")
    if problem.integrality.any():
        yield "integrality", dict(integrality=np.r_[0, problem.integrality[1:]])
    parts = ("num", "num_const", "den", "den_const", "weights")
    yield "one ratio fewer", {key: getattr(problem, key)[1:] for key in parts}


def _speedup_once(session: Session, problem: sumratios.Problem, changes: Arguments) -> float:
    """From the least CPU time of several trials, since single solves are this short."""
    again_seconds = fresh_seconds = np.inf
    for _ in range(1 if session.quick else 5):
        solver = sumratios.Solver(problem)
        solver.run()
        started = time.process_time()
        solver.update(**changes)
        again, between = solver.run(), time.process_time()
        fresh = sumratios.solve(problem.replace(**changes))
        fresh_seconds = min(fresh_seconds, time.process_time() - between)
        again_seconds = min(again_seconds, between - started)
    _compare(session, again, fresh)
    return fresh_seconds / again_seconds


def _compare(session: Session, again: sumratios.Result, fresh: sumratios.Result) -> None:
    """Two proven values can differ by no more than both of their gaps."""
    gaps = abs(again.fun - again.bound) + abs(fresh.fun - fresh.bound) if fresh.success else 0
    if again.status != fresh.status or (fresh.success and abs(again.fun - fresh.fun) > gaps + 1e-9):
        session.faults.append(f"a re-solve gave {again.fun}, and a fresh one {fresh.fun}")


def _speedup(session: Session, arguments: Arguments, change: Change) -> float:
    """In geometric mean. Every fifth problem is also solved afresh, for the comparison."""
    solver, rng, ratios = (
        sumratios.Solver(sumratios.Problem(**arguments)),
        np.random.default_rng(0),
        [],
    )
    solver.run()
    for step in range(5 if session.quick else 50):
        problem = solver.problem
        changes, started = change(problem, rng), time.process_time()
        solver.update(**changes)
        again, between = solver.run(), time.process_time()
        if step % 5 == 4:
            fresh = sumratios.solve(problem.replace(**changes))
            ratios.append((time.process_time() - between) / (between - started))
            _compare(session, again, fresh)
            if again.bound > fresh.fun + 1e-9:
                session.faults.append(f"a re-solve's bound {again.bound} is above {fresh.fun}")
    return statistics.geometric_mean(ratios)


def endurance(session: Session) -> None:
    count = 200 if session.quick else 100_000
    heading(
        f"{count:,} solves of curved p=2 at (5, 10) in one process, `Problem` included",
        ["median (ms)", "99th percentile (ms)", "memory after a tenth (MB)", "at the end (MB)"],
    )
    seconds, used = np.ones(count), []
    for k in range(count):
        arguments, started = random_problem("curved", 2, 5, 10, k), time.perf_counter()
        if not sumratios.solve(sumratios.Problem(**arguments)).success:
            session.faults.append(f"small problem {k} was not solved")
        seconds[k] = time.perf_counter() - started
        if k + 1 in (count // 10, count):
            used.append(f"{memory('VmRSS') / 1e6:.1f}")
    row([*(f"{1e3 * t:.2f}" for t in np.percentile(seconds, [50, 99])), *used])


def answers(session: Session) -> None:
    heading("After a solve", ["question", "problem", "time (s)", "yardstick (s)", "ratio"])
    sizes = (10, 3, 5, 4, 1) if session.quick else (200, 20, 5, 10, 1)
    problem = sumratios.Problem(**crowded.shelf(*sizes))
    one, ten = _seconds(sumratios.solve, problem), _seconds(sumratios.alternatives, problem, 10)
    row(["10 alternatives", f"shelf{sizes}", f"{ten:.3g}", f"{one:.3g}", f"{ten / one:.1f}"])
    ratios = []
    for name in session.if_published(NETLIB.split()):
        region = sumratios.read_constraints(data_file("netlib", f"{name}.mps.gz"))
        cost = region.ratios("objective / 1")["num"]
        plain = dict(region, num=cost, num_const=[0], den=0 * cost, den_const=[1])
        cold = peers.cold_solve(plain, session.limit, 1e-6)
        best = sumratios.solve(sumratios.Problem(**plain)).fun
        too_good = LinearConstraint(cost, ub=best - 0.01 * abs(best) - 1)
        find = partial(sumratios.conflict, time_limit=session.limit)
        seconds = _seconds(find, sumratios.Problem(**plain, constraints=too_good))
        ratios.append(seconds / cold.seconds)
        row(["conflict", name, f"{seconds:.3g}", f"{cold.seconds:.3g}", f"{ratios[-1]:.1f}"])
    row(
        [
            "conflict",
            "geometric mean",
            "",
            "",
            f"**{statistics.geometric_mean(ratios or [1]):.1f}**",
        ]
    )


def _seconds(function: Callable[..., object], *arguments: object) -> float:
    started = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - started
