"""Importing this module registers `SolverFactory("sumratios")` with Pyomo."""

from __future__ import annotations

import re
import sys
from typing import Any, Self

import numpy as np

from sumratios._bridges.pyomo_translation import Translation, pyo
from sumratios._bridges.wording import reword, show
from sumratios._errors import DenominatorError, import_extra
from sumratios._result import Result, Status
from sumratios._run.solver import SingleRun

__all__: list[str] = []

_opt: Any = import_extra("pyomo.opt", "pyomo", "sumratios.pyomo")
_collections: Any = import_extra("pyomo.common.collections", "pyomo", "sumratios.pyomo")

# The termination condition, the solver's status, and the solution's status if there is a point.
_OUTCOMES = {
    Status.optimal: ("optimal", "ok", "optimal"),
    Status.infeasible: ("infeasible", "warning", "infeasible"),
    Status.unbounded: ("unbounded", "warning", "unbounded"),
    Status.time_limit: ("maxTimeLimit", "aborted", "stoppedByLimit"),
    Status.node_limit: ("maxEvaluations", "aborted", "stoppedByLimit"),
    Status.interrupted: ("userInterrupt", "aborted", "stoppedByLimit"),
    Status.numerical: ("other", "warning", "feasible"),
}
_IGNORED = ("keepfiles", "symbolic_solver_labels", "report_timing")  # they concern solvers' files


class _PyomoSolver:
    name = "sumratios"

    def __init__(self, options: dict[str, Any] | None = None, **unused: Any) -> None:
        self.options = _collections.Bunch(**(options or {}))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        pass

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(map(int, re.findall(r"\d+", sys.modules["sumratios"].__version__)))

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        options: dict[str, Any] | None = None,
        timelimit: float | None = None,
        load_solutions: bool = True,
        warmstart: bool = False,
        **others: Any,
    ) -> Any:
        chosen = {"verbose": tee, "time_limit": timelimit, **self.options, **(options or {})}
        chosen |= {name: value for name, value in others.items() if name not in _IGNORED}
        translation = Translation(model)
        solver = SingleRun(translation.assembly.problem, **chosen)
        if warmstart:
            solver = _started(translation, chosen) or solver
        try:
            result = solver.run()
        except DenominatorError as error:
            raise _explain(error, translation) from None
        results = _describe(model, translation, result)
        if result.x is not None:
            values = translation.assembly.point(result.x).tolist()
            if load_solutions:
                for variable, value in zip(translation.variables, values, strict=True):
                    variable.set_value(value, skip_validation=True)
            else:
                _attach_solution(results, translation, result, values)
        return results


def _started(translation: Translation, options: dict[str, Any]) -> SingleRun | None:
    """A solver that starts from the variables' values; None if those are no feasible point."""
    problem = translation.assembly.problem
    x0 = problem.bounds[:, 0].copy()
    values = np.array([variable.value for variable in translation.variables], float)
    free = np.flatnonzero(problem.bounds[: len(values), 0] < problem.bounds[: len(values), 1])
    x0[free] = values[free]
    try:
        return SingleRun(problem, **options | {"x0": x0})
    except ValueError:
        return None


def _describe(model: Any, translation: Translation, result: Result) -> Any:
    results, is_max = _opt.SolverResults(), translation.assembly.problem.sense == "max"
    condition, status, _ = _OUTCOMES[result.status]
    results.solver.name = "sumratios"
    results.solver.status = getattr(_opt.SolverStatus, status)
    results.solver.termination_condition = getattr(_opt.TerminationCondition, condition)
    results.solver.termination_message = result.message
    results.solver.wallclock_time = result.seconds
    results.solver.statistics.branch_and_bound.number_of_bounded_subproblems = result.nodes
    fun = result.fun if result.fun is not None else -np.inf if is_max else np.inf
    problem = results.problem
    problem.lower_bound, problem.upper_bound = (
        (fun, result.bound) if is_max else (result.bound, fun)
    )
    problem.name, problem.sense = model.name, pyo.maximize if is_max else pyo.minimize
    problem.number_of_variables = len(translation.variables)
    problem.number_of_constraints = len(translation.constraints)
    return results


def _attach_solution(
    results: Any, translation: Translation, result: Result, values: list[float]
) -> None:
    """For `model.solutions.load_from(results)`."""
    solution, symbols = _opt.Solution(), pyo.SymbolMap()
    solution.status = getattr(_opt.SolutionStatus, _OUTCOMES[result.status][2])
    solution.gap = result.gap
    for variable, value in zip(translation.variables, values, strict=True):
        symbols.addSymbol(variable, variable.name)
        solution.variable[variable.name] = {"Value": value}
    results.solution.insert(solution)
    results._smap = symbols


def _explain(error: DenominatorError, translation: Translation) -> DenominatorError:
    index, problem = translation.assembly.origins[error.index], translation.assembly.problem
    row = problem.den[[error.index]]
    used = row.nonzero()[1].tolist()
    witnesses = [
        (
            float(np.asarray(row @ x)[0] + problem.den_const[error.index]),
            [(translation.variables[j].name, f"{x[j]:.6g}") for j in used],
        )
        for x in error.points
    ]
    return reword(error, index, show(translation.denominators[index]), witnesses)


pyo.SolverFactory.register("sumratios", doc="Global optima of sums of linear ratios")(_PyomoSolver)
