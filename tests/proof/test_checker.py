"""The checker never returns a bound that a feasible point beats, whatever it is given."""

import copy
import itertools
import random
from fractions import Fraction

import numpy as np
import pytest

import sumratios
from sumratios._proof import checker

REACH = 3  # of the variables
PARTS = ["num", "num_const", "den", "den_const", "weights", "linear", "A_ub", "b_ub", "ratios_ub"]


def small_problem(seed):
    """As read from JSON. The last rows bound the variables, so that some need no bounds."""
    rng, n, p = np.random.default_rng(seed), 2 + seed % 2, 2
    den, signs = rng.integers(-2, 3, (p, n)), rng.choice([-1, 1], p)
    constants = signs * (REACH * abs(den).sum(axis=1) + 0.5)
    is_integer, pairs = seed % 3 > 0, [[None, None], [0, None], [-REACH, REACH], [None, 1]]
    bounds = [pairs[k] for k in rng.integers(4, size=n)]
    limits = rng.integers(-3, 5, 2).tolist()
    if seed % 6 == 1:  # an average, which is not defined at 0
        limits = [4, 5]
        den[0], constants[0], bounds = rng.integers(1, 4, n), 0, [[0, REACH]] * n
    return dict(
        num=rng.integers(-9, 10, (p, n)).tolist(), num_const=rng.integers(-9, 10, p).tolist(),
        den=den.tolist(), den_const=constants.tolist(), weights=rng.normal(size=p).tolist(),
        linear=(rng.normal(size=n) / 20).tolist(), sense=["min", "max"][seed // 2 % 2],
        A_ub=np.r_[rng.integers(-3, 4, (2, n)), np.eye(n), -np.eye(n)].tolist(),
        b_ub=[*limits, *[REACH] * (2 * n)],
        ratios_ub=np.r_[[[seed % 5 == 0, 0]], np.zeros((2 * n + 1, p))].tolist(),
        bounds=bounds, integrality=[int(is_integer)] * n, combine=["sum", "worst"][seed % 4 == 3],
    )  # fmt: skip


def exact_values(given):
    """The objective as a minimisation, at the feasible points of a grid that reaches further."""
    sign = 1 if given["sense"] == "min" else -1
    steps = [1 if whole else 2 for whole in given["integrality"]]
    axes = [[Fraction(k, q) for k in range(-(REACH + 1) * q, (REACH + 1) * q + 1)] for q in steps]
    axes = [
        [v for v in axis if (low is None or v >= low) and (high is None or v <= high)]
        for axis, (low, high) in zip(axes, given["bounds"], strict=True)
    ]
    exact = {
        name: np.vectorize(Fraction, [object])(np.array(given[name], object)) for name in PARTS
    }
    points = np.array(list(itertools.product(*axes)), object).reshape(-1, len(axes))
    rough = points.astype(float) @ np.array(given["A_ub"], float).T - given["b_ub"]
    is_plain = ~np.array(given["ratios_ub"]).any(axis=1)
    for x in points[(rough[:, is_plain] < 1e-6).all(axis=1)]:
        below = exact["den"] @ x + exact["den_const"]
        if below.all():
            t = (exact["num"] @ x + exact["num_const"]) / below
            if (exact["A_ub"] @ x + exact["ratios_ub"] @ t <= exact["b_ub"]).all():
                terms = [
                    sign * w * ratio for w, ratio in zip(exact["weights"], t, strict=True) if w
                ]
                combined = sum(terms) if given["combine"] == "sum" else max(terms, default=0)
                yield combined + sign * exact["linear"] @ x


def places(value):
    """Each list within a value, with the index of each of its entries."""
    for key, entry in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(entry, list | dict):
            yield from places(entry)


def change_a_number(value, rng):
    holder, key = rng.choice([(h, k) for h, k in places(value) if type(h[k]) in (int, float)])
    old = holder[key]
    holder[key] = rng.choice([0, -old, old + 1, old - 1, 2 * old, type(old)(old * 1.001)])


def damage(proof, rng):
    holder, key = rng.choice(list(places({k: proof[k] for k in ("box", "sums", "steps")})))
    if rng.random() < 0.7:
        change_a_number([proof["sums"], proof["steps"], proof["box"]], rng)
    elif isinstance(holder, list) and rng.random() < 0.5:
        holder[key : key + rng.choice([1, 2])] = []
    else:
        holder[key] = rng.choice([None, "close", [], -1, 1e308, float("nan"), float("inf"), True])


def accepted_least(given, proof):
    """What the checker says that no point is below, as a minimisation."""
    try:
        verdict = checker.check(given, proof)
    except ValueError:
        return -np.inf
    if verdict.is_infeasible:
        return np.inf
    return verdict.bound * (1 if given["sense"] == "min" else -1)


@pytest.mark.parametrize("seed", range(60))
def test_changes_never_prove_what_is_false(seed):
    given, rng = small_problem(seed), random.Random(seed)
    problem = sumratios.Problem(**given)
    proof = sumratios.certify(problem, sumratios.solve(problem))._content | {"point": None}
    best = min(exact_values(given), default=np.inf)
    assert -np.inf < accepted_least(given, proof) <= best
    for _ in range(0 if best == np.inf else 30):  # each of these claims is false
        false = float(best + Fraction(1, 10 ** rng.randrange(1, 13)))
        forged = copy.deepcopy(proof)
        forged["claim"] = rng.choice([false * (1 if given["sense"] == "min" else -1), "infeasible"])
        for _ in range(rng.randrange(3)):
            if all(isinstance(forged[key], list) for key in ("sums", "steps")) and forged["steps"]:
                damage(forged, rng)
        assert accepted_least(given, forged) == -np.inf
    for _ in range(8):
        other = copy.deepcopy(given)
        if rng.random() < 0.2:
            other["integrality"][rng.randrange(len(other["linear"]))] ^= 1
        else:
            change_a_number([other[name] for name in [*PARTS, "bounds"]], rng)
        if (least := accepted_least(other, proof)) > -np.inf:
            assert least <= min(exact_values(other), default=np.inf)


@pytest.mark.parametrize("seed", range(40))
def test_the_least_value_on_a_polygon(seed):
    rng = random.Random(seed)
    near, sign = rng.randint(1, 20), rng.choice([-1, 1])
    low, high = sorted([sign * near, sign * (near + 30)])
    polygon = checker.Polygon([(-20, low, 1), (20, low, 1), (20, high, 1), (-20, high, 1)])
    inside = rng.randint(-19, 19), (low + high) // 2
    for _ in range(seed % 6):
        a, b = rng.randint(-9, 9), rng.randint(-9, 9)
        polygon = polygon.clipped(a, b, a * inside[0] + b * inside[1] + rng.randint(0, 30))
    w, a, b = (rng.randint(-size, size) * 10**9 for size in (300, 20, 20))
    boundary = [
        [Fraction(p[i], p[2]) * k / 200 + Fraction(q[i], q[2]) * (200 - k) / 200 for i in (0, 1)]
        for p, q in polygon.sides
        for k in range(200)
    ]
    sampled = min(w * n / d + a * n + b * d for n, d in boundary)
    assert sampled - 10**9 <= polygon.least(w, a, b, 0) <= sampled


def test_an_open_region_cannot_be_enclosed():
    """x - y <= 1 and y - x <= 1 bound neither, however nearly their sums cancel."""
    given = dict(linear=[-1, 0], A_ub=[[1, -1], [-1, 1]], b_ub=[1, 1])
    for weights in ([1, 1], [1, 0], [1, 1 - 1e-16], [1, 1e-300]):
        for reach in ([9, 9], [1e300, 1], [1, 1e300]):
            proof = dict(
                version=1, claim=-1e301, point=None, steps=[["close", 2]],
                sums=[[[0, 1], weights], [[1, 0], weights], [[2], [1]]],
                box=dict(reach=reach, sums=[0, 1]),
            )  # fmt: skip
            with pytest.raises(ValueError, match="not shown to be bounded"):
                checker.check(given, proof)


def test_the_slack_keeps_a_point_that_decimals_admit():
    """In doubles, 0.1 * 3 exceeds 0.3. That must not prove x <= 2."""
    given = dict(linear=[-1], A_ub=[[0.1]], b_ub=[0.3], bounds=[0, 9], integrality=1)
    steps = [["variable", 0, -1, -3], ["close", 0], ["close", 1]]
    proof = dict(version=1, claim=-2.5, point=None, box=None, steps=steps)
    proof["sums"] = [[[0], [1]], [[1], [1]]]
    assert checker.check(given | dict(b_ub=[0.2999999]), proof).bound == -2.5
    with pytest.raises(ValueError, match="step 1"):
        checker.check(given, proof)
