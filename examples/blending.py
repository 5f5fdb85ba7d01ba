"""Blending: share 6 ores among 3 blends, for the best weighted average of the blends' grades.

A blend's grade is its metal over its mass, and the mass is ours to choose.
"""

import numpy as np

import sumratios

rng = np.random.default_rng(0)
ores, blends = 6, 3
grade, sulphur, stock = (rng.uniform(*ends, ores) for ends in ((0.3, 0.7), (0, 3), (20, 60)))


def per_blend(values: np.ndarray) -> np.ndarray:
    """Rows over x, the tonnes of each ore in each blend."""
    return np.kron(np.eye(blends), values)


mass = per_blend(np.ones(ores))
problem = sumratios.Problem(
    num=per_blend(grade),
    num_const=np.zeros(blends),
    den=mass,
    den_const=np.zeros(blends),
    weights=[0.5, 0.3, 0.2],
    sense="max",
    # Each blend has 40 to 100 tonnes and at most 2.2% sulphur, and all the stock is used.
    A_ub=np.r_[-mass, mass, per_blend(sulphur - 2.2)],
    b_ub=np.repeat([-40, 100, 0], blends),
    A_eq=np.tile(np.eye(ores), blends),
    b_eq=stock,
)
result = sumratios.solve(problem)
print(f"{result.status}: grades {result.ratios.round(3)} at {(mass @ result.x).round(1)} tonnes")
