"""The solvers that we compare with, each on one thread and timed on its search alone."""

import time
import warnings
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from typing import Any

import highspy
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

import sumratios

from .families import Arguments


@dataclass(frozen=True)
class Run:
    status: str  # optimal, limit, failed, or one of ours
    seconds: float  # the limit, after a time-out
    fun: float | None = None
    bound: float | None = None
    x: NDArray[np.float64] | None = None
    history: tuple[tuple[float, float | None, float], ...] = ()


def ours(arguments: Arguments, limit: float, tolerance: float, **options: Any) -> Run:
    """All of our time counts, that of `Problem` included."""
    started = time.perf_counter()
    problem = sumratios.Problem(**arguments)
    result = sumratios.solve(problem, atol=tolerance, rtol=tolerance, time_limit=limit, **options)
    seconds = time.perf_counter() - started
    if result.status == "time_limit":
        return Run("limit", limit, result.fun, result.bound, result.x, result.history)
    return Run(str(result.status), seconds, result.fun, result.bound, result.x, result.history)


def gao_jin(arguments: Arguments, limit: float, tolerance: float) -> Run:
    return ours(arguments, limit, tolerance, method="gao-jin")


def scip_as_written(arguments: Arguments, limit: float, tolerance: float) -> Run:
    """With each ratio as a division in its row, where SCIP can see that it is convex."""
    return scip(arguments, limit, tolerance, _divided_model)


def scip(arguments: Arguments, limit: float, tolerance: float, write: Any = None) -> Run:
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()

    def add_variable(low: float, high: float, integer: bool) -> Any:
        low, high = (end if np.isfinite(end) else None for end in (low, high))
        return model.addVar(lb=low, ub=high, vtype="I" if integer else "C")

    problem = sumratios.Problem(**arguments)
    write = write or _bilinear_model
    x, objective = write(problem, add_variable, model.addCons, pyscipopt.quicksum)
    model.setObjective(objective, "minimize" if problem.sense == "min" else "maximize")
    model.setParams({"limits/time": limit, "limits/gap": tolerance, "limits/absgap": tolerance})
    model.setParams({"lp/threads": 1, "parallel/maxnthreads": 1})
    started = time.perf_counter()
    try:
        model.optimize()
    except Exception:  # pyscipopt has no narrower type for an LP error
        return Run("failed", time.perf_counter() - started)
    seconds = time.perf_counter() - started
    names = {"optimal": "optimal", "gaplimit": "optimal", "timelimit": "limit"}
    status = names.get(model.getStatus(), model.getStatus())
    seconds = limit if status == "limit" else seconds
    if not model.getNSols():
        return Run(status, seconds)
    point = np.array([model.getVal(variable) for variable in x])
    return Run(status, seconds, model.getObjVal(), model.getDualbound(), point)


def gurobi(arguments: Arguments, limit: float, tolerance: float) -> Run | None:
    """None if gurobipy is missing, or its licence does not admit the model."""
    if find_spec("gurobipy") is None:
        return None
    import gurobipy

    problem = sumratios.Problem(**arguments)
    try:
        with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:

            def add_variable(low: float, high: float, integer: bool) -> Any:
                return model.addVar(lb=low, ub=high, vtype="I" if integer else "C")

            x, objective = _bilinear_model(
                problem, add_variable, model.addConstr, gurobipy.quicksum
            )
            model.setObjective(objective, 1 if problem.sense == "min" else -1)
            settings = dict(NonConvex=2, Threads=1, TimeLimit=limit)
            for name, value in dict(settings, MIPGap=tolerance, MIPGapAbs=tolerance).items():
                model.setParam(name, value)
            model.update()
            started = time.perf_counter()
            model.optimize()
            seconds = time.perf_counter() - started
            status = {2: "optimal", 9: "limit"}.get(model.Status, "failed")
            seconds = limit if status == "limit" else seconds
            if not model.SolCount:
                return Run(status, seconds)
            return Run(status, seconds, model.ObjVal, model.ObjBound, np.array([v.X for v in x]))
    except gurobipy.GurobiError:
        return None


def milp(arguments: Arguments, limit: float, tolerance: float) -> Run:
    """The usual linearisation of a 0-1 problem, in HiGHS: y_i = 1 / D_i and z_ij = x_j y_i.

    It takes nonnegative denominator coefficients. Each y_i is measured in units of its upper bound.
    """
    problem = sumratios.Problem(**arguments)
    p, n = problem.num.shape
    _, (d_low, d_high) = _ranges(problem)
    y_low = np.repeat(d_low / d_high, n)
    x_of_z, y_of_z = sp.kron(np.ones((p, 1)), sp.eye(n)), sp.kron(sp.eye(p), np.ones((n, 1)))
    z, low = sp.eye(p * n), sp.diags(y_low)
    by_ratio = y_of_z.T @ sp.diags((problem.den / d_low[:, None]).ravel())
    blocks = [
        ([sp.csr_array(problem.A_ub), None, None], -np.inf, problem.b_ub),
        ([sp.csr_array(problem.A_eq), None, None], problem.b_eq, problem.b_eq),
        ([None, sp.diags(problem.den_const / d_low), by_ratio], 1, 1),
        ([-x_of_z, None, z], -np.inf, 0),
        ([-low @ x_of_z, None, z], 0, np.inf),
        ([-low @ x_of_z, -y_of_z, z], -np.inf, -y_low),
        ([-x_of_z, -y_of_z, z], -1, np.inf),
    ]
    heights = [next(b for b in row if b is not None).shape[0] for row, _, _ in blocks]
    sides = [
        np.concatenate([np.broadcast_to(b[k], h) for b, h in zip(blocks, heights, strict=True)])
        for k in (1, 2)
    ]
    shares = problem.weights / d_low
    highs = _highs(
        sp.block_array([row for row, _, _ in blocks]),
        *sides,
        np.r_[np.zeros(n), d_low / d_high, np.zeros(p * n)],
        np.ones(n + p + p * n),
        np.r_[np.ones(n), np.zeros(p + p * n)],
    )
    cost = np.r_[
        problem.linear, shares * problem.num_const, (shares[:, None] * problem.num).ravel()
    ]
    sign = 1 if problem.sense == "min" else -1
    highs.changeColsCost(len(cost), np.arange(len(cost)), sign * cost)
    options = dict(time_limit=float(limit), mip_rel_gap=tolerance, mip_abs_gap=tolerance)
    for name, value in options.items():
        highs.setOptionValue(name, value)
    started = time.perf_counter()
    highs.run()
    seconds, info = time.perf_counter() - started, highs.getInfo()
    status = {"kOptimal": "optimal", "kTimeLimit": "limit"}.get(
        highs.getModelStatus().name, "failed"
    )
    seconds = limit if status == "limit" else seconds
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return Run(status, seconds)
    x = np.round(highs.getSolution().col_value[:n])
    return Run(status, seconds, problem.objective(x), sign * info.mip_dual_bound, x)


def cold_lp(arguments: Arguments, limit: float, tolerance: float) -> Run:
    """A yardstick, not a solver: one cold dual simplex solve of max den[0] @ x, presolve off."""
    problem = sumratios.Problem(**arguments)
    highs, n = _region(problem), len(problem.linear)
    highs.changeColsCost(n, np.arange(n), -problem.den[0])
    options = dict(presolve="off", solver="simplex", simplex_strategy=1, time_limit=float(limit))
    for name, value in options.items():
        highs.setOptionValue(name, value)
    started = time.perf_counter()
    highs.run()
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return Run("optimal" if solved else "limit", time.perf_counter() - started)


def cold_solve(arguments: Arguments, limit: float, tolerance: float) -> Run:
    """A yardstick: HiGHS with its defaults on the summed numerators, with integrality if any."""
    problem = sumratios.Problem(**arguments)
    highs = _region(problem, problem.integrality)
    highs.setOptionValue("mip_rel_gap", tolerance)
    highs.setOptionValue("mip_abs_gap", tolerance)
    run = _optimise(highs, problem, np.asarray(problem.num.sum(axis=0)), limit)
    return Run("limit" if run.status == "limit" else "optimal", run.seconds)  # unbounded counts too


def charnes_cooper(arguments: Arguments, limit: float, tolerance: float) -> Run:
    """One continuous ratio with a positive denominator, as one LP in (y, s) with x = y / s."""
    problem = sumratios.Problem(**arguments)
    lower, upper = problem.bounds.T
    eye = sp.eye_array(len(lower), format="csr")
    above, below = (np.flatnonzero(np.isfinite(side) & (side != 0)) for side in (upper, lower))
    blocks = [
        (problem.A_ub, problem.b_ub),
        (eye[above], upper[above]),
        (-eye[below], -lower[below]),
        (problem.A_eq, problem.b_eq),
        (problem.den, -problem.den_const),
    ]
    rows = sp.block_array([[sp.csr_array(a), sp.csr_array(-b[:, None])] for a, b in blocks])
    high = np.r_[np.zeros(rows.shape[0] - 1), 1.0]
    low = np.where(np.arange(len(high)) < len(high) - len(problem.b_eq) - 1, -np.inf, high)
    ends = (
        np.r_[np.where(lower >= 0, 0, -np.inf), 0],
        np.r_[np.where(upper <= 0, 0, np.inf), np.inf],
    )
    highs = _highs(rows, low, high, *ends, np.zeros(len(lower) + 1))
    cost = problem.weights * np.r_[sp.csr_array(problem.num).toarray()[0], problem.num_const]
    return _optimise(highs, problem, cost, limit)


def bisection(arguments: Arguments, limit: float, tolerance: float) -> Run:
    """CVXPY's quasiconvex solve of the largest ratio, for x >= 0 under A_ub and positive D."""
    import cvxpy as cp

    problem = sumratios.Problem(**arguments)
    x = cp.Variable(len(problem.linear), nonneg=True)
    ratios = (problem.num @ x + problem.num_const) / (problem.den @ x + problem.den_const)
    model = cp.Problem(cp.Minimize(cp.max(ratios)), [problem.A_ub @ x <= problem.b_ub])
    started = time.perf_counter()
    try:
        with warnings.catch_warnings(action="ignore"):
            model.solve(qcp=True, solver=cp.SCIPY, eps=tolerance)
    except (cp.SolverError, ValueError):
        return Run("failed", time.perf_counter() - started)
    return Run("optimal", time.perf_counter() - started, problem.objective(x.value))


def clarabel(arguments: Arguments, limit: float, tolerance: float) -> Run:
    """Through CVXPY, whose time counts too, for a least sum of ratios s + g / D with g > 0."""
    import cvxpy as cp

    problem = sumratios.Problem(**arguments)
    started = time.perf_counter()
    num, den = sp.csr_array(problem.num), sp.csr_array(problem.den)
    levels = (num * den).sum(axis=1) / (den * den).sum(axis=1)
    tops = problem.weights * (problem.num_const - levels * problem.den_const)
    x, (lower, upper) = cp.Variable(len(problem.linear)), problem.bounds.T
    rows = [problem.A_ub @ x <= problem.b_ub, x >= lower]
    rows += [x <= upper] if np.isfinite(upper).all() else []
    rows += [problem.A_eq @ x == problem.b_eq] if len(problem.b_eq) else []
    total = tops @ cp.inv_pos(den @ x + problem.den_const) + problem.linear @ x
    model = cp.Problem(cp.Minimize(problem.weights @ levels + total), rows)
    value = model.solve(solver=cp.CLARABEL, time_limit=limit)
    if model.status != cp.OPTIMAL:
        return Run("limit" if model.status == cp.USER_LIMIT else "failed", limit)
    return Run("optimal", time.perf_counter() - started, value)


def _optimise(highs: highspy.Highs, problem: sumratios.Problem, cost: Any, limit: float) -> Run:
    sign = 1 if problem.sense == "min" else -1
    highs.changeColsCost(len(cost), np.arange(len(cost)), sign * cost)
    highs.setOptionValue("time_limit", float(limit))
    started = time.perf_counter()
    highs.run()
    seconds, status = time.perf_counter() - started, highs.getModelStatus().name
    if status != "kOptimal":
        return Run("limit", limit) if status == "kTimeLimit" else Run("failed", seconds)
    return Run("optimal", seconds, sign * highs.getObjectiveValue())


def _bilinear_model(
    problem: sumratios.Problem, add_variable: Any, add_constraint: Any, total: Any
) -> tuple[list[Any], Any]:
    """Variables N, D and t with t * D == N; LP-tight bounds on N and D, interval bounds on t."""
    x = [
        add_variable(low, high, integer)
        for (low, high), integer in zip(problem.bounds, problem.integrality, strict=True)
    ]

    forms = partial(_forms, total, x)
    n_range, d_range = _ranges(problem)
    ratios = []
    for i, (above, below) in enumerate(zip(forms(problem.num), forms(problem.den), strict=True)):
        with np.errstate(all="ignore"):
            corners = np.divide.outer(n_range[:, i], d_range[:, i])
        known = d_range[0, i] * d_range[1, i] > 0 and not np.isnan(corners).any()
        t = add_variable(*((corners.min(), corners.max()) if known else (-np.inf, np.inf)), False)
        numerator, denominator = (add_variable(*r[:, i], False) for r in (n_range, d_range))
        add_constraint(numerator == above + float(problem.num_const[i]))
        add_constraint(denominator == below + float(problem.den_const[i]))
        add_constraint(t * denominator == numerator)
        ratios.append(t)
    for kind in ("ub", "eq"):
        rows, limits, shares = (getattr(problem, f"{part}_{kind}") for part in ("A", "b", "ratios"))
        for form, rest, limit in zip(
            forms(rows), _forms(total, ratios, shares), limits.tolist(), strict=True
        ):
            add_constraint(form + rest <= limit if kind == "ub" else form + rest == limit)
    terms = [float(w) * t for w, t in zip(problem.weights, ratios, strict=True) if w]
    if problem.combine == "squares":
        value = add_variable(0, np.inf, False)
        squares = total(abs(float(w)) * t * t for w, t in zip(problem.weights, ratios, strict=True))
        add_constraint(squares <= value)
        terms = [value if problem.sense == "min" else -value]
    if problem.combine == "worst" and terms:
        worst = add_variable(-np.inf, np.inf, False)
        for term in terms:
            add_constraint(term <= worst if problem.sense == "min" else term >= worst)
        terms = [worst]
    return x, total(forms(problem.linear[None]) + terms)


def _divided_model(
    problem: sumratios.Problem, add_variable: Any, add_constraint: Any, total: Any
) -> tuple[list[Any], Any]:
    x = [
        add_variable(low, high, integer)
        for (low, high), integer in zip(problem.bounds, problem.integrality, strict=True)
    ]
    forms = partial(_forms, total, x)
    parts = forms(problem.num), problem.num_const, forms(problem.den), problem.den_const
    ratios = [(a + float(b)) / (c + float(d)) for a, b, c, d in zip(*parts, strict=True)]

    def with_ratios(rows: Any, shares: Any) -> list[Any]:
        sums = forms(rows)
        for (r, i), share in sp.dok_array(sp.csr_array(shares)).items():
            sums[r] = sums[r] + float(share) * ratios[i]
        return sums

    for form, limit in zip(with_ratios(problem.A_ub, problem.ratios_ub), problem.b_ub, strict=True):
        add_constraint(form <= float(limit))
    for form, limit in zip(with_ratios(problem.A_eq, problem.ratios_eq), problem.b_eq, strict=True):
        add_constraint(form == float(limit))
    if not problem.weights.any():
        return x, forms(problem.linear[None])[0]
    value, sign = add_variable(-np.inf, np.inf, False), 1 if problem.sense == "min" else -1
    weights = problem.weights[None]
    if problem.combine == "worst":
        weights = np.diag(problem.weights)[problem.weights != 0]
    for form in with_ratios(np.tile(problem.linear, (len(weights), 1)), weights):
        add_constraint(sign * (form - value) <= 0)
    return x, value


def _forms(total: Any, x: list[Any], matrix: Any) -> list[Any]:
    rows = sp.csr_array(matrix)
    return [
        total(a * x[j] for a, j in zip(rows.data[s:e].tolist(), rows.indices[s:e], strict=True))
        for s, e in zip(rows.indptr, rows.indptr[1:], strict=False)
    ]


def _ranges(problem: sumratios.Problem) -> list[NDArray[np.float64]]:
    """The numerators' and the denominators' ranges over the continuous region, each (2, p)."""
    highs, n = _region(problem), len(problem.linear)

    def least(cost: NDArray[np.float64]) -> float:
        size = abs(cost).max() or 1.0
        highs.changeColsCost(n, np.arange(n), cost / size)
        highs.run()
        solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return highs.getObjectiveValue() * size if solved else -np.inf

    return [
        np.array(
            [[sign * least(sign * row) for row in sp.csr_array(rows).toarray()] for sign in (1, -1)]
        )
        + constants
        for rows, constants in ((problem.num, problem.num_const), (problem.den, problem.den_const))
    ]


def _region(problem: sumratios.Problem, integer: Any = False) -> highspy.Highs:
    """Without the rows that hold ratios."""
    shares = sp.vstack([sp.csr_array(problem.ratios_ub), sp.csr_array(problem.ratios_eq)], "csr")
    kept = np.flatnonzero(np.diff(shares.indptr) == 0)
    return _highs(
        sp.vstack([sp.csr_array(problem.A_ub), sp.csr_array(problem.A_eq)], "csr")[kept],
        np.r_[np.full(len(problem.b_ub), -np.inf), problem.b_eq][kept],
        np.r_[problem.b_ub, problem.b_eq][kept],
        *problem.bounds.T.copy(),
        np.broadcast_to(integer, len(problem.linear)),
    )


def _highs(rows: Any, low: Any, high: Any, lower: Any, upper: Any, integer: Any) -> highspy.Highs:
    rows, highs = sp.csc_array(rows), highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.passModel(
        len(lower), len(low), rows.nnz, 1, 1, 0.0, np.zeros(len(lower)), lower, upper, low, high,
        rows.indptr, rows.indices, rows.data, integer.astype(np.intc),
    )  # fmt: skip
    return highs
