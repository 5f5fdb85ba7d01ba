"""Find a network's communities, by the greatest modularity density, and draw them.

A community scores its inner edges twice, less the edges that leave it, over its size.
"""

import numpy as np
from matplotlib import pyplot as plt
from scipy import sparse

import sumratios

size, count, rng = 24, 3, np.random.default_rng(0)
circle = rng.integers(count, size=size)  # people mostly know those of their own circle
chance = np.where(circle[:, None] == circle, 0.7, 0.05)
edges = np.argwhere(np.triu(rng.random((size, size)) < chance, 1))

# A community has a binary for each member, then a variable for each edge with both ends inside.
is_member = np.r_[np.ones(size), np.zeros(len(edges))]
score = np.r_[-np.bincount(edges.ravel(), minlength=size), np.full(len(edges), 4)]
both_ends = np.vstack([np.c_[-np.eye(size)[end], np.eye(len(edges))] for end in edges.T])
each = sparse.eye_array(count)
problem = sumratios.Problem(
    num=sparse.kron(each, score[None]),
    num_const=np.zeros(count),
    den=sparse.kron(each, is_member[None]),
    den_const=np.zeros(count),
    sense="max",
    A_ub=sparse.kron(each, both_ends),
    b_ub=np.zeros(count * len(both_ends)),
    A_eq=np.tile(np.eye(size, len(score)), count),
    b_eq=np.ones(size),
    bounds=(0, 1),
    integrality=np.tile(is_member, count),
)
result = sumratios.solve(problem)
community = result.x.reshape(count, -1)[:, :size].argmax(axis=0)
print(f"{result.status}: a density of {result.fun:.4f}, with sizes {np.bincount(community)}")

place = np.exp(2j * np.pi * community.argsort(kind="stable").argsort() / size)
plt.plot(place[edges.T].real, place[edges.T].imag, color="0.7", zorder=0)
plt.scatter(place.real, place.imag, 120, community)
plt.axis("equal")
plt.axis("off")
plt.savefig("communities.png")
