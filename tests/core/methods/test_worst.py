"""The worst ratio: over open regions, wide bounds, and terms of unlike size."""

import pytest
from helpers import assert_optimum, solve


def test_the_least_ratio_over_an_orthant():
    above, below = [[4, 5, 0], [4, 5, 1], [1, 0, 4]], [[3, 2, 2], [3, 0, 3], [3, 0, 3]]
    result = solve(above, [5, 1, 2], below, [3, 3, 1], combine="worst", sense="max")
    assert result.success
    assert result.bound >= result.fun >= 2 - 2e-6


def test_the_largest_ratio_over_an_orthant():
    result = solve([[1, 4, 2], [1, 0, 5]], [3, 0], [[3, 2, 2], [1, 1, 0]], [1, 3], combine="worst")
    assert (result.success, result.fun) == (True, pytest.approx(0.5530536, abs=2e-6))


def test_bounds_that_stand_for_none_on_an_integer():
    result = solve(
        [[8.23, 1.03], [8.88, 2.65]], [6.99, 3.87], [[0.36, 0.03], [8.66, 2.8]], [1, 0],
        weights=[10, 0.5], combine="worst", sense="max", bounds=(0, 1e6), integrality=[1, 0],
        options=dict(node_limit=500),
    )  # fmt: skip
    assert (result.success, result.fun) == (True, pytest.approx(69.98152, rel=2e-6))


@pytest.mark.parametrize("linear", [None, [1e-9, 0]])
@pytest.mark.parametrize("integrality", [0, 1])
def test_a_huge_term_that_is_never_the_worst_does_not_set_the_tolerance(integrality, linear):
    result = solve(
        [[0, 0], [1, 1]], [1e-6, 1], [[1, 2], [1, 1]], [4, 2], weights=[1, -3e8], linear=linear,
        combine="worst", bounds=[(0, 0.5 + 0.5 * integrality), (0, 4)], integrality=integrality,
    )  # fmt: skip
    x = 0.5 + 0.5 * integrality
    assert result.success
    assert result.fun == pytest.approx(1e-6 / (12 + x) + (1e-9 * x if linear else 0), rel=2e-6)


@pytest.mark.parametrize("combine", ["sum", "worst"])
@pytest.mark.parametrize("size", [1e7, 1e12])
def test_bounded_integers_close_any_gap(combine, size):
    result = solve(
        [-4 * size], 0, [7], 3, linear=[7 * size], bounds=(0, 1), integrality=1, combine=combine
    )
    assert_optimum(result, 0)
