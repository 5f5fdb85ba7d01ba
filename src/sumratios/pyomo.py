"""Importing this module registers `SolverFactory("sumratios")` with Pyomo."""

import re
import sys
import time
from functools import partial
from typing import Any, Self, Unpack

import numpy as np

from sumratios._bridges.conflicts import ModelConflict, model_conflict
from sumratios._bridges.pyomo_keywords import (
    Request,
    as_options,
    log_to,
    not_optimal,
    parse_keywords,
    timed,
)
from sumratios._bridges.pyomo_translation import Translation, pyo
from sumratios._bridges.session import Outcome, solve_graph, stopped_early
from sumratios._core.clock import Clock, Halt
from sumratios._errors import import_extra
from sumratios._explain.budget import Budget
from sumratios._options import SolveOptions
from sumratios._result import Result, Status

__all__ = ["conflict"]

_opt: Any = import_extra("pyomo.opt", "pyomo", "sumratios.pyomo")
_collections: Any = import_extra("pyomo.common.collections", "pyomo", "sumratios.pyomo")

_Values = list[tuple[Any, float]]  # of variables or constraints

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


def conflict(model: Any, **options: Unpack[SolveOptions]) -> ModelConflict | None:
    """As `sumratios.conflict`, in a Pyomo model's own constraints and variables."""
    return model_conflict(partial(Translation, model), dict(options))


class _PyomoSolver:
    name = "sumratios"

    def __init__(self, options: Any = None, solver_options: Any = None, **unused: Any) -> None:
        self.options = _collections.Bunch(**as_options(options) | as_options(solver_options))

    def set_options(self, options: str | dict[str, Any]) -> None:
        self.options.update(as_options(options))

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

    def solve(self, model: Any, **keywords: Any) -> Any:
        request = parse_keywords(self.options, **keywords)
        began = time.perf_counter()
        with log_to(request.tee, request.logfile), timed(request.timer):
            results = self._solve(model, request)
        if request.report_timing:
            print(f"{time.perf_counter() - began:12.2f} seconds required for solver")
        if request.must_be_optimal and not _opt.check_optimal_termination(results):
            raise not_optimal(results.solver.termination_message)
        return results

    def _solve(self, model: Any, request: Request) -> Any:
        budget = Budget(request.options)
        objectives = model.component_data_objects(pyo.Objective, True)
        is_max = any(objective.sense == pyo.maximize for objective in objectives)
        try:
            translation = Translation(model, budget.clock)
            start = None
            if request.warmstart:
                start = np.array([v.value for v in translation.variables], float)
            outcome = solve_graph(translation, budget, start)
        except (Halt, KeyboardInterrupt) as cause:
            return _describe(model, is_max, stopped_early(cause, is_max, budget.clock))
        results = _describe(model, is_max, outcome.result)
        results.problem.number_of_variables = len(translation.variables)
        results.problem.number_of_constraints = len(translation.constraints)
        if outcome.point is not None:
            pairs = zip(translation.variables, outcome.point.tolist(), strict=False)
            values = [(variable, value) for variable, value in pairs if not variable.fixed]
            suffixes = _suffixes(model, request.suffixes, translation, outcome, budget.clock)
            if request.load_solutions:
                for variable, value in values:
                    variable.set_value(value, skip_validation=True)
                for name, rates in suffixes.items():
                    if model.component(name) is None:
                        model.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
                    model.component(name).clear_all_values()
                    model.component(name).update(rates)
            else:
                _attach_solution(results, outcome.result, values, suffixes)
        return results


def _suffixes(
    model: Any, asked: list[str], translation: Translation, outcome: Outcome, clock: Clock
) -> dict[str, _Values]:
    """For those of `dual` and `rc` that the model imports, or that are asked for."""
    found: dict[str, _Values] = {}
    for name in ("dual", "rc"):
        suffix = model.component(name)
        is_suffix = isinstance(suffix, pyo.Suffix)
        is_asked = any(re.fullmatch(pattern, name) for pattern in asked)
        if (is_suffix and suffix.import_enabled()) or (is_asked and (is_suffix or suffix is None)):
            found[name] = []
    if found and (duals := outcome.duals(clock)) is not None:
        for name in found:
            owners = translation.constraints if name == "dual" else translation.variables
            rates = duals.rows if name == "dual" else duals.bounds
            pairs = zip(owners, (rates + 0.0).tolist(), strict=False)
            found[name] = [(owner, rate) for owner, rate in pairs if not np.isnan(rate)]
    return found


def _describe(model: Any, is_max: bool, result: Result) -> Any:
    results = _opt.SolverResults()
    condition, status, _ = _OUTCOMES[result.status]
    results.solver.name = "sumratios"
    results.solver.status = getattr(_opt.SolverStatus, status)
    results.solver.termination_condition = getattr(_opt.TerminationCondition, condition)
    results.solver.termination_message = result.message.replace(
        "sumratios.conflict(problem)", "sumratios.pyomo.conflict(model)"
    )
    results.solver.wallclock_time = result.seconds
    results.solver.statistics.branch_and_bound.number_of_bounded_subproblems = result.nodes
    fun = result.fun if result.fun is not None else -np.inf if is_max else np.inf
    ends = (fun, result.bound) if is_max else (result.bound, fun)
    results.problem.lower_bound, results.problem.upper_bound = ends
    results.problem.name = model.name
    results.problem.sense = pyo.maximize if is_max else pyo.minimize
    return results


def _attach_solution(
    results: Any, result: Result, values: _Values, suffixes: dict[str, _Values]
) -> None:
    """For `model.solutions.load_from(results)`."""
    solution, symbols = _opt.Solution(), pyo.SymbolMap()
    solution.status = getattr(_opt.SolutionStatus, _OUTCOMES[result.status][2])
    solution.gap = result.gap
    for key, entries, pairs in (
        ("Value", solution.variable, values),
        ("Rc", solution.variable, [pair for pair in suffixes.get("rc", []) if not pair[0].fixed]),
        ("Dual", solution.constraint, suffixes.get("dual", [])),
    ):
        for owner, value in pairs:
            if id(owner) not in symbols.byObject:
                symbols.addSymbol(owner, owner.name)
            entries.setdefault(owner.name, {})[key] = value
    results.solution.insert(solution)
    results._smap = symbols


pyo.SolverFactory.register("sumratios", doc="Global optima of sums of linear ratios")(_PyomoSolver)
