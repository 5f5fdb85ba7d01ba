"""Models beyond the paper's assumptions, each with an optimum known by argument."""

import itertools
import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from helpers import assert_optimum, solve

import sumratios
from benchmarks import differential, mixed
from benchmarks.forcing import only
from sumratios._core.region import binding


def test_a_change_of_sign_is_shown_by_two_points():
    with pytest.raises(sumratios.DenominatorError, match=r"ratio 1 changes sign.*Add a") as caught:
        solve([[1, 0], [0, 1]], [1, 1], [[1, 1], [1, -1]], [1, 0.5], bounds=(0, 2))
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.index == 1
    assert [np.sign(x[0] - x[1] + 0.5) for x in error.points] == [-1, 1]
    assert all(((x >= 0) & (x <= 2)).all() for x in error.points)


def test_a_change_of_sign_on_an_open_region():
    with pytest.raises(sumratios.DenominatorError) as caught:
        solve([1], 1, [1], 0, bounds=(None, None))
    assert [np.sign(x[0]) for x in caught.value.points] == [-1, 1]


@pytest.mark.parametrize("region", [dict(den=[0, 0]), dict(den=[1, -1], A_eq=[[1, -1]], b_eq=[0])])
def test_a_denominator_that_is_always_zero(region):
    with pytest.raises(sumratios.DenominatorError, match="ratio 0 is zero at every"):
        solve(num=[1, 1], num_const=1, den_const=0, bounds=(0, 1), **region)


def test_the_rows_prove_a_sign_that_the_bounds_do_not():
    result = solve([0, 0], 1, [1, -1], 0, A_ub=[[1, -1]], b_ub=[-2], bounds=(0, 5))
    assert_optimum(result, -0.5)


def test_a_denominator_may_change_sign_between_integer_points():
    # The relaxation reaches x0 = 0.5, where D < 0; the integer points have x0 >= 1.
    result = solve([0, 1], 1, [1, 0], -0.75, A_ub=[[-2, 0]], b_ub=[-1], bounds=(0, 3),
                   integrality=1, sense="max")  # fmt: skip
    assert_optimum(result, 16, "max")
    assert result.x.tolist() == [1, 3]


def test_an_average_over_a_choice_ignores_the_empty_one():
    result = solve([3, 5, 4], 0, [1, 1, 1], 0, bounds=(0, 1), integrality=1)
    assert_optimum(result, 3)


def test_one_continuous_ratio_costs_a_few_lps():
    rng = np.random.default_rng(0)
    num, den = rng.uniform(1, 2, (2, 30))
    result = solve(num, 5, den, 1, A_ub=rng.uniform(0, 1, (10, 30)), b_ub=np.ones(10))
    assert result.success
    assert result.lp_solves <= 10


def test_one_integer_ratio_costs_a_few_mips(monkeypatch):
    class Counted(binding.Highs):
        def run(self):
            runs.append(1)
            return super().run()

    runs = []
    monkeypatch.setattr(binding, "Highs", Counted)
    rng = np.random.default_rng(1)
    profit, cost, size = rng.integers(10, 100, (3, 14)).astype(float)
    problem = dict(
        num=profit[None], num_const=np.zeros(1), den=cost[None], den_const=np.array([2000.0]),
        weights=np.ones(1), linear=np.zeros(14), sense="max", bounds=np.tile([0, 1], (14, 1)),
        A_ub=size[None], b_ub=np.array([size.sum() / 3]), A_eq=np.empty((0, 14)), b_eq=np.empty(0),
    )  # fmt: skip
    result = solve(**problem, integrality=1)
    assert_optimum(result, mixed.best_value(problem, mixed.lattice_points(problem)), "max")
    assert len(runs) <= 25
    with only("Dinkelbach"):
        assert solve(**problem, integrality=1).lp_solves <= 25


@pytest.mark.parametrize("p", [1, 2])
def test_no_integer_point(p):
    result = solve(np.eye(2)[:p], np.ones(p), np.ones((p, 2)), np.arange(1, p + 1),
                   A_eq=[[2, 2]], b_eq=[3], integrality=1)  # fmt: skip
    assert (result.status, result.x, result.fun, result.bound) == ("infeasible", None, None, np.inf)
    assert solve([1], 0, [1], 1, bounds=(0.2, 0.8), integrality=1).status == "infeasible"


def test_ratios_of_a_choice_among_levels():
    levels, costs = np.array([1, 3, 8, 20]), np.array([50.0, 7.0, 120.0])
    choose = np.kron(np.eye(3), np.ones(4))
    rows = np.block([[np.zeros((3, 3)), choose], [np.eye(3), -choose * np.tile(levels, 3)]])
    result = solve(
        np.zeros((3, 15)), costs, np.eye(3, 15), np.zeros(3),
        A_eq=rows, b_eq=[1, 1, 1, 0, 0, 0], A_ub=[[1] * 3 + [0] * 12], b_ub=[25],
        bounds=[(0, None)] * 3 + [(0, 1)] * 12, integrality=[0] * 3 + [1] * 12,
    )  # fmt: skip
    allowed = [choice for choice in itertools.product(levels, repeat=3) if sum(choice) <= 25]
    assert_optimum(result, min((costs / choice).sum() for choice in allowed))


@pytest.mark.parametrize("integrality", [0, 1])
@pytest.mark.parametrize(
    "arguments",
    [
        dict(num=[-1, 0], num_const=0, den=[0, 1], den_const=1),
        dict(num=[1, 0], num_const=0, den=[1, 0], den_const=1, linear=[0, -1]),
        dict(num=[1, 0], num_const=0, den=[0, 1], den_const=1, sense="max", linear=[-0.5, 0]),
    ],
)
def test_unbounded_along_a_ray(arguments, integrality):
    result = solve(**arguments, integrality=integrality)
    assert (result.status, result.x, result.success) == ("unbounded", None, False)
    assert result.bound == (np.inf if "sense" in arguments else -np.inf)


def test_unbounded_at_a_pole():
    result = solve([[0], [0]], [1, -1], [[1], [1]], [1, 0], bounds=(0, 1))
    assert result.status == "unbounded"
    assert "ratio 1" in result.message


def test_a_falling_linear_term_that_a_ratio_offsets():
    result = solve([1, 0], 1, [0, 1], 0, linear=[-0.1, 0], bounds=[(0, None), (1, 2)])
    assert_optimum(result, 0.5)


def test_opposite_poles_are_refused_by_name():
    with pytest.raises(sumratios.DenominatorError, match=r"ratio 1.*cannot be decided"):
        solve([[0, 0], [0, 0]], [2, -1], [[1, 0], [1, 1]], [0, 0], bounds=(0, 1))


@pytest.mark.parametrize("integrality", [0, 1])
def test_a_supremum_that_is_not_attained(integrality):
    result = solve([[2, 0], [0, 3]], [0, 0], [[1, 0], [1, 1]], [1, 1], sense="max",
                   bounds=[(0, 1), (0, None)], integrality=integrality)  # fmt: skip
    assert_optimum(result, 4, "max")
    assert "not attained" in result.message


@pytest.mark.parametrize("cost", [1, 3e4, 1e9])
def test_a_large_cost_that_fades_along_a_ray(cost):
    assert_optimum(solve([0], cost, [1], 0), 0)  # cost / x
    ray = dict(num=np.zeros((2, 2)), num_const=[cost, 2 * cost], den_const=[0, 1])
    assert_optimum(solve(**ray, den=[[1, 0], [1, 1]]), 0)


@pytest.mark.parametrize("seed", [1322, 1423])
def test_a_cost_that_fades_along_a_ray_of_integers(seed):
    assert differential.check("open_integers", seed) == "optimal"


def test_a_bound_stays_below_a_limit_beside_an_attained_term():
    result = solve(np.zeros((2, 2)), [32768, 65536], np.eye(2), [0, 1], linear=[0, 1],
                   A_ub=[[-1, 1]], b_ub=[1])  # fmt: skip
    assert_optimum(result, 511)


def test_an_attained_optimum_on_an_open_region():
    result = solve([[0], [1]], [8, 0], [[1], [0]], [0, 2])  # 8 / x + x / 2
    assert_optimum(result, 4)
    assert "not attained" not in result.message


def test_a_cone_attains_its_optimum_on_a_ray():
    result = solve([[1, 0], [0, 1]], [0, 0], [[1, 2], [2, 1]], [0, 0])
    assert_optimum(result, 2 / 3)
    assert "not attained" not in result.message


def test_a_limit_at_zero_over_zero():
    result = solve([1, 3], 0, [1, 1], 0, linear=[1, 1], bounds=(0, 1))
    assert_optimum(result, 1)
    assert "not attained" in result.message


def test_hundreds_of_reciprocals():
    costs = np.random.default_rng(0).uniform(1, 9, 300)
    result = solve(sp.csr_array((300, 300)), costs, sp.eye_array(300), np.zeros(300),
                   A_ub=np.ones((1, 300)), b_ub=[50])  # fmt: skip
    assert_optimum(result, np.sqrt(costs).sum() ** 2 / 50)


@pytest.mark.parametrize("spread", [1, 30])
def test_hundreds_of_convex_terms_over_binaries(spread):
    pull = np.exp(spread * np.random.default_rng(2).normal(-1, 1, (300, 10)))
    result = solve(pull, np.zeros(300), pull, np.ones(300), A_eq=np.ones((1, 10)), b_eq=[3],
                   bounds=(0, 1), integrality=1, sense="max")  # fmt: skip
    totals = [pull[:, chosen].sum(axis=1) for chosen in itertools.combinations(range(10), 3)]
    assert_optimum(result, max((total / (1 + total)).sum() for total in totals), "max")


def test_many_ratios_over_few_variables_cost_about_one_lp_a_node():
    rng = np.random.default_rng(0)
    num, den = rng.uniform(0, 10, (2, 500, 2))
    result = solve(num, rng.uniform(0.1, 1, 500), den, rng.uniform(0.1, 1, 500), bounds=(0, 1))
    assert result.success
    assert result.lp_solves < 3 * result.nodes + 50


def test_merged_constant_and_idle_ratios_keep_their_places():
    result = solve(
        [[1, 0], [0, 0], [0, 2], [1, 1], [5, 5]], [0, 0, 0, 0, 5],
        [[1, 1], [1, -9], [-2, -2], [0, 0], [1, -9]], [1, 0, -2, 4, 0.5],
        weights=[1, 1, 1, -1, 0], bounds=(0, 1),
    )  # fmt: skip
    assert_optimum(result, -0.75)
    assert result.x == pytest.approx([0, 1])
    assert result.ratios == pytest.approx([0, 0, -0.5, 0.25, -10 / 8.5])


def test_bounds_that_stand_for_infinity():
    for huge in (1e9, 1e20, 1e30):
        result = solve(
            [[1, 0], [0, 1]],
            [1, 2],
            [[0, 1], [1, 0]],
            [1, 1],
            A_ub=[[1, 1], [-1, 0], [0, -1]],
            b_ub=[2, 0, 0],
            bounds=(-huge, huge),
        )
        assert_optimum(
            result, (2 + np.sqrt(5)) ** 2 / 4 - 2
        )  # on x + y = 2, it is 4 / (y + 1) + 5 / (x + 1) - 2


def test_a_bound_stays_below_a_limit_of_zero_far_out():
    result = solve([0, 4, 3], 3, [2, 2, 1], 3, linear=[0, 0.2, 0.2], A_ub=[[-2, 0, -2]], b_ub=[-3])
    assert result.success and result.bound <= 0


def test_a_limit_over_open_integers_is_not_taken_for_an_optimum():
    with pytest.raises(sumratios.DenominatorError, match="could not be decided"):
        solve(**differential.GENERATORS["open_integers"](1025))


@pytest.mark.parametrize("seed", range(8))
def test_denominators_that_grow_together_are_divided_by_their_sum(seed):
    problem = sumratios.Problem(**differential.GENERATORS["shared_growth"](seed))
    solver = sumratios.Solver(problem)
    result = solver.run()
    assert solver._workspace.schedule.prepared.homogenised
    # A linear term rules the division out, and this one is too small to move the optimum.
    plain = sumratios.Solver(problem.replace(linear=np.full(len(problem.linear), 1e-13)))
    assert_optimum(result, plain.run().fun, problem.sense)
    assert not plain._workspace.schedule.prepared.homogenised


def test_one_whole_lot_among_hundreds():
    costs, holding = np.random.default_rng(0).uniform(1, 10, (2, 300))
    lots = dict(num=sp.csr_array((300, 300)), num_const=costs, den=sp.eye_array(300),
                den_const=np.zeros(300), linear=holding,
                A_ub=np.ones((1, 300)), b_ub=[100])  # fmt: skip
    fixed = [solve(**lots, bounds=[(k, k)] + [(0, None)] * 299).fun for k in (1, 2, 3)]
    result = solve(**lots, integrality=np.arange(300) < 1)
    assert_optimum(result, min(fixed))
    assert result.nodes < 20
