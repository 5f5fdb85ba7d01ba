"""The performance profile: the share of problems that each solver proves, against its time."""

import json
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure


def draw(record: Path, picture: Path) -> None:
    """Of the recorded problems that SCIP was given. A time is in multiples of the faster one's."""
    rows = [json.loads(line) for line in record.read_text().splitlines()]
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    for k, kind in enumerate(("continuous", "integer")):
        times = [row["seconds"] for row in rows if row["kind"] == kind and "SCIP" in row["seconds"]]
        times = np.array([(t["sumratios"], t["SCIP"]) for t in times], float).reshape(-1, 2)
        factors = np.sort(times / np.fmin(*times.T)[:, None], axis=0)  # NaN is no proof
        axes = figure.add_subplot(1, 2, k + 1, xscale="log", xlim=(1, 3000), ylim=(0, 1.02))
        for name, own in zip(("sumratios", "SCIP"), factors.T, strict=True):
            own = own[np.isfinite(own)]
            shares = np.r_[np.arange(len(own) + 1), len(own)] / max(1, len(times))
            axes.step(np.r_[1, own, 1e6], shares, where="post", label=name)
        axes.set(title=f"{len(times)} {kind} problems", ylabel="share proven")
        axes.set_xlabel("time over that of the faster solver")
        axes.grid(alpha=0.3)
        axes.legend(loc="lower right")
    figure.savefig(picture, dpi=100)
