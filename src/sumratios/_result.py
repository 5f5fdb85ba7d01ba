"""What a solve reports."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sumratios._plot import plot_history
from sumratios._types import Vector

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Status(StrEnum):
    """How a solve ended. The members equal their lower-case names, as strings."""

    optimal = "optimal"
    infeasible = "infeasible"
    unbounded = "unbounded"
    time_limit = "time_limit"
    node_limit = "node_limit"
    interrupted = "interrupted"
    numerical = "numerical"

    # Python's usual spelling, as aliases.
    OPTIMAL = optimal
    INFEASIBLE = infeasible
    UNBOUNDED = unbounded
    TIME_LIMIT = time_limit
    NODE_LIMIT = node_limit
    INTERRUPTED = interrupted
    NUMERICAL = numerical


class Milestone(NamedTuple):
    """One entry of `Result.history`."""

    seconds: float
    fun: float | None
    bound: float


@dataclass(frozen=True)
class Progress:
    """The state of a running search, as a callback sees it.

    Attributes:
        seconds: Time so far.
        fun: The best value found, or None.
        bound: The proven bound, in the problem's own sense.
        gap: abs(fun - bound), or inf.
        iterations, nodes, lp_solves: As in `Result`.
        open_nodes: Nodes still to be searched.
    """

    seconds: float
    fun: float | None
    bound: float
    gap: float
    iterations: int
    nodes: int
    open_nodes: int
    lp_solves: int


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The outcome of a solve.

    Attributes:
        x: The best point, or None if none is known.
        fun: The objective at `x`, or None.
        bound: No feasible point is better than this: a lower bound when minimising, an upper
            bound when maximising.
        gap: abs(fun - bound), or inf.
        status: How the solve ended.
        message: The same, in a sentence.
        ratios: Each ratio at `x`, without its weight and in the problem's order; or None.
        iterations: Nodes split.
        nodes: Nodes bounded.
        lp_solves: LPs and MIPs solved.
        seconds: Wall-clock time.
        history: (seconds, fun, bound) as they improved.
    """

    x: Vector | None
    fun: float | None
    bound: float
    gap: float
    status: Status
    message: str
    ratios: Vector | None
    iterations: int
    nodes: int
    lp_solves: int
    seconds: float
    history: tuple[Milestone, ...]

    @property
    def success(self) -> bool:
        """Whether `x` is proven optimal within the tolerances."""
        return self.status is Status.optimal

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the incumbent and the bound against time, on new axes unless `ax` is given."""
        return plot_history(self.history, f"{self.status}, gap {self.gap:.2g}", ax)

    def __repr__(self) -> str:
        shown = {
            "status": self.status,
            "message": self.message,
            "fun": self.fun,
            "bound": self.bound,
            "gap": f"{self.gap:.3g}",
            "x": _abridge(self.x),
            "ratios": _abridge(self.ratios),
            "iterations": self.iterations,
            "nodes": self.nodes,
            "lp_solves": self.lp_solves,
            "seconds": f"{self.seconds:.3g}",
        }
        return "\n".join(f"{name:>10}: {value}" for name, value in shown.items())


def _abridge(vector: Vector | None) -> str:
    if vector is None:
        return "None"
    return np.array2string(vector, threshold=12, precision=6, max_line_width=88, prefix=" " * 12)
