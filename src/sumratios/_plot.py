"""`Result.plot`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from sumratios._errors import import_extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_history(
    history: Sequence[tuple[float, float | None, float]], title: str, ax: Axes | None
) -> Axes:
    if ax is None:
        pyplot = import_extra("matplotlib.pyplot", "plot", "Result.plot")
        ax = pyplot.subplots(layout="constrained")[1]
    table = np.array(history, dtype=float)  # None becomes NaN, which is not drawn
    seconds, fun, bound = np.where(np.isfinite(table), table, np.nan).T
    ax.step(seconds, fun, where="post", label="incumbent", marker="o", markevery=[-1])
    ax.step(seconds, bound, where="post", label="bound", marker=".", markevery=[-1])
    ax.fill_between(seconds, fun, bound, step="post", color="gray", alpha=0.15, linewidth=0)
    ax.set_xlim(left=0)
    ax.set(xlabel="time (s)", ylabel="objective", title=title)
    ax.grid(alpha=0.3)
    ax.legend()
    return ax
