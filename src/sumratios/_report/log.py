"""The solver log of `verbose=True`."""

import math

from sumratios._problem import Problem
from sumratios._report.display import Display
from sumratios._result import Progress, Result

_HEADER = f"{'time':>9} {'nodes':>9} {'open':>8} {'incumbent':>16} {'bound':>16} {'gap':>9}"
_HEADER += f" {'rel. gap':>9} {'LPs':>8}  phase: point by, bound by"


class SolverLog:
    """A line for each clearly better point, and otherwise at growing intervals."""

    def __init__(self, display: Display, problem: Problem) -> None:
        self._display = display
        self._due = 0.0
        self._shown: Progress | None = None
        display.print(repr(problem).strip("<>"))
        display.print(_HEADER)

    def __call__(self, progress: Progress, credits: str) -> None:
        if progress.seconds >= self._due or self._is_better(progress):
            self._print(progress, credits)
        self._display.redraw(_line(progress))

    def announce(self, method: str) -> None:
        self._display.print(f"Method: {method}")

    def finish(self, progress: Progress, credits: str, result: Result) -> None:
        self._print(progress, credits)
        self._display.print(f"{result.status}: {result.message}")

    def _print(self, progress: Progress, credits: str) -> None:
        self._display.print(f"{_line(progress)}  {credits}")
        self._shown = progress
        self._due = progress.seconds + min(max(progress.seconds / 2, 0.25), 10.0)

    def _is_better(self, progress: Progress) -> bool:
        if progress.fun is None or self._shown is None:
            return False
        before = self._shown.fun
        return before is None or not math.isclose(progress.fun, before, rel_tol=1e-5)


def _line(progress: Progress) -> str:
    fun = "-" if progress.fun is None else f"{progress.fun:.9g}"
    relative = f"{progress.gap / abs(progress.fun):.2e}" if progress.fun else "-"
    return (
        f"{progress.seconds:>8.2f}s {progress.nodes:>9} {progress.open_nodes:>8} "
        f"{fun:>16} {progress.bound:>16.9g} {progress.gap:>9.2e} {relative:>9} "
        f"{progress.lp_solves:>8}"
    )
