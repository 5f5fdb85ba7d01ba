"""Checks that a batch agrees with `solve`, on a model with zeros, other signs and open bounds."""

import numpy as np
import scipy.sparse as sp

import sumratios

from .cross_check import Fault, check_point

SECONDS = 0.5  # for each problem; one that is not done by then must still not be wrong
NUMERIC = ("num", "num_const", "den", "den_const", "weights", "linear", "A_ub", "b_ub", "A_eq")
NUMERIC += ("b_eq", "bounds", "integrality", "ratios_ub", "ratios_eq")


def check_batch(problem: sumratios.Problem, seed: int) -> list[str]:
    """The statuses of the batch. Raises `Fault` if one of its answers contradicts a solve."""
    rng = np.random.default_rng(seed)
    changes = [_noise, _zeros, _signs, _open_bound, _relaxed, lambda *_: {}]
    variants = [changes[k](problem, rng) for k in rng.permutation(len(changes))]
    stacks = {
        name: np.array([variant.get(name, _numbers(problem, name)) for variant in variants])
        for name in NUMERIC
    }
    try:
        results = list(sumratios.solve_batch(problem, **stacks, time_limit=SECONDS))
    except sumratios.BatchError as error:
        results = error.results
    for k, (variant, result) in enumerate(zip(variants, results, strict=True)):
        changed = problem.replace(**{name: _like(problem, name, v) for name, v in variant.items()})
        try:
            alone = sumratios.solve(changed, time_limit=SECONDS)
        except ValueError:
            alone = None
        _compare(changed, result, alone, f"problem {k} of a batch, with other {list(variant)}")
    return [result.status.value if result else "refused" for result in results]


def _compare(problem, ours, alone, label: str) -> None:
    if ours is not None and ours.x is not None:
        check_point(problem, ours.x, ours.ratios)
    statuses = {result.status if result else "refused" for result in (ours, alone)}
    if len(statuses) > 1 and not statuses & {"time_limit", "numerical"}:
        raise Fault(
            f"{label} ends as {ours and ours.status}, but alone as {alone and alone.status}"
        )
    sign = 1 if problem.sense == "min" else -1
    for first, second in [(ours, alone), (alone, ours)] if ours and alone else []:
        if second.fun is not None and sign * (first.bound - second.fun) > 3e-6 * max(
            1, abs(second.fun)
        ):
            raise Fault(f"{label}: the bound {first.bound} cuts off {second.fun}")


def _numbers(problem, name: str) -> np.ndarray:
    value = getattr(problem, name)
    return value.data if sp.issparse(value) else value


def _like(problem, name: str, numbers: np.ndarray):
    value = getattr(problem, name)
    if sp.issparse(value):
        return sp.csr_array((numbers, value.indices, value.indptr), shape=value.shape)
    return numbers


def _scaled(problem, names, factors) -> dict:
    return {name: (v := _numbers(problem, name)) * factors(v.shape) for name in names}


def _noise(problem, rng) -> dict:
    names = "num", "den", "linear", "weights", "b_ub", "ratios_ub"
    return _scaled(problem, names, lambda shape: rng.uniform(0.9, 1.1, shape))


def _zeros(problem, rng) -> dict:
    names = rng.choice(NUMERIC[:7] + NUMERIC[12:], 3, replace=False)
    return _scaled(problem, map(str, names), lambda shape: rng.random(shape) < 0.6)


def _signs(problem, rng) -> dict:
    if problem.combine != "squares" and rng.random() < 0.5:
        return _scaled(problem, ["weights", "linear"], lambda shape: rng.choice([-1, 1], shape))
    return _scaled(problem, ["den", "den_const"], lambda shape: -1)


def _open_bound(problem, rng) -> dict:
    bounds, side = problem.bounds.copy(), rng.integers(2)
    bounds[rng.integers(len(bounds)), side] = np.inf if side else -np.inf
    return {"bounds": bounds}


def _relaxed(problem, rng) -> dict:
    return {"integrality": problem.integrality & (rng.random(len(problem.linear)) < 0.5)}
