"""The bound from any multipliers, beside exact arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
from sumratios._core.region.lp.trial import prove

INF = np.inf


def variable(reduced, bound, terms=1.0, entries=1.0, value=0.0):
    return reduced, terms, entries, bound, value


@pytest.mark.parametrize("seed", range(40))
def test_rounding_never_lifts_the_bound(seed):
    """The costs nearly cancel, so the reduced costs are mostly rounding error."""
    rng = np.random.default_rng(seed)
    matrix, y = rng.normal(size=(6, 9)), rng.normal(size=6) * 10.0 ** rng.integers(-3, 4, 6)
    cost = y @ matrix + rng.choice([0, 1e-12], 9)
    reduced, terms = cost - y @ matrix, abs(cost) + abs(y) @ abs(matrix)
    limits, ends = rng.normal(size=6), rng.choice([1e-3, 1, 1e4], 9)
    bound, _ = prove(
        zip(y, limits, limits, strict=True),
        map(variable, reduced, np.where(reduced > 0, -ends, ends), terms),
        abs(y).max(),
        False,
    )
    exact = np.vectorize(Fraction, otypes=[object])
    least = exact(y) @ exact(limits) - abs(exact(cost) - exact(y) @ exact(matrix)) @ exact(ends)
    assert least - 1e-14 * (terms @ ends + abs(y) @ (abs(limits) + 1)) <= bound <= least


def test_a_multiplier_of_the_wrong_sign_is_left_out():
    bound, used = prove([(2, 3, INF), (1, -INF, 5), (-1, 0, INF), (-1, 0, 4)], [], 2, False)
    assert (bound, used) == (pytest.approx(2), [True, False, False, True])


@pytest.mark.parametrize(
    ("reduced", "end", "expected"),
    [(-1e-10, INF, -1e-9), (-1e-8, INF, -INF), (-1e-14, 1e12, -1e-13), (-1e-10, 1e12, -100)],
)
def test_only_noise_is_spared_a_distant_bound(reduced, end, expected):
    bound, _ = prove([], [variable(reduced, end, value=2)], 1, False)
    assert bound == pytest.approx(expected, rel=1e-3, abs=3e-14)


def test_a_tiny_reduced_cost_with_tiny_terms_is_not_noise():
    assert prove([], [variable(-1e-13, INF, terms=1e-13, entries=1e-13)], 1, False)[0] == -INF


@pytest.mark.parametrize(("excess", "is_empty"), [(1e-9, True), (1e-13, False)])
def test_a_ray_needs_a_margin(excess, is_empty):
    """x >= 1 + excess, with x <= 1."""
    assert (prove([(1, 1 + excess, INF)], [variable(-1, 1)], 1, True)[0] > 0) == is_empty


@pytest.mark.parametrize("y", [1e300, INF, np.nan])
def test_an_overflow_proves_nothing(y):
    assert prove([(y, 1e300, 1e300)], [], 1, False)[0] == -INF
