"""`solve` and `Solver`: run a search under its limits."""

from __future__ import annotations

import math
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from sumratios._analysis.entry import explain_emptiness, form_of
from sumratios._analysis.form import Known, knowing, sense_sign
from sumratios._analysis.paper import check_problem
from sumratios._analysis.verdicts import Decided, infeasible
from sumratios._core.clock import Clock, Halt
from sumratios._core.region.binding import BorrowedScheduler
from sumratios._core.region.probe import LPFailure
from sumratios._errors import DenominatorError, with_names
from sumratios._options import POOL_LIMIT, check_limits, parse_options
from sumratios._problem import Problem
from sumratios._problem.feasibility import check_start
from sumratios._report.display import Display
from sumratios._report.log import SolverLog
from sumratios._result import Progress, Result, Status
from sumratios._run.conclusion import KEYBOARD, MESSAGES, conclude
from sumratios._run.handover import Handover
from sumratios._run.monitor import Monitor
from sumratios._schedule.engine import Engine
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
    return SingleRun(
        problem,
        method=method,
        atol=atol,
        rtol=rtol,
        time_limit=time_limit,
        node_limit=node_limit,
        threads=threads,
        x0=x0,
        callback=callback,
        verbose=verbose,
        executor=executor,
        pool_limit=pool_limit,
    ).run()


class _OneAtATime:
    def __init__(self) -> None:
        self._lock = threading.Lock()

    def __enter__(self) -> None:
        if not self._lock.acquire(False):
            raise RuntimeError("this Solver is already running")

    def __exit__(self, *exception: object) -> None:
        self._lock.release()


class Solver:
    """The search of `solve`, with the same options, as an object that can stop and go on."""

    _may_resume = True
    _known: Known | None = None  # tests set it

    def __init__(self, problem: Problem, **options: Any) -> None:
        if not isinstance(problem, Problem):
            raise TypeError(f"problem must be a sumratios.Problem, not {type(problem).__name__}")
        self._options = parse_options(options)
        self._check(problem)
        x0 = self._options.x0
        self._begin(problem, None if x0 is None else check_start(problem, x0))
        self._handover: Handover | None = None
        self._running = _OneAtATime()
        self._got_ctrl_c = False

    @property
    def problem(self) -> Problem:
        """The current problem."""
        return self._problem

    def update(self, **changes: Any) -> None:
        """Change some of `Problem`'s arguments. The next `run` solves the changed problem.

        Its counts, time and history start afresh. A refused change leaves the solver as it was.
        """
        with self._running:
            problem, x0 = self._problem.replace(**changes), None
            self._check(problem)
            if self._x0 is not None:
                with suppress(ValueError):
                    x0 = check_start(problem, self._x0)
            engine = self._monitor.engine
            if engine is not None:
                engine.close()
                self._handover = Handover.of(engine.prepared)
            self._begin(problem, x0)

    def _check(self, problem: Problem) -> None:
        if self._options.method == "gao-jin":
            check_problem(problem)

    def _begin(self, problem: Problem, x0: Vector | None) -> None:
        self._problem, self._x0, self._clock = problem, x0, Clock()
        self._monitor = Monitor(sense_sign(problem), self._clock, self._options.callback)

    def run(self, *, time_limit: float | None = None, node_limit: int | None = None) -> Result:
        """Search, from where the last call stopped.

        The limits count from this call, and default to the solver's own. The result's counts,
        time and history cover all calls.
        """
        check_limits(time_limit, node_limit)
        options = self._options
        time_limit = options.time_limit if time_limit is None else time_limit
        node_limit = options.node_limit if node_limit is None else node_limit
        with self._running, BorrowedScheduler():
            self._clock.start(math.inf if time_limit is None else time_limit)
            try:
                return self._run_with_log(node_limit) if options.verbose else self._run(node_limit)
            finally:
                self._clock.pause()

    def _run(self, node_limit: int | None) -> Result:
        problem = self._problem
        try:
            status, message = self._search(node_limit)
            return conclude(problem, self._options, self._x0, self._monitor, status, message)
        except ValueError as error:
            if type(error) in (ValueError, DenominatorError) and len(error.args) == 1:
                error.args = (with_names(str(error), problem.names, problem.names_ratios),)
            raise

    def _run_with_log(self, node_limit: int | None) -> Result:
        with Display() as display:
            log = self._monitor.log = SolverLog(display, self._problem)
            result, last = self._run(node_limit), self._monitor.progress()
            last = replace(last, fun=result.fun, bound=result.bound, gap=result.gap)
            log.finish(last, self._monitor.credits(), result)
            return result

    def _search(self, node_limit: int | None) -> tuple[Status, str]:
        """Search, and return why it ended, if the gap turns out to be open."""
        monitor = self._monitor
        monitor.stop_requested = self._got_ctrl_c = False
        self._clock.on_tick, self._clock.spacing = monitor.tick, monitor.least_spacing
        try:
            status = self._advance(node_limit)
        except Halt:
            status = Status.interrupted if monitor.stop_requested else Status.time_limit
        except KeyboardInterrupt:
            self._got_ctrl_c = True
            return Status.interrupted, KEYBOARD
        except Decided as decided:
            return decided.status, decided.message
        except LPFailure:
            return Status.numerical, "An LP that the search needs to start has failed."
        finally:
            self._clock.on_tick = None
        return status, MESSAGES[status]

    def _advance(self, node_limit: int | None) -> Status:
        engine = self._monitor.engine or self._start_engine()
        engine.announce, had_turns = self._monitor.announce, engine.turns is not None
        try:
            engine.advance(node_limit)
            if engine.bound == math.inf:
                raise infeasible()
        except Decided as decided:
            if decided.status is Status.infeasible:
                explain_emptiness(self._problem, self._clock, self._options.tolerance)
            raise
        finally:
            engine.announce = None
            if engine.turns is not None and self._may_resume and not had_turns:
                weakref.finalize(self, engine.turns.close)  # a MIP may be waiting for another run
        return Status.numerical if engine.is_done else Status.node_limit

    def _start_engine(self) -> Engine:
        form = form_of(self._problem, self._clock, self._options.tolerance)
        if self._known is not None:
            form = knowing(form, self._known)
        engine = Engine(form, self._options, self._clock, self._x0, self._may_resume)
        if self._handover is not None:
            self._handover.give(engine.prepared.analysis)
        self._monitor.engine, self._handover = engine, None
        return engine


class SingleRun(Solver):
    """For a caller that runs it once, so that nothing need wait for another run."""

    _may_resume = False


def solve_or_stop(problem: Problem, options: dict[str, Any]) -> Result:
    """As `solve`, but Ctrl-C propagates: the caller has more to stop than one search."""
    solver = SingleRun(problem, **options)
    result = solver.run()
    if solver._got_ctrl_c:
        raise KeyboardInterrupt
    return result
