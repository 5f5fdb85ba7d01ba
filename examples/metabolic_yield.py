"""The best yield of a small metabolic network, by the names in its LP file.

The shell does the same: sumratios solve cell.lp --maximize "EX_ethanol / -EX_glucose"
"""

import tempfile
from pathlib import Path

import sumratios

# Each row balances a metabolite. An exchange, EX, is negative for an uptake.
NETWORK = """maximize
 obj: growth
subject to
 glucose: - EX_glucose - glycolysis - 0.8 growth = 0
 pyruvate: 2 glycolysis - fermentation - respiration - growth = 0
 atp: 2 glycolysis + 12 respiration - 9 growth - upkeep = 0
 oxygen: - EX_oxygen - 3 respiration = 0
 ethanol: fermentation - EX_ethanol = 0
bounds
 -10 <= EX_glucose <= 0
 -2 <= EX_oxygen <= 0
 0.5 <= growth
 1 <= upkeep <= 4
end
"""

with tempfile.TemporaryDirectory() as folder:
    Path(folder, "cell.lp").write_text(NETWORK)
    region = sumratios.read_constraints(Path(folder, "cell.lp"))

problem = sumratios.Problem(**region.ratios("EX_ethanol / -EX_glucose"), sense="max", **region)
result = sumratios.solve(problem)
print(f"{result.status}: {result.fun:.4f} ethanol per glucose")
for name, flux in region.by_name(result.x).items():
    print(f"{name:>14} {flux:8.3f}")
