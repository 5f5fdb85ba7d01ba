"""Share a budget among 200 plants, for the least sum of their costs per unit of output.

Each plant has its own variables, and only the budget ties them. The solver finds that itself.
"""

import numpy as np
from scipy import sparse

import sumratios

plants, lines = 200, 4
rng = np.random.default_rng(0)
cost, output = rng.uniform(1, 10, (2, plants, 1, lines))

problem = sumratios.Problem(
    num=sparse.block_diag(list(cost)),
    num_const=rng.uniform(20, 60, plants),  # fixed costs
    den=sparse.block_diag(list(output)),
    den_const=rng.uniform(2, 6, plants),
    A_ub=np.ones((1, plants * lines)),
    b_ub=[0.8 * plants],
    bounds=(0, 1),
)
result = sumratios.solve(problem)
spent = result.x.reshape(plants, lines).sum(axis=1)
print(f"{result.status}: a mean of {result.fun / plants:.4f} a unit, in {result.seconds:.1f} s")
print(f"a plant gets between {spent.min():.2f} and {spent.max():.2f}")
