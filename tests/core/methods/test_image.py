"""Few ratios over large LPs and over MIPs."""

import numpy as np
import pytest
from helpers import assert_brackets, assert_optimum, methods_used, solve

import sumratios
from benchmarks import differential, mixed, structured
from benchmarks.families import sparse_problem
from benchmarks.forcing import only


@pytest.mark.parametrize(
    ("name", "sizes"),
    [("network", (15, 2)), ("shipping", (10, 120, 2)), ("pick", (1200, 400, 3))],
)
def test_large_lps_against_the_plain_tree(name, sizes):
    problem = sumratios.Problem(**getattr(structured, name)(*sizes, 1))
    with only("hull"):
        optimum = sumratios.solve(problem, rtol=1e-7).fun
    assert_optimum(sumratios.solve(problem), optimum)
    with only("descent", "image"):
        assert_optimum(sumratios.solve(problem), optimum)


def test_a_wide_region_s_ceiling_cuts_nothing_off():
    problem = sumratios.Problem(**sparse_problem("flat", 2, 130, 3000, 1))
    with only("descent", "image"):
        result = sumratios.solve(problem)
    with only("hull"):
        assert_optimum(result, sumratios.solve(problem, rtol=1e-7).fun)


def test_lot_sizing():
    result, methods = methods_used(sumratios.Problem(**structured.lot_sizing(4, 8, 1)))
    assert (result.fun, result.success) == (pytest.approx(5.7994000), True)
    assert "image" in methods


@pytest.mark.parametrize("seed", range(4))
def test_big_m_and_general_integers_against_enumeration(seed):
    assert differential.check("big_m", seed) == "optimal"


@pytest.mark.parametrize("seed", range(4))
def test_an_optimum_inside_the_hull_of_the_integer_points(seed):
    """Convex terms pull toward the middle, where no direction finds or excludes a point."""
    rng = np.random.default_rng(seed)
    rates = rng.uniform(0.5, 1.5, 7)
    problem = mixed.mixed_problem("integer", 0) | dict(
        num=0.01 * rng.random((2, 7)), num_const=np.ones(2), den=np.array([rates, -rates]),
        den_const=np.array([1, 1 + rates.sum()]), weights=np.ones(2), linear=np.zeros(7),
        sense="min", bounds=np.tile([0, 1], (7, 1)), integrality=1,
        A_ub=np.empty((0, 7)), b_ub=np.empty(0), A_eq=np.empty((0, 7)), b_eq=np.empty(0),
    )  # fmt: skip
    with only("descent", "image"):
        assert_optimum(solve(**problem), mixed.best_value(problem, mixed.lattice_points(problem)))


def test_a_mip_that_stops_early_gives_its_point_and_a_bound():
    problem = sumratios.Problem(**structured.set_cover(300, 600, 2, 1))
    result = sumratios.solve(problem, time_limit=2.5)
    assert result.status == "time_limit"
    differential.check_point(problem, result.x)
    assert 0.5 * result.fun < result.bound < result.fun


def test_a_callback_stops_a_long_mip():
    problem = sumratios.Problem(**structured.set_cover(300, 600, 2, 1))
    result = sumratios.solve(problem, callback=lambda state: state.fun is not None, time_limit=60)
    assert result.status == "interrupted"
    assert_brackets(result, result.fun)
