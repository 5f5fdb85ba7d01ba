"""A point that meets its rows as they are written in decimals is never lost."""

from decimal import Decimal

import numpy as np
import pytest
from helpers import assert_optimum, solve

from benchmarks.written import GENERATORS
from sumratios._core.model.decimals import without_residue


@pytest.mark.parametrize("start", [0, 7, 10**6, 10**10])
def test_an_integer_may_fill_its_row(start):
    for price in map(Decimal, ["0.01", "0.07", "0.1", "0.35", "1.1", "2.675"]):
        for count in range(start + 1, start + 8):
            row = dict(A_ub=[[float(price)]], b_ub=[float(price * count)], bounds=(start, None))
            result = solve(linear=[1], sense="max", integrality=1, **row, options=dict(rtol=0))
            assert result.fun == count


def test_a_row_that_is_tight_at_a_corner():
    result = solve(
        [0, 1], 0, [1, 0], 0, sense="max", A_ub=[[-0.06, 0.07]], b_ub=[0.29],
        bounds=[(1, 8), (1, 5)], integrality=1,
    )  # fmt: skip
    assert_optimum(result, 5, "max")


@pytest.mark.parametrize("big", [10, 10**6, 10**12])
def test_a_row_behind_a_big_m(big):
    result = solve(
        linear=[1, 100], sense="max", A_ub=[[0.1, big]], b_ub=[big + 0.3],
        bounds=[(0, 9), (0, 1)], integrality=1,
    )  # fmt: skip
    assert result.fun == 103


def test_a_share_of_exactly_35_percent():
    result = solve(
        [1, 0], 0, [1, 1], 0, weights=[0], linear=[10, -1], sense="max", ratios_ub=[[1]],
        b_ub=[0.35], bounds=[(0, 21), (39, 110)], integrality=1,
    )  # fmt: skip
    assert result.fun == 171


def test_a_constant_ratio_at_its_limit():
    result = solve([0], 3, [0], 10, weights=[0], linear=[1], ratios_ub=[[1]], b_ub=[0.3])
    assert_optimum(result, 0)


def test_totals_of_1e10_that_balance_to_the_cent():
    bounds = [(1e10 + 0.17,) * 2, (1e10 + 0.2,) * 2, (0, 0.1)]
    result = solve(linear=[0, 0, 1], A_eq=[[1, 1, 1]], b_eq=[2e10 + 0.47], bounds=bounds)
    assert_optimum(result, 0.1)


def test_a_difference_without_a_short_decimal_moves_outward():
    rest = (1e9 + np.pi) - 1e9
    low, same, high = (without_residue(rest, 1e9, outward) for outward in (-1, 0, 1))
    assert low < np.pi < high and same == rest


def test_a_linear_term_whose_variables_the_rows_fix():
    """Its value is part of the level in Dinkelbach's iteration."""
    result = solve(
        [1, 2, 9], 1, [1, 5, 1], 1, linear=[-0.497, 0, 0], A_eq=[[2, 0, 0]], b_eq=[2006],
        A_ub=[[1, -1, 0], [1, 1, 1]], b_ub=[1003, 1010], bounds=[(1000, 1003), (0, 9), (0, 9)],
        integrality=1,
    )  # fmt: skip
    assert_optimum(result, 1018 / 1039 - 0.497 * 1003)


@pytest.mark.parametrize(
    ("entry", "limit", "bounds", "most"),
    [(0.1, 9, (87, 91), 90), (0.28, 25.2, (87, 91), 90), (0.07, 3.5, (47, 51), 50),
     (1 / 7, 90 / 7, (87, 91), 90)],
)  # fmt: skip
def test_a_row_that_is_tight_some_way_from_the_lower_bound(entry, limit, bounds, most):
    row = dict(A_ub=[[entry]], b_ub=[limit], bounds=bounds)
    assert solve(linear=[1], sense="max", integrality=1, **row).fun == most


def test_a_ratio_that_is_tight_some_way_from_the_lower_bound():
    result = solve(
        [4.44], -268.95, [2.02], 1.24, weights=[0], linear=[1], sense="max", ratios_ub=[[1]],
        b_ub=[0.9], bounds=(100, 106), integrality=1,
    )  # fmt: skip
    assert result.fun == 103


def test_totals_with_more_digits_than_a_double_holds():
    results = (solve(**GENERATORS["far_corners"](seed)) for seed in range(400))
    assert "infeasible" not in {result.status for result in results}
