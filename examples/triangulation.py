"""Triangulation: the 3-D point with the least total reprojection error, in the L1 norm.

In a camera with matrix P, the error along an axis is |(P[axis] - seen * P[2]) @ X| / (P[2] @ X),
where X is the point with a 1 appended. Each absolute value gets a variable that bounds it.
The point whose largest error is least, which is the max-norm, needs no tree.
"""

import numpy as np

import sumratios

rng = np.random.default_rng(0)
views, focal, truth = 8, 800, np.array([0.3, -0.2, 0.5, 1])
cameras = np.array(
    [
        [
            [focal * np.cos(a), 0, -focal * np.sin(a), 0],
            [0, focal, 0, 0],
            [np.sin(a), 0, np.cos(a), 5],
        ]
        for a in np.linspace(-1, 1, views)
    ]
)
depth = cameras[:, 2]
seen = cameras[:, :2] @ truth / (depth @ truth)[:, None] + rng.laplace(size=(views, 2))
residual = (cameras[:, :2] - seen[:, :, None] * depth[:, None]).reshape(2 * views, 4)

bounding = -np.eye(2 * views)
problem = sumratios.Problem(
    num=np.c_[np.zeros((views, 3)), np.kron(np.eye(views), [1, 1])],
    num_const=np.zeros(views),
    den=np.c_[depth[:, :3], np.zeros((views, 2 * views))],
    den_const=depth[:, 3],
    A_ub=np.block([[residual[:, :3], bounding], [-residual[:, :3], bounding]]),
    b_ub=np.r_[-residual[:, 3], residual[:, 3]],
    bounds=[(-2, 2)] * 3 + [(0, None)] * (2 * views),
)
# For the max-norm, each absolute value is a ratio of its own.
worst = problem.replace(
    num=np.c_[np.zeros((2 * views, 3)), np.eye(2 * views)],
    num_const=np.zeros(2 * views),
    den=problem.den.repeat(2, axis=0),
    den_const=problem.den_const.repeat(2),
    combine="worst",
)
for name, variant in (("in all", problem), ("at most", worst)):
    result = sumratios.solve(variant)
    point = result.x[:3].round(3)
    print(f"{result.status}: the point is {point}, off by {result.fun:.2f} pixels {name}")
