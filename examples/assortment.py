"""Assortment planning: offer at most 8 of 40 products, for the most revenue under mixed logit.

A customer of segment i buys product j with probability appeal[i, j] x[j] / (1 + appeal[i] @ x).
"""

import numpy as np

import sumratios

rng = np.random.default_rng(0)
products, segments, shelf = 40, 6, 8
price = rng.uniform(5, 20, products)
sensitivity = rng.uniform(0.05, 0.3, (segments, 1))
appeal = np.exp(rng.normal(size=(segments, products)) - sensitivity * price)

problem = sumratios.Problem(
    num=appeal * price,
    num_const=np.zeros(segments),
    den=appeal,
    den_const=np.ones(segments),
    weights=rng.dirichlet(np.ones(segments)),
    sense="max",
    A_ub=np.ones((1, products)),
    b_ub=[shelf],
    bounds=(0, 1),
    integrality=1,
)
result = sumratios.solve(problem)
print(f"{result.status}: offer {np.flatnonzero(result.x)} for {result.fun:.3f} a customer")
