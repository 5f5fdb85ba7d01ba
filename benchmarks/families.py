"""The benchmark problems, each as a dict of `sumratios.Problem` keyword arguments."""

import json
import os
import struct
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog

import sumratios

Arguments = dict[str, Any]


def external_folder() -> Path | None:
    """The folder with the third-party `data/` and `cases/`, if SUMRATIOS_DATA names one."""
    folder = os.environ.get("SUMRATIOS_DATA")
    return Path(folder) if folder and Path(folder, "data").is_dir() else None


def data_file(*parts: str) -> Path:
    folder = external_folder()
    if folder is None:
        raise FileNotFoundError("set SUMRATIOS_DATA to the folder that holds data/ and cases/")
    return folder.joinpath("data", *parts)


def paper_example(number: int) -> Arguments:
    """Example 1, 2 or 3 of Gao and Jin (2013)."""
    if number == 1:
        return dict(
            num=[[37, 73], [63, -18]],
            num_const=[13, 39],
            den=[[13, 13], [13, 26]],
            den_const=[13, 13],
            A_eq=[[5, -3]],
            b_eq=[3],
            bounds=[(1.5, 3), (0, None)],
        )
    if number == 2:
        num, den = [[3, 5, 3], [3, 4, 0], [4, 2, 4]], [[3, 4, 5], [4, 3, 2], [5, 4, 3]]
        rows = [[2, 1, 5], [1, 6, 2], [-9, -7, -3]]
    else:
        num = [[4, 3, 3], [3, 0, 4], [1, 2, 4], [1, 2, 4]]
        den = [[0, 3, 3], [4, 4, 5], [1, 5, 5], [0, 5, 4]]
        rows = [[2, 1, 5], [1, 6, 3], [-9, -7, -3]]
    fifty = [50] * len(num)
    return dict(num=num, num_const=fifty, den=den, den_const=fifty, A_ub=rows, b_ub=[10, 10, -10])


def random_problem(family: str, p: int, m: int, n: int, seed: int) -> Arguments:
    """p ratios, m dense rows, n variables; `family` is flat, curved, signed or kuno."""
    uniform = np.random.default_rng([seed, p, m, n]).uniform
    if family == "flat":  # large constants: every ratio is nearly linear
        num, d = uniform(0, 10, (p, n)), np.full(p, 100.0)
        den, r = uniform(0, 10, (p, n)), np.full(p, 100.0)
        A, b = uniform(0, 10, (m, n)), np.full(m, 10.0)
    elif family == "curved":  # small constants: denominators span a factor of 10 or more
        num, d = uniform(0, 10, (p, n)), uniform(0.1, 1, p)
        den, r = uniform(0, 10, (p, n)), uniform(0.1, 1, p)
        A, b = uniform(0, 10, (m, n)), np.full(m, 10.0)
    elif family == "signed":  # both signs; every numerator and denominator has minimum 1
        num, den = uniform(-0.1, 0.1, (p, n)), uniform(-0.1, 0.1, (p, n))
        A, b = uniform(0.01, 1, (m, n)), np.full(m, 10.0)
        d, r = (np.array([1 - linprog(v, A_ub=A, b_ub=b).fun for v in M]) for M in (num, den))
    elif family == "kuno":  # a maximisation, written as a minimisation
        num, d = -uniform(0, 0.5, (p, n)), np.full(p, -2.0)
        den, r = uniform(0, 0.5, (p, n)), np.full(p, 2.0)
        A, b = uniform(0, 1, (m, n)), np.ones(m)
    else:
        raise ValueError(f"unknown family {family!r}")
    return dict(num=num, num_const=d, den=den, den_const=r, A_ub=A, b_ub=b)


def sparse_problem(family: str, p: int, m: int, n: int, seed: int) -> Arguments:
    """As flat or curved, but each column of A has 5 entries in random rows."""
    rng = np.random.default_rng([seed, p, m, n])
    rows = (rng.integers(m, size=(n, 1)) + rng.integers(1, m // 5, (n, 5)).cumsum(axis=1)) % m
    A = sp.csc_array((rng.uniform(0, 10, 5 * n), rows.ravel(), np.arange(0, 5 * n + 1, 5)), (m, n))
    num, den = rng.uniform(0, 10, (2, p, n))
    d, r = rng.uniform(0.1, 1, (2, p)) if family == "curved" else np.full((2, p), 100.0)
    return dict(num=num, num_const=d, den=den, den_const=r, A_ub=A, b_ub=np.full(m, 10.0))


def netlib(name: str, p: int, seed: int) -> Arguments:
    """Random ratios over a bounded Netlib polytope, each form scaled to the range [1, 5]."""
    region = dict(sumratios.read_constraints(data_file("netlib", f"{name}.mps")))
    n = len(region.pop("integrality"))
    forms = np.random.default_rng([seed, p, n]).uniform(-1, 1, (2 * p, n))
    least, most = (np.array([s * linprog(s * v, **region).fun for v in forms]) for s in (1, -1))
    scale = 4 / (most - least)
    forms, const = forms * scale[:, None], 1 - least * scale
    return dict(num=forms[:p], num_const=const[:p], den=forms[p:], den_const=const[p:], **region)


def triangulation(point: int, views: int) -> Arguments:
    """Least L1 reprojection error, in pixels, of one tracked point over `views` cameras."""
    with open(data_file("triangulation", "problem_01.bin"), "rb") as file:

        def read(layout: str) -> tuple[Any, ...]:
            return struct.unpack("<" + layout, file.read(struct.calcsize("<" + layout)))

        _, focal, cx, cy, *_ = read("2s8f")
        cameras, points, markers = (
            [read(layout) for _ in range(read("i")[0])] for layout in ("i12f", "i3f", "2i2f")
        )
    pose = {c[0]: np.reshape(c[1:], (4, 3)).T for c in cameras}
    track, *centre = points[point]
    seen = [m for m in markers if m[1] == track and m[0] in pose]
    seen = [seen[k] for k in np.linspace(0, len(seen) - 1, views).astype(int)]
    n = 3 + 2 * views  # the point, then two absolute residuals per view
    num, den, r = np.zeros((views, n)), np.zeros((views, n)), np.zeros(views)
    A, b, depths = np.zeros((4 * views, n)), np.zeros(4 * views), []
    for i, (image, _, u, v) in enumerate(seen):
        P = pose[image]
        num[i, 3 + 2 * i : 5 + 2 * i], den[i, :3], r[i] = 1, P[2, :3], P[2, 3]
        depths.append(P[2] @ [*centre, 1])
        for axis, pixel in enumerate((u - cx, v - cy)):
            for side, sign in enumerate((1, -1)):
                row, form = 4 * i + 2 * axis + side, sign * (focal * P[axis] - pixel * P[2])
                A[row, :3], A[row, 3 + 2 * i + axis], b[row] = form[:3], -1, -form[3]
    reach = min(depths) / 2
    bounds = [(c - reach, c + reach) for c in centre] + [(0, None)] * (2 * views)
    return dict(
        num=num, num_const=np.zeros(views), den=den, den_const=r, A_ub=A, b_ub=b, bounds=bounds
    )


def squared_triangulation(point: int, views: int) -> Arguments:
    """The same by the sum of squared errors."""
    lifted = triangulation(point, views)
    return dict(
        num=lifted["A_ub"][::2, :3], num_const=-lifted["b_ub"][::2],
        den=lifted["den"][:, :3].repeat(2, axis=0), den_const=lifted["den_const"].repeat(2),
        bounds=lifted["bounds"][:3], combine="squares",
    )  # fmt: skip


def assortment(products: int, segments: int, index: int) -> Arguments:
    """A published mixed-logit assortment problem; optima are in data/mmnl/optima.csv."""
    sets = json.loads(data_file("mmnl", "mmnl_unconstrained_RS2_data.json").read_text())
    case = sets[f"{products}_{segments}"]["data"][index]
    u = np.array(case["u"])
    return dict(
        num=u * np.ravel(case["price"]),
        num_const=np.zeros(segments),
        den=u,
        den_const=np.ravel(case["v0"]),
        weights=np.ravel(case["omega"]),
        bounds=(0, 1),
        integrality=np.ones(products, int),
        sense="max",
    )


def capture(
    customers: int, sites: int, budget: int, alpha: float = 0.1, beta: float = 1.0
) -> Arguments:
    """A published maximum-capture problem: open `budget` sites to win the most demand."""
    lines = data_file("maxcapture", f"HM14_{customers}_{sites}.data").read_text().splitlines()
    rivals = int(lines[0].split()[2])
    table = np.array([line.split() for line in lines[1 : 2 + rivals + sites]], float)
    demand, rival, site = table[0], table[1 : 1 + rivals], table[1 + rivals :]
    pull = (np.exp(beta * site) / np.exp(alpha * beta * rival).sum(axis=0)).T
    return dict(
        num=pull,
        num_const=np.zeros(customers),
        den=pull,
        den_const=np.ones(customers),
        weights=demand,
        A_eq=np.ones((1, sites)),
        b_eq=np.array([float(budget)]),
        bounds=(0, 1),
        integrality=np.ones(sites, int),
        sense="max",
    )


def minlplib(name: str) -> Arguments:
    """An instance of MINLPLib whose only nonlinear terms are linear ratios."""
    return vars(sumratios.read(data_file("minlplib", f"{name}.npz"))).copy()
