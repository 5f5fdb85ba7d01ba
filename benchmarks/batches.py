"""The suite on batches: `solve_batch` beside a loop over `solve`, and beside what users write."""

import time
from collections.abc import Iterator

import highspy
import numpy as np
import scipy.sparse as sp

import sumratios

from . import large
from .families import Arguments, paper_example
from .report import Session, heading, row

LOOPED = 200  # problems of each job that are also solved one by one
PARTS = ("num", "num_const", "den", "den_const")


def batches(session: Session) -> None:
    heading(
        "Microseconds for each problem of a batch, on one thread unless it says otherwise",
        ["job", "count", "mean", "p50", "p99", "two threads", "loop over `solve`", "other way"],
    )
    for name, template, stacks, other_way in _jobs(session.seeds[0], 100 if session.quick else 1):
        problem = sumratios.Problem(**template)
        results, alone = _timed(sumratios.solve_batch, problem, **stacks)
        paired = _timed(sumratios.solve_batch, problem, **stacks, threads=2)[1]
        count = len(results)
        values, looped = _timed(_one_by_one, template, stacks, min(LOOPED, count))
        if not (results.success.all() and np.allclose(results.fun[:LOOPED], values, 3e-6, 3e-6)):
            session.faults.append(f"a batch of {name} disagrees with solve")
        times = [alone / count, *np.percentile(results.seconds, [50, 99]), paired / count]
        times.append(looped / len(values))
        other = ""
        if other_way is not None:
            theirs, seconds = _timed(other_way, template, stacks)
            other = f"{1e6 * seconds / count:.0f}, {other_way.__doc__.rstrip('.')}"
            sign = 1 if problem.sense == "min" else -1
            if (sign * (results.bound - theirs) > 1e-6 * abs(theirs)).any():
                session.faults.append(f"a bound in a batch of {name} cuts off a point")
        row([name, f"{count:,}", *(f"{1e6 * t:.0f}" for t in times), other])


def _jobs(seed: int, shrink: int) -> Iterator[tuple]:
    for noise in (1, 10, 40):
        stacks = dict(zip(PARTS, large.tracks(20_000 // shrink, 6, noise, seed), strict=True))
        name = f"tracks of 6 views, noise {noise} px"
        yield name, large.triangulation(6, noise, seed), stacks, _gauss_newton
    example = paper_example(2)
    factors = np.random.default_rng(seed).uniform(0.9, 1.1, (5000 // shrink, 3, 3))
    yield "Gao and Jin's example 2", example, {"num": example["num"] * factors}, None
    requests = [large.assortment(30, 3, 5, seed, k) for k in range(1000 // shrink)]
    stacks = {name: np.array([request[name] for request in requests]) for name in ("num", "den")}
    yield "assortments, 5 of 30 products", requests[0], stacks, None
    inputs, _, outputs = large.dea_data(2000, seed)
    num, den = np.c_[0 * inputs, outputs], np.c_[inputs, 0 * outputs]
    stacks = {"num": num[: 1000 // shrink, None], "den": den[: 1000 // shrink, None]}
    yield "DEA among 2,000 units", large.dea(2000, seed=seed), stacks, _warm_highs


def _timed(function, *arguments, **keywords):
    started = time.perf_counter()
    return function(*arguments, **keywords), time.perf_counter() - started


def _one_by_one(template: Arguments, stacks: dict, count: int) -> list[float | None]:
    changes = ({name: stack[k] for name, stack in stacks.items()} for k in range(count))
    return [sumratios.solve(sumratios.Problem(**template | change)).fun for change in changes]


def _gauss_newton(template: Arguments, stacks: dict) -> np.ndarray:
    """Gauss-Newton in NumPy, with no proof."""
    num, num_const, den, den_const = (stacks[name] for name in PARTS)
    x, error, slope = 0, num_const[..., None], num
    for _ in range(5):
        flipped = slope.transpose(0, 2, 1)
        x = x - np.linalg.solve(flipped @ slope, flipped @ error)
        depth = den @ x + den_const[..., None]
        error = (num @ x + num_const[..., None]) / depth
        slope = (num - error * den) / depth
    low, high = template["bounds"]
    is_inside = ((low <= x) & (x <= high)).all(axis=(1, 2))  # it knows nothing of the bounds
    return np.where(is_inside, (error**2).sum(axis=(1, 2)), np.inf)


def _warm_highs(template: Arguments, stacks: dict) -> np.ndarray:
    """one warm HiGHS model."""
    matrix, highs = sp.csr_array(np.r_[template["A_ub"], stacks["den"][0]]), highspy.Highs()
    units, n = template["A_ub"].shape
    highs.setOptionValue("output_flag", False)
    highs.addVars(n, np.zeros(n), np.full(n, np.inf))
    low, high = np.r_[np.full(units, -np.inf), 1], np.r_[np.zeros(units), 1]
    highs.addRows(units + 1, low, high, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    values = []
    for (num,), (den,) in zip(stacks["num"], stacks["den"], strict=True):
        for j in np.flatnonzero(den):
            highs.changeCoeff(units, j, den[j])
        highs.changeColsCost(n, np.arange(n), -num)
        highs.run()
        values.append(-highs.getObjectiveValue())
    return np.array(values)
