"""Importing this module registers `problem.solve(method="sumratios")` with CVXPY.

Each ratio in the objective is replaced by a placeholder variable. CVXPY then canonicalises a
linear problem in which further variables equal the numerators, the denominators and the objective,
and the rows that define those are read back as coefficients.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from sumratios._errors import import_extra
from sumratios._problem import Problem
from sumratios._result import Result, Status
from sumratios._run.solver import Solver

cp: Any = import_extra("cvxpy", "cvxpy", "sumratios.cvxpy")

from cvxpy.atoms.affine.binary_operators import DivExpression, MulExpression  # noqa: E402
from cvxpy.problems.problem import SolverStats  # noqa: E402
from cvxpy.reductions.solution import Solution  # noqa: E402

__all__: list[str] = []

_STATUSES = {
    Status.optimal: cp.OPTIMAL,
    Status.infeasible: cp.INFEASIBLE,
    Status.unbounded: cp.UNBOUNDED,
    Status.numerical: cp.OPTIMAL_INACCURATE,
}


@dataclass(frozen=True)
class _Ratio:
    numerator: Any
    denominator: Any
    placeholder: Any


class _Objective:
    """An objective as an affine function of the variables and of its ratios' placeholders."""

    def __init__(self, expression: Any) -> None:
        self.ratios: list[_Ratio] = []
        self.domain: list[Any] = []
        self.affine = self._replace(expression)
        if not self.ratios:
            self.affine = self.affine + self._add(cp.Constant(0.0), cp.Constant(1.0), ())

    def _replace(self, expression: Any) -> Any:
        if expression.is_affine():
            return expression
        quotient = self._as_quotient(expression)
        if quotient is not None:
            return self._add(*quotient, expression.shape)
        replaced = expression.copy([self._replace(argument) for argument in expression.args])
        if not replaced.is_affine():
            raise ValueError(
                f"sumratios cannot take the term {expression}: the objective must be a weighted "
                "sum of affine / affine terms, plus an affine part"
            )
        return replaced

    def _as_quotient(self, expression: Any) -> tuple[Any, Any] | None:
        arguments = expression.args
        if isinstance(expression, DivExpression) and all(a.is_affine() for a in arguments):
            return arguments[0], arguments[1]
        if _is_reciprocal(expression):
            self.domain.append(arguments[0] >= 0)
            return cp.Constant(1.0), arguments[0]
        elementwise = isinstance(expression, cp.multiply) or (
            isinstance(expression, MulExpression) and all(a.size == 1 for a in arguments)
        )
        for factor, other in (arguments, arguments[::-1]) if elementwise else ():
            if factor.is_affine() and not factor.is_constant():
                inner = self._as_quotient(other)
                if inner is not None and inner[0].is_constant():
                    return cp.multiply(inner[0], factor), inner[1]
        return None

    def _add(self, numerator: Any, denominator: Any, shape: tuple[int, ...]) -> Any:
        self.ratios.append(_Ratio(numerator, denominator, cp.Variable(shape)))
        return self.ratios[-1].placeholder


def _is_reciprocal(expression: Any) -> bool:
    """Whether it is inv_pos, or the power -1, of something affine."""
    if not type(expression).__name__.lower().startswith("power"):
        return False
    return bool(expression.p.value == -1 and expression.args[0].is_affine())


class _Translation:
    def __init__(self, model: Any) -> None:
        for constraint in model.constraints:
            _check_linear(constraint)
        objective = _Objective(model.objective.expr)
        if objective.affine.is_complex() or any(v.is_complex() for v in model.variables()):
            raise ValueError("sumratios cannot take complex variables or data")
        ratios = objective.ratios
        above, below = ([cp.Variable(r.placeholder.shape) for r in ratios] for _ in range(2))
        value = cp.Variable()
        definitions = [value == objective.affine]
        for ratio, numerator, denominator in zip(ratios, above, below, strict=True):
            definitions += [numerator == ratio.numerator, denominator == ratio.denominator]
        linear = cp.Problem(cp.Minimize(value), model.constraints + objective.domain + definitions)
        try:
            data, self._chain, self._inverse = linear.get_problem_data(cp.SCIPY, ignore_dpp=True)
        except cp.SolverError:
            raise ValueError(
                "sumratios takes only linear constraints, but a variable has an attribute such "
                "as PSD that is not linear"
            ) from None
        self._stuffed = data["param_prob"]
        placeholders = self._columns([ratio.placeholder for ratio in ratios])
        defined = self._columns([value, *above, *below])
        self._kept = np.setdiff1d(np.arange(self._stuffed.x.size), np.r_[placeholders, defined])
        if not len(self._kept):
            raise ValueError("the problem has no variables")
        sense = "max" if isinstance(model.objective, cp.Maximize) else "min"
        self.problem = self._build(data, placeholders, defined, sense)

    def _columns(self, variables: list[Any]) -> Any:
        first = self._stuffed.var_id_to_col
        return np.concatenate([first[v.id] + np.arange(v.size) for v in variables])

    def _build(self, data: dict[str, Any], placeholders: Any, defined: Any, sense: str) -> Problem:
        kept, p = self._kept, len(placeholders)
        equalities, totals = sparse.csr_array(data["A"]), np.asarray(data["b"])
        pivots = equalities[:, defined].tocsc()
        pivots.eliminate_zeros()  # which leaves each defined variable its one row
        functions = sparse.diags_array(-1 / pivots.data) @ equalities[pivots.indices]
        constants = totals[pivots.indices] / pivots.data
        objective, functions = functions[[0]].toarray()[0], functions[1:][:, kept]
        others = np.setdiff1d(np.arange(len(totals)), pivots.indices)
        lower, upper = (
            np.full(self._stuffed.x.size, missing) if data.get(key) is None else data[key].copy()
            for key, missing in (("lower_bounds", -np.inf), ("upper_bounds", np.inf))
        )
        integrality = np.zeros(self._stuffed.x.size)
        binary = list(data["bool_vars_idx"])
        integrality[binary + list(data["int_vars_idx"])] = 1
        lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
        rows, limits = sparse.csr_array((0, len(kept))), np.empty(0)
        if data["G"] is not None:
            binding = np.flatnonzero(data["h"] < np.inf)
            rows, limits = sparse.csr_array(data["G"])[binding][:, kept], data["h"][binding]
        rows, limits, bounds = _rows_to_bounds(rows, limits, lower[kept], upper[kept])
        nothing = sparse.csr_array((1, len(kept)))  # the objective's constant is a last ratio
        return Problem(
            sparse.vstack([functions[:p], nothing]),
            np.r_[constants[1 : 1 + p], constants[0]],
            sparse.vstack([functions[p:], nothing]),
            np.r_[constants[1 + p :], 1.0],
            weights=np.r_[objective[placeholders], 1.0],
            linear=objective[kept],
            sense=sense,
            A_ub=rows,
            b_ub=limits,
            A_eq=equalities[others][:, kept],
            b_eq=totals[others],
            bounds=bounds,
            integrality=integrality[kept],
        )

    def values(self, x: Any) -> dict[int, Any]:
        """The value of each CVXPY variable, by id."""
        full = np.zeros(self._stuffed.x.size)
        full[self._kept] = x
        solution = Solution(cp.OPTIMAL, 0.0, {self._stuffed.x.id: full}, {}, {})
        steps = list(zip(self._chain.reductions, self._inverse, strict=True))[:-1]
        for reduction, inverse in reversed(steps):
            solution = reduction.invert(solution, inverse)
        return dict(solution.primal_vars)


def _rows_to_bounds(rows: Any, limits: Any, lower: Any, upper: Any) -> tuple[Any, Any, Any]:
    """Constraints such as x >= 0 become bounds, which hold exactly and cost no row."""
    rows.eliminate_zeros()
    single = np.diff(rows.indptr) == 1
    entries = rows[np.flatnonzero(single)]
    ends, rising = limits[single] / entries.data, entries.data > 0
    low, high = lower.copy(), upper.copy()
    np.minimum.at(high, entries.indices[rising], ends[rising])
    np.maximum.at(low, entries.indices[~rising], ends[~rising])
    if (low > high).any():  # as rows, they get the status infeasible
        return rows, limits, np.c_[lower, upper]
    return rows[np.flatnonzero(~single)], limits[~single], np.c_[low, high]


def _check_linear(constraint: Any) -> None:
    kinds = (cp.constraints.Inequality, cp.constraints.Equality, cp.Zero, cp.NonNeg)
    is_plain = isinstance(constraint, kinds) and constraint.is_dcp()
    if not (is_plain and all(argument.is_pwl() for argument in constraint.args)):
        raise ValueError(f"sumratios cannot take the constraint {constraint}: it is not linear")


def _solve(model: Any, **options: Any) -> float | None:
    options.pop("warm_start", None)  # CVXPY's own option, which has nothing to reuse here
    translation = _Translation(model)
    result = Solver(translation.problem, **options).run()
    status = _STATUSES.get(result.status, cp.USER_LIMIT)
    if result.x is not None:
        model.unpack(Solution(status, result.fun, translation.values(result.x), {}, {}))
    else:
        _record_no_point(model, result, status)
    model._solver_stats = SolverStats("SUMRATIOS", result.seconds, None, result.iterations, result)
    return None if model.value is None else float(model.value)


def _record_no_point(model: Any, result: Result, status: str) -> None:
    if result.status is Status.numerical:
        raise cp.SolverError(result.message)
    decided = result.status in (Status.infeasible, Status.unbounded)
    value = math.copysign(math.inf, result.bound) if decided else None
    model.unpack(Solution(status if decided else cp.INFEASIBLE, value, {}, {}, {}))
    model._status = model.solution.status = status  # `unpack` knows no limit without a point


cp.Problem.register_solve("sumratios", _solve)
