"""Checks the solver against SCIP and enumeration: `python -m benchmarks.differential`.

Every problem goes through `cross_check`, a batch and a proof. Those with their own oracle also
meet that, as they are and in other units. A fault is a wrong status, an infeasible point, a bound
that a known feasible point beats, a crash or a hang. On the open and singular kinds, a refusal or
an open gap with a valid bound is no wrong answer, and is counted apart.
"""

import argparse
from collections import Counter

import numpy as np

import sumratios

from . import everyday, mixed, modelled, peers, written
from .batch_check import check_batch
from .certificate_check import check_certificate
from .cross_check import Fault, check_point, cross_check
from .families import Arguments
from .forcing import only
from .isolation import run_isolated

TIME_LIMIT = 10.0
HANG_SECONDS = 300.0  # for all the solves of one problem
IRREGULAR = ("open", "cone", "pole")
REGULAR = (*mixed.BOUNDED_KINDS, *modelled.KINDS)
GENERATORS = everyday.GENERATORS | written.GENERATORS
KINDS = (*mixed.KINDS, *modelled.KINDS, *GENERATORS)


def check(kind: str, seed: int, use_scip: bool = True) -> str:
    """The problem's outcome, by its own oracle if it has one. Raises `Fault` if it is wrong."""
    if kind in GENERATORS:
        return check_and_count(kind, seed)[0]
    return _against_oracle(kind, seed, _problem(kind, seed), use_scip)


def _problem(kind: str, seed: int) -> Arguments:
    if kind in GENERATORS:
        return GENERATORS[kind](seed)
    return (mixed.mixed_problem if kind in mixed.KINDS else modelled.modelled_problem)(kind, seed)


def check_and_count(kind: str, seed: int, use_scip: bool = True) -> tuple[str, Counter]:
    """By every check. It also counts the solves, by method, mode and status."""
    problem = _problem(kind, seed)
    outcome = None if kind in GENERATORS else _against_oracle(kind, seed, problem, use_scip)
    trials = cross_check(problem, seed)
    if kind in written.ORACLES:
        written.ORACLES[kind](sumratios.Problem(**problem), trials)
    defaults = (trial.status for trial in trials if trial.method == "default")
    outcome = outcome or next((status for status in defaults if status != "optimal"), "optimal")
    counts = Counter((trial.method, trial.mode, trial.status) for trial in trials)
    counts.update(("batch", "batch", s) for s in check_batch(sumratios.Problem(**problem), seed))
    counts["certificate", "certificate", check_certificate(sumratios.Problem(**problem))] += 1
    return outcome, counts


def _against_oracle(kind: str, seed: int, problem: Arguments, use_scip: bool) -> str:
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
    parser.add_argument("--processes", type=int, default=1)
    options = parser.parse_args()
    kinds = options.kinds
    cases = [
        (kinds[k % len(kinds)], options.seed + k // len(kinds), not options.no_scip)
        for k in range(options.count)
    ]
    outcomes: Counter[str] = Counter()
    solves: Counter[tuple[str, str, str]] = Counter()
    for case, answer in run_isolated(check_and_count, cases, options.processes, HANG_SECONDS):
        if isinstance(answer, str):
            outcomes["FAULT"] += 1
            print(f"{case[0]} {case[1]}: {answer}", flush=True)
        else:
            outcomes[answer[0]] += 1
            solves += answer[1]
    print(f"{outcomes.total()} problems: {_listed(outcomes)}")
    by_method, by_mode, by_status = Counter(), Counter(), Counter()
    for (method, mode, status), count in solves.items():
        by_method[method] += count
        by_mode[mode] += count
        by_status[status] += count * (method == "default")
    print(f"{solves.total()} solves, by mode: {_listed(by_mode)}")
    print(f"by method: {_listed(by_method)}")
    print(f"the default's, by status: {_listed(+by_status)}")
    proofs = Counter({key[2]: count for key, count in solves.items() if key[0] == "certificate"})
    print(f"certificates: {_listed(proofs)}")
    return 1 if outcomes["FAULT"] else 0


def _listed(counts: Counter[str]) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts.most_common())


if __name__ == "__main__":
    raise SystemExit(main())
