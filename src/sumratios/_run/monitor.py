"""Tells the callback and the log how a search is going."""

import math
import weakref
from collections.abc import Callable
from dataclasses import dataclass

from sumratios._core.engine.workspace import Workspace
from sumratios._report.log import SolverLog
from sumratios._result import LazyPoint, Progress


@dataclass
class Monitor:
    workspace: Workspace
    sign: float
    callback: Callable[[Progress], object] | None
    log: SolverLog | None = None

    def __call__(self) -> object:
        """Return true to stop the search."""
        if self.log is not None:
            self.log(*self.look())
        if self.callback is None:
            return False
        point = LazyPoint(self.workspace.reported_point)
        reference = weakref.ref(point)
        try:
            return self.callback(self.look(point)[0])
        finally:
            del point
            if (kept := reference()) is not None:  # by the callback, and the search will move on
                kept.get()

    def look(self, point: LazyPoint | None = None) -> tuple[Progress, str]:
        """The progress; and which method is at work, found the point, and holds the bound."""
        value, bound, open_nodes, phase, finder, holder = self.workspace.progress()
        iterations, nodes, lp_solves = self.workspace.counts()
        progress = Progress(
            seconds=self.workspace.clock.elapsed(),
            fun=self.sign * value if value < math.inf else None,
            bound=self.sign * bound,
            gap=value - bound if value < math.inf else math.inf,
            iterations=iterations,
            nodes=nodes,
            open_nodes=open_nodes,
            lp_solves=lp_solves,
            x=point,  # type: ignore[call-arg]
        )
        return progress, f"{phase}: {finder}, {holder}"
