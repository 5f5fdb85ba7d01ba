"""Everyday integer models against enumeration, and the traps of HiGHS's tolerances."""

import itertools

import numpy as np
import pytest
from helpers import assert_optimum, solve

import sumratios
from benchmarks import crowded, differential, enumeration, everyday
from benchmarks.forcing import only


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", differential.GENERATORS)
def test_everyday_models_by_each_method_and_in_any_units(kind, seed):
    """A search that enumeration can judge must also finish, or the check raises."""
    assert differential.check(kind, seed) != "numerical"


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_the_worst_ratio_in_the_units_of_money(unit):
    rng = np.random.default_rng(3)
    problem = sumratios.Problem(
        unit * rng.integers(1, 90, (3, 6)), unit * np.ones(3), rng.integers(0, 9, (3, 6)),
        [1, 2, 3], combine="worst", A_eq=np.ones(6), b_eq=7, bounds=(0, 3), integrality=1,
    )  # fmt: skip
    with only("Dinkelbach for the worst"):
        result = sumratios.solve(problem)
    assert result.fun == pytest.approx(enumeration.values_of_all(problem)[1][0], rel=1e-6, abs=0)


@pytest.mark.parametrize("big", [1e4, 1e9, 1e13])
def test_a_big_m_does_not_let_a_shut_plant_produce(big):
    result = solve(
        [2, 3, 40, 25], 0, [0, 0, 1, 1], 1, A_ub=[[1, 0, -big, 0], [0, 1, 0, -big], [-1, -1, 0, 0]],
        b_ub=[0, 0, -4], bounds=[(0, 50)] * 2 + [(0, 1)] * 2, integrality=[0, 0, 1, 1],
    )  # fmt: skip
    assert_optimum(result, 37 / 2)


def test_an_integer_with_a_range_of_billions():
    g = 10**9
    result = solve(
        [-3, -4 * g], 0, [1, g], 2 * g, A_ub=[[2, 3 * g]], b_ub=[7 * g],
        bounds=[(0, 9 * g), (0, 1)], integrality=1,
    )  # fmt: skip
    assert_optimum(result, -2)


def test_rounding_noise_does_not_define_a_ratio():
    """Each plant's unit cost is 0 / 0 when it is shut, so both must be open."""
    result = solve(
        [[2, 0, 10, 0], [0, 3, 0, 10]], [0, 0], np.eye(2, 4), [0, 0], linear=[0, 0, 5, 5],
        A_ub=[[1, 0, -10, 0], [0, 1, 0, -10]], b_ub=[0, 0],
        bounds=[(0, None)] * 2 + [(0, 1)] * 2, integrality=[0, 0, 1, 1],
    )  # fmt: skip
    assert_optimum(result, 17)


@pytest.mark.parametrize(("items", "count"), [(6, 2), (9, 2), (7, 3)])
def test_groups_with_even_averages(items, count):
    arguments = crowded.even_groups(items, count, 0)
    score = arguments["num"][0, :items]
    plans = np.indices([count] * items).reshape(items, -1).T[:, :, None] == np.arange(count)
    plans = plans[plans.any(axis=1).all(axis=1)]
    spreads = np.ptp(score @ plans / plans.sum(axis=1), axis=1)
    assert solve(**arguments).fun == pytest.approx(spreads.min(), abs=1e-6)


def test_a_graph_s_cut_over_its_size_gets_a_bound_that_is_not_negative():
    rng, v = np.random.default_rng(0), 30
    ends = np.eye(v)[rng.integers(v, size=90)] - np.eye(v)[rng.integers(v, size=90)]
    size = np.r_[np.ones(v), np.zeros(90)]
    result = solve(
        1 - size, 0, size, 0, bounds=(0, 1), integrality=size, options=dict(node_limit=1),
        A_ub=np.r_[np.c_[ends, -np.eye(90)], np.c_[-ends, -np.eye(90)], [size]],
        b_ub=np.r_[np.zeros(180), v / 2],
    )  # fmt: skip
    assert result.bound > -1e-9


@pytest.mark.parametrize(("kind", "seed"), [("switched", 121), ("menus", 132)])
def test_a_slope_at_zero_over_zero_does_not_hang_highs(kind, seed):
    assert differential.check(kind, seed) == "optimal"


def test_no_mip_cuts_off_an_infimum_that_lies_far_out():
    problem = sumratios.Problem(**everyday.GENERATORS["open_integers"](171))
    result = sumratios.solve(problem.replace(weights=[-1e-9]), node_limit=300)
    assert result.bound >= -0.8e-9 * (1 + 1e-9)


def test_a_tree_that_finds_no_bound_gives_way():
    problem = sumratios.Problem(**everyday.GENERATORS["plants_mixed"](181))
    with pytest.raises(ValueError, match="no finite range"):
        sumratios.solve(problem)


@pytest.mark.parametrize("large", [1e11, 1e13, 1e19])
@pytest.mark.parametrize("combine", ["sum", "worst"])
def test_a_small_denominator_that_is_proven_positive_is_not_zero(large, combine):
    problem = sumratios.Problem(
        [8 * large, -2], 0, [large, 2], 1, bounds=(0, 1), integrality=1, combine=combine
    )
    assert_optimum(sumratios.solve(problem), -2 / 3)


@pytest.mark.parametrize("top", [3, 40])
def test_a_pole_that_only_the_tolerances_can_come_near(top):
    """The binary makes y = max(x, 0), so no point has y between 0 and 1."""
    problem = sumratios.Problem(
        num=np.zeros((2, 4)), num_const=[4, 1], den=[[0, 1, 0, 0], [0, 1, 1, 0]], den_const=[0, 1],
        A_ub=[[0, 1, 0, -top], [1, -1, 0, 0], [-1, 1, 0, 2]], b_ub=[0, 0, 2], sense="max",
        bounds=[(-2, top), (0, None), (0, 2), (0, 1)], integrality=[1, 0, 0, 1],
    )  # fmt: skip
    result = sumratios.solve(problem, node_limit=2000)
    assert (result.status, result.fun) == ("optimal", pytest.approx(4.5))


@pytest.mark.parametrize("seed", range(3))
def test_queues_against_every_assignment(seed):
    arguments = crowded.queues(7, 3, seed)
    servers = list(itertools.product(range(3), repeat=7))
    plans = np.eye(3)[servers].transpose(0, 2, 1).reshape(-1, 21)
    loads = plans @ arguments["A_ub"][:, :21].T
    is_stable = (loads < 1).all(axis=1)
    costs = np.c_[plans, loads / (1 - loads)][is_stable] @ arguments["linear"]
    with only("tree"):
        assert_optimum(solve(**arguments), costs.min())


def test_a_small_shortfall_at_a_high_price_is_cut_and_not_branched_around():
    """With cuts only for shortfalls that are large in themselves, it takes 900,000 nodes."""
    with only("tree"):
        result = solve(**crowded.queues(20, 4, 0), options=dict(rtol=1e-4, node_limit=30_000))
    assert result.success


def test_a_root_that_is_stopped_keeps_the_bound_of_its_cuts():
    with only("tree"):
        solver = sumratios.Solver(sumratios.Problem(**crowded.niche_shelf(100, 2, 20, 1)))
    results = [solver.run(node_limit=0)]
    while results[-1].nodes == 0:
        results.append(solver.run(time_limit=0.002 * 1.2 ** len(results)))
    assert 1.1582334 < results[-2].bound < 0.6 * results[0].bound
