"""Checks the solver against SCIP and enumeration: `python -m benchmarks.differential`.

Each problem is solved as it is, in other units, and by the method for large regions.
A fault is a wrong status, an infeasible point, or a bound that a known feasible point beats. On the
open and singular kinds, a refusal or an open gap with a valid bound is no wrong answer, and is
counted apart. The everyday kinds are judged by `cross_check`.
"""

import argparse
from collections import Counter

import numpy as np

import sumratios
from benchmarks import everyday, mixed, modelled, peers
from benchmarks.cross_check import Fault, check_point, cross_check
from benchmarks.families import Arguments
from benchmarks.forcing import only

TIME_LIMIT = 10.0
IRREGULAR = ("open", "cone", "pole")
REGULAR = (*mixed.BOUNDED_KINDS, *modelled.KINDS)
KINDS = (*mixed.KINDS, *modelled.KINDS, *everyday.GENERATORS)
SOLVES: Counter[str] = Counter()  # of the everyday models, by method


def check(kind: str, seed: int, use_scip: bool = True) -> str:
    """The problem's outcome, once checked. Raises `Fault` if it is wrong."""
    if kind in everyday.GENERATORS:
        trials = cross_check(everyday.GENERATORS[kind](seed))
        SOLVES.update(trial.name.partition(" x ")[0] for trial in trials)
        return next((t.status for t in trials[:3] if t.status != "optimal"), "optimal")
    problem = (mixed.mixed_problem if kind in mixed.KINDS else modelled.modelled_problem)(
        kind, seed
    )
    reference, is_exact = _reference(kind, problem, use_scip)
    outcomes = [
        _check_one(kind, version, problem, reference, is_exact)
        for version in (problem, mixed.in_other_units(problem, seed))
    ]
    if len(problem["weights"]) <= 4 and kind not in ("ratio_rows", "worst"):
        with only("descent", "image", "hull"):
            outcomes.append(_check_one(kind, problem, problem, reference, is_exact))
    names, values = zip(*outcomes, strict=True)
    if kind in IRREGULAR and (undecided := {*names} & {"refused", "time_limit", "numerical"}):
        return min(undecided)
    if len({*names}) > 1 or np.ptp(values) > 2.1e-6 * max(1, abs(values[0])):
        raise Fault(f"the units or the method change the outcome: {outcomes}")
    return names[0]


def _reference(kind: str, problem: Arguments, use_scip: bool) -> tuple[float | None, bool]:
    """The value of some feasible point, and whether it is known to be the optimum."""
    if kind in modelled.KINDS:
        return modelled.KINDS[kind][1](problem), False
    if kind in ("integer", "lattice"):
        return mixed.best_value(problem, mixed.lattice_points(problem)), True
    if kind not in mixed.BOUNDED_KINDS:
        return mixed.best_value(problem, mixed.far_and_near_points(problem)), False
    run = peers.scip(problem, 5.0, 1e-7) if use_scip else None
    if run is None or run.x is None:
        return None, False
    return sumratios.Problem(**problem).objective(run.x.clip(*problem["bounds"].T)), False


def _check_one(
    kind: str, version: Arguments, original: Arguments, reference: float | None, is_exact: bool
) -> tuple[str, float]:
    problem = sumratios.Problem(**version)
    try:
        result = sumratios.solve(problem, time_limit=TIME_LIMIT)
    except ValueError as error:
        if kind in REGULAR or (kind == "lattice" and _has_sound_signs(original)):
            raise Fault(f"refused: {error}") from error
        return "refused", 0.0
    if result.status == "infeasible" and reference is None and kind not in REGULAR:
        return "infeasible", 0.0
    if result.status == "unbounded" and kind in IRREGULAR:
        if reference is not None and reference > -100 and not _falls_far(original):
            raise Fault(f"called unbounded, but the grid's best is {reference}")
        return "unbounded", 0.0
    is_open = result.status in ("time_limit", "numerical") and kind in IRREGULAR
    if result.x is None or result.fun is None or not (result.success or is_open):
        raise Fault(f"ended as {result.status} with gap {result.gap}")
    check_point(problem, result.x, result.ratios)
    if reference is not None:
        sign, size = 1 if problem.sense == "min" else -1, max(1, abs(reference))
        # SCIP's point is feasible only within its own tolerance, and gains from that.
        allowed = 1e-9 if is_exact or kind not in mixed.BOUNDED_KINDS else 1e-4
        if kind in modelled.KINDS:  # these judges have tolerances too
            allowed = 5e-6 if kind in ("sparse", "big_m") else 1e-4
        if sign * (result.bound - reference) > allowed * size:
            raise Fault(f"the bound {result.bound} cuts off {reference}")
        if is_exact and abs(result.fun - reference) > 1e-6 * size:
            raise Fault(f"the value is {result.fun}, not {reference}")
    return result.status.value, result.fun


def _has_sound_signs(problem: Arguments) -> bool:
    points = mixed.feasible_rows(problem, mixed.lattice_points(problem))
    used = problem["num"].any(axis=1) | (problem["num_const"] != 0)
    below = (points @ problem["den"].T + problem["den_const"])[:, used]
    return bool(((below > 0).any(axis=0) != (below < 0).any(axis=0)).all())


def _falls_far(problem: Arguments) -> bool:
    """The grid can miss a thin region. Then a bounded copy, kept off the poles, must go low."""
    capped = problem | dict(
        bounds=problem["bounds"].clip(max=1e5),
        A_ub=np.r_[problem["A_ub"], -problem["den"]],
        b_ub=np.r_[problem["b_ub"], problem["den_const"] - 1e-5],
    )
    fun = sumratios.solve(sumratios.Problem(**capped), rtol=0.1, time_limit=TIME_LIMIT).fun
    return fun is not None and fun < -100


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=2200, help="problems (default: 2200)")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--no-scip", action="store_true", help="use the other oracles only")
    options = parser.parse_args()
    outcomes: Counter[str] = Counter()
    for k in range(options.count):
        kind, seed = options.kinds[k % len(options.kinds)], options.seed + k // len(options.kinds)
        try:
            outcomes[check(kind, seed, not options.no_scip)] += 1
        except Fault as fault:
            outcomes["FAULT"] += 1
            print(f"{kind} {seed}: {fault}", flush=True)
    print(", ".join(f"{count} {outcome}" for outcome, count in outcomes.most_common()))
    print(f"{SOLVES.total()} solves of everyday models: {dict(SOLVES.most_common())}")
    return 1 if outcomes["FAULT"] else 0


if __name__ == "__main__":
    raise SystemExit(main())
