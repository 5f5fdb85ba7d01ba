"""Facility location: open 4 of 20 sites, to win the most demand from 3 rival stores.

Each customer divides their demand among all stores, in proportion to exp(-distance).
"""

import numpy as np

import sumratios

rng = np.random.default_rng(0)
customers, sites, rivals = (rng.uniform(0, 10, (count, 2)) for count in (300, 20, 3))
demand = rng.integers(1, 10, len(customers))


def pull(stores: np.ndarray) -> np.ndarray:
    return np.exp(-np.linalg.norm(customers[:, None] - stores, axis=2))


problem = sumratios.Problem(
    num=pull(sites),
    num_const=np.zeros(len(customers)),
    den=pull(sites),
    den_const=pull(rivals).sum(axis=1),
    weights=demand,
    sense="max",
    A_eq=np.ones((1, len(sites))),
    b_eq=[4],
    bounds=(0, 1),
    integrality=1,
)
result = sumratios.solve(problem)
print(f"{result.status}: open {np.flatnonzero(result.x)} to win {result.fun / demand.sum():.1%}")
