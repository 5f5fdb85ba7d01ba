"""Trace the trade-off between cost per unit and emissions per value, by re-solving.

It draws the curve in trade_off.png, or in the file that its argument names, if matplotlib is there.
"""

import sys
from importlib.util import find_spec

import numpy as np

import sumratios

rng = np.random.default_rng(0)
cost, emissions, output, value = rng.uniform(1, 10, (4, 60))
hours = rng.uniform(0, 1, (10, 60))
problem = sumratios.Problem(
    [cost, emissions], [20, 5], [output, value], [1, 1], A_ub=hours, b_ub=np.full(10, 4.0)
)

solver, curve = sumratios.Solver(problem), []
for share in np.linspace(0.01, 0.99, 50):
    solver.update(weights=[share, 1 - share])
    result = solver.run()
    curve.append(result.ratios)
print(f"{result.status}: from {curve[0].round(3)} to {curve[-1].round(3)}")

if find_spec("matplotlib"):
    from matplotlib.figure import Figure

    figure = Figure(layout="constrained")
    axes = figure.add_subplot(xlabel="cost per unit", ylabel="emissions per value")
    axes.plot(*np.transpose(curve), marker=".")
    figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "trade_off.png")
