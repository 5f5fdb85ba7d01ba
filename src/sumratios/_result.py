"""What a solve reports."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import InitVar, dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sumratios._errors import printable
from sumratios._plot import plot_history
from sumratios._types import Names, Vector

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SHOWN = 12  # variables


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


class LazyPoint:
    """A point that is computed once, by the first thread to ask for it."""

    def __init__(self, compute: Callable[[], Vector | None]) -> None:
        self._compute: Callable[[], Vector | None] | None = compute
        self._lock = threading.Lock()

    def get(self) -> Vector | None:
        with self._lock:
            if self._compute is not None:
                compute, self._compute, self._x = self._compute, None, None
                self._x = compute()
            return self._x


@dataclass(frozen=True)
class _TakesPoint:
    """Makes `x` an argument but no field: `replace` keeps it, and `==` and `asdict` skip it."""

    if not TYPE_CHECKING:  # a type checker would let it hide the property
        x: InitVar[Vector | LazyPoint | None] = field(default=None, kw_only=True)

        def __post_init__(self, x: Vector | LazyPoint | None) -> None:
            object.__setattr__(self, "_x", x)


@dataclass(frozen=True)
class Progress(_TakesPoint):
    """The state of a running search, as a callback sees it.

    Attributes:
        seconds: Time so far.
        fun: The best value found, or None.
        bound: The proven bound, in the problem's own sense.
        gap: abs(fun - bound), or inf.
        iterations, nodes, lp_solves: As in `Result`.
        open_nodes: Nodes still to be searched.
    """

    __slots__ = ("_x",)  # so that `vars` has only the fields

    seconds: float
    fun: float | None
    bound: float
    gap: float
    iterations: int
    nodes: int
    open_nodes: int
    lp_solves: int

    @property
    def x(self) -> Vector | None:
        """The point whose value is `fun`, or None. It is read-only, and computed on demand."""
        x: Vector | LazyPoint | None = getattr(self, "_x", None)
        return x.get() if isinstance(x, LazyPoint) else x

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"x": self.x}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        object.__setattr__(self, "_x", vars(self).pop("x", None))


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
        names: The problem's names for its variables, or None.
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
    names: Names | None = None

    @property
    def success(self) -> bool:
        """Whether `x` is proven optimal within the tolerances."""
        return self.status is Status.optimal

    def by_name(self) -> dict[str, float]:
        """`x` by the variables' names, which are "x[0]", "x[1]", ... if the problem has none."""
        if self.x is None:
            raise ValueError(f"the result has no point: its status is {self.status}")
        names = self.names or (f"x[{j}]" for j in range(len(self.x)))
        return dict(zip(names, self.x.tolist(), strict=True))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the incumbent and the bound against time, on new axes unless `ax` is given."""
        return plot_history(self.history, f"{self.status}, gap {self.gap:.2g}", ax)

    def __repr__(self) -> str:
        return "\n".join(f"{name:>10}: {value}" for name, value in self._summary().items())

    def _repr_html_(self) -> str:
        """A table for notebooks, with the first variables that are not zero."""
        from html import escape

        def row(name: str, value: object) -> str:
            cells = (escape(text).replace("$", "<span>$</span>") for text in (name, str(value)))
            return "<tr><th>{}</th><td>{}</td></tr>".format(*cells)

        rows = [row(name, value) for name, value in self._summary().items() if name != "x"]
        used = [] if self.x is None else [item for item in self.by_name().items() if item[1]]
        rows += [row(printable(name), f"{value:.9g}") for name, value in used[:_MOST_SHOWN]]
        if len(used) > _MOST_SHOWN:
            rows.append(row("...", f"{len(used) - _MOST_SHOWN} more that are not zero"))
        return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(rows)}</table>'

    def _summary(self) -> dict[str, object]:
        return {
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


def _abridge(vector: Vector | None) -> str:
    if vector is None:
        return "None"
    return np.array2string(vector, threshold=12, precision=6, max_line_width=88, prefix=" " * 12)
