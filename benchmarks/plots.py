"""The picture of time against n, against p, and against the number of blocks."""

import statistics
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.report import Session

_TITLES = {
    "n": "(p, m) = (3, 100) at 1e-6",
    "p": "(m, n) = (50, 150) at 1e-6; x is a time-out",
    "blocks": "divisions at 1e-6; x is a time-out",
}
_COLOURS = {
    "curved": "C0",
    "flat": "C1",
    "signed": "C2",
    "kuno": "C4",
    "independent": "C0",
    "linked": "C1",
}


def draw(session: Session, path: Path) -> None:
    figure = Figure(figsize=(5.5 * len(session.series), 4), layout="constrained")
    for k, (size, lines) in enumerate(session.series.items()):
        ax = figure.add_subplot(1, len(session.series), k + 1, xscale="log", yscale="log")
        for label, points in lines.items():
            sizes = sorted({x for x, _, _ in points})
            times = [statistics.geometric_mean(t for x, t, _ in points if x == at) for at in sizes]
            colour, style = _COLOURS[label.split()[0]], "--" if "SCIP" in label else "-"
            ax.plot(sizes, times, ".", linestyle=style, color=colour, label=label)
            for x, seconds, solved in points:
                if not solved:
                    ax.plot(x, seconds, "x", color=colour, markersize=9)
        ticks = sorted({x for points in lines.values() for x, _, _ in points})
        ax.set_xticks(ticks, [f"{tick:,}" for tick in ticks], fontsize=8)
        ax.set_xticks([], minor=True)
        ax.set(xlabel=size, ylabel="seconds", title=_TITLES[size])
        ax.grid(alpha=0.3)
        ax.legend(fontsize=8, loc="lower right")
    figure.savefig(path, dpi=110)
