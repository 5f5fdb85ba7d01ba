"""`solve` and `Solver`: run a search under its limits."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

from sumratios._core.analysis.paper import check_form
from sumratios._core.engine.workspace import Workspace
from sumratios._errors import add_names
from sumratios._options import POOL_LIMIT, Options, SolveOptions, check_limits, parse_options
from sumratios._problem import Problem, require_problem
from sumratios._problem.feasibility import check_start
from sumratios._problem.form import sense_sign, to_form
from sumratios._problem.keywords import ProblemArguments
from sumratios._report.display import Display
from sumratios._report.log import SolverLog
from sumratios._result import Progress, Result
from sumratios._run import workspaces
from sumratios._run.conclusion import to_result
from sumratios._run.monitor import Monitor
from sumratios._types import Vector

if TYPE_CHECKING:
    from concurrent.futures import Executor


def solve(
    problem: Problem,
    *,
    method: str = "hull",
    atol: float | None = None,
    rtol: float = 1e-6,
    time_limit: float | None = None,
    node_limit: int | None = None,
    threads: int = 1,
    x0: Any = None,
    callback: Callable[[Progress], object] | None = None,
    verbose: bool = False,
    executor: Executor | None = None,
    pool_limit: int = POOL_LIMIT,
) -> Result:
    """Find the global optimum of a problem, with a proven bound.

    Args:
        problem: What to solve.
        method: "hull", or "gao-jin" for the much slower method of Gao and Jin (2013).
        atol, rtol: The result is optimal when |fun - bound| <= max(atol, rtol * |fun|). By
            default atol is 1e-6 of the size of the objective's terms, and at most 1e-6.
        time_limit: In seconds.
        node_limit: The most nodes to bound.
        threads: How many threads search. With one, the search is deterministic.
        x0: A feasible point to start from.
        callback: Called with a `Progress` after each node, and during long ones. A true return
            value stops the search.
        verbose: Whether to show a log on standard output.
        executor: A `concurrent.futures.Executor` whose workers search the tree.
        pool_limit: The bytes of open nodes beyond which the search goes depth first.

    Returns:
        The best point and bound, also after a limit or Ctrl-C.

    Raises:
        DenominatorError: If a denominator changes sign over the region.
        ValueError, TypeError: For a bad option. The message names it.
    """
    solver = Solver(**locals())
    result = solver.run()
    if result.success:
        workspaces.give_back(solver._workspace, solver._options, problem)
    return result


class Solver:
    """The search of `solve`, with the same options, as an object that can stop and go on."""

    _x0: Vector | None  # the best point that the user has given

    def __init__(self, problem: Problem, **options: Unpack[SolveOptions]) -> None:
        require_problem(problem)
        self._options = asked = parse_options(options)
        self._workspace, self._running = workspaces.take(asked), threading.Lock()
        self._begin(problem, None if asked.x0 is None else check_start(problem, asked.x0), False)

    @property
    def problem(self) -> Problem:
        """The current problem."""
        return self._problem

    def update(self, **changes: Unpack[ProblemArguments]) -> None:
        """Change some of `Problem`'s arguments. The next `run` solves the changed problem.

        Its counts, time and history start afresh. A refused change leaves the solver as it was.
        """
        self._claim()
        try:
            problem, x0 = self._problem.replace(**changes), None
            if self._x0 is not None:
                with suppress(ValueError):
                    x0 = check_start(problem, self._x0)
            self._begin(problem, x0, True)
        finally:
            self._running.release()

    def run(
        self, *, time_limit: float | None = None, node_limit: int | None = None, x0: Any = None
    ) -> Result:
        """Search, from where the last call stopped.

        The limits count from this call, and default to the solver's own. The result's counts,
        time and history cover all calls. `x0` is a feasible point, which the search takes if it
        has none better. A refused one leaves the solver as it was.
        """
        check_limits(time_limit, node_limit)
        options, problem = self._options, self._problem
        time_limit = options.time_limit if time_limit is None else time_limit
        node_limit = options.node_limit if node_limit is None else node_limit
        self._claim()
        try:
            if x0 is not None:
                self._offer(check_start(problem, x0))
            return run_workspace(self._workspace, problem, options, time_limit, node_limit)
        except ValueError as error:
            add_names(error, problem.names, problem.names_ratios)
            raise
        finally:
            self._running.release()

    def _claim(self) -> None:
        if not self._running.acquire(False):
            raise RuntimeError("this Solver is already running")

    def _offer(self, x0: Vector) -> None:
        """Make a feasible point the start, unless the start so far is as good."""
        sign, objective = sense_sign(self._problem), self._problem.objective
        if self._x0 is None or sign * objective(x0) < sign * objective(self._x0):
            self._workspace.offer_start(x0)
            self._x0 = x0

    def _begin(self, problem: Problem, x0: Vector | None, is_update: bool) -> None:
        form = to_form(problem)
        if self._options.method == "gao-jin":
            check_form(form)
        self._workspace.begin(form, x0, is_update)
        self._problem, self._x0 = problem, x0


def run_workspace(
    workspace: Workspace,
    problem: Problem,
    options: Options,
    time_limit: float | None,
    node_limit: int | None,
) -> Result:
    """Run what the workspace has begun, with the callback and the log that the options ask for."""
    sign = sense_sign(problem)
    if not options.verbose:
        monitor = None if options.callback is None else Monitor(workspace, sign, options.callback)
        return to_result(problem, workspace, workspace.run(time_limit, node_limit, monitor))
    with Display() as display:
        log = SolverLog(display, problem)
        monitor = Monitor(workspace, sign, options.callback, log)
        ending = workspace.run(time_limit, node_limit, monitor, log.announce)
        result, (last, credits) = to_result(problem, workspace, ending), monitor.look()
        last = replace(last, fun=result.fun, bound=result.bound, gap=result.gap)
        log.finish(last, credits, result)
        return result


def solve_or_stop(problem: Problem, options: dict[str, Any]) -> Result:
    """As `solve`, but Ctrl-C propagates: the caller has more to stop than one search."""
    solver = Solver(problem, **options)
    result = solver.run()
    if solver._workspace.got_ctrl_c:
        raise KeyboardInterrupt
    return result
