"""A whole scene: for each of many tracks, the 3-D point with the least squared reprojection error.

Every track is seen by the same cameras, so all problems have one shape, and form a batch.
"""

import numpy as np

import sumratios

rng = np.random.default_rng(0)
tracks, views, focal = 20_000, 6, 800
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
truth = np.c_[rng.uniform(-1, 1, (tracks, 3)), np.ones(tracks)]

# Along each axis of an image, the error is (axis - seen * depth) @ X / (depth @ X).
axes, depth = cameras[:, :2].reshape(-1, 4), cameras[:, 2].repeat(2, axis=0)
seen = (truth @ axes.T) / (truth @ depth.T) + rng.normal(size=(tracks, 2 * views))
residual = axes - seen[:, :, None] * depth

first = sumratios.Problem(
    residual[0, :, :3], residual[0, :, 3], depth[:, :3], depth[:, 3],
    bounds=(-2, 2), combine="squares",
)  # fmt: skip
results = sumratios.solve_batch(first, num=residual[..., :3], num_const=residual[..., 3], threads=2)

pixels = np.sqrt(results.fun.mean() / (2 * views))
distance = np.linalg.norm(results.x - truth[:, :3], axis=1)
print(f"{results.success.sum()} of {tracks} points are proven optimal")
print(f"off by {pixels:.2f} pixels, and in the median {np.median(distance):.4f} from the truth")
