"""Ratios in constraints, the worst ratio, no ratio, and the default tolerance."""

import numpy as np
import pytest
from helpers import assert_optimum, methods_used, solve

import sumratios
from benchmarks import differential
from benchmarks.families import paper_example, random_problem
from benchmarks.suites import with_ratio_rows

BLEND = dict(
    num=[0.9, 0.6], num_const=0, den=[1, 1], den_const=0, weights=[0], linear=[5, 2],
    A_ub=[[0, 0], [-1, -1]], ratios_ub=[[-1], [0]], b_ub=[-0.8, -30],
)  # fmt: skip


def test_a_bound_on_one_ratio_is_a_linear_row():
    result, methods = methods_used(sumratios.Problem(**BLEND))
    assert_optimum(result, 120)
    assert (result.ratios, methods) == (pytest.approx([0.8]), ["Dinkelbach"])
    assert_optimum(solve(**BLEND | dict(num=[-0.9, -0.6], den=[-1, -1])), 120)


@pytest.mark.parametrize("integer", [0, 1])
def test_a_constrained_ratio_must_be_defined(integer):
    result = solve(**BLEND | dict(b_ub=[-0.8, 0], bounds=(0, 9), integrality=integer))
    assert result.success
    assert (result.fun, result.ratios[0] >= 0.8 - 1e-6) == (
        pytest.approx(5 * integer, abs=1e-5),
        True,
    )


def test_a_budget_on_delays_whose_denominators_can_vanish():
    # Minimise x + y with 1 / x + 4 / y <= 1.
    result = solve(np.zeros((2, 2)), [1, 4], np.eye(2), [0, 0], weights=[0, 0], linear=[1, 1],
                   ratios_ub=[[1, 1]], b_ub=[1])  # fmt: skip
    assert_optimum(result, 9)


def test_rows_that_no_point_meets():
    arguments = random_problem("curved", 3, 4, 6, 0)
    least = solve(**arguments).fun
    rows = dict(A_eq=np.zeros((1, 6)), ratios_eq=np.ones((1, 3)))
    assert solve(**arguments, **rows, b_eq=[0.999 * least]).status == "infeasible"
    assert_optimum(solve(**arguments, **rows, b_eq=[1.2 * least]), 1.2 * least)


@pytest.mark.parametrize("kind", ["ratio_rows", "worst"])
@pytest.mark.parametrize("seed", range(12))
def test_against_scip(kind, seed):
    pytest.importorskip("pyscipopt")
    assert differential.check(kind, seed) == "optimal"


@pytest.mark.parametrize("p", [10, 200])
def test_the_worst_ratio_needs_no_tree(p):
    problem = sumratios.Problem(**random_problem("curved", p, 20, 60, 3), combine="worst")
    result, methods = methods_used(problem)
    assert (result.success, methods) == (True, ["Dinkelbach for the worst"])
    assert result.fun == result.ratios.max() == problem.objective(result.x)


def test_the_worst_ratio_ignores_those_without_weight():
    ratios = [[1], [0], [0]], [0, 4, 0], [[1], [1], [0]], [1, 1, 1]
    result = solve(*ratios, weights=[1, 1, 0], combine="worst", sense="max")
    assert_optimum(result, 0.8, "max")


def test_a_slight_violation_of_an_unpriced_row_is_branched_on():
    result = solve(**with_ratio_rows(lambda: random_problem("curved", 5, 50, 150, 0)))
    assert_optimum(result, 2.0816232)


def test_no_ratio():
    region = dict(linear=[3, 2], sense="max", A_ub=[[2, 2]], b_ub=[7])
    assert_optimum(solve(**region), 10.5, "max")
    result = solve(**region, integrality=1)
    assert (result.fun, result.ratios.shape) == (9, (0,))
    assert solve(linear=[-1]).status == "unbounded"


@pytest.mark.parametrize("seed", range(3))
def test_the_default_tolerance_follows_the_objective_s_units(seed):
    arguments = random_problem("curved", 4, 10, 20, seed)
    small = solve(**arguments, weights=np.full(4, 1e-6))
    assert small.success
    assert 1e6 * small.fun == pytest.approx(solve(**arguments).fun, rel=2e-6)
    assert solve(**arguments, weights=np.full(4, 1e-9), options=dict(atol=1e-6)).nodes <= 1


def test_an_optimum_where_every_term_is_zero():
    result = solve([[1, 0], [0, 1]], [0, 0], [[1, 2], [3, 1]], [1, 2], A_ub=[[1, 1]], b_ub=[4])
    assert (result.success, result.fun) == (True, 0)


def test_the_start_must_meet_the_ratio_rows():
    with pytest.raises(ValueError, match="x0 is infeasible: row 0 of A_ub"):
        solve(**BLEND, options=dict(x0=[15, 15]))
    assert solve(**BLEND, options=dict(x0=[30, 0], time_limit=0)).fun == 150


@pytest.mark.parametrize("extra", [dict(combine="worst"), dict(ratios_ub=[[1, 1]], b_ub=[9])])
def test_gao_jin_refuses_the_new_arguments(extra):
    with pytest.raises(ValueError, match="gao-jin' cannot take ratios in constraints"):
        solve(**paper_example(1), **extra, options=dict(method="gao-jin"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (dict(ratios_ub=[[1, 2], [3, 4]]), "ratios_ub must have 1 columns, one per ratio"),
        (dict(ratios_ub=[[1]]), "ratios_ub must have 2 rows"),
        (dict(ratios_eq=[[1]]), "ratios_eq is given without b_eq"),
        (dict(ratios_ub=[[np.nan], [0]]), "ratios_ub must be finite"),
        (dict(combine="max"), "combine must be 'sum' or 'worst'"),
    ],
)
def test_bad_arguments(changes, message):
    with pytest.raises(ValueError, match=message):
        sumratios.Problem(**BLEND | changes)


def test_a_huge_ratio_of_integers_earns_its_row_no_tolerance():
    """x / 3 + 1e8 (y + 1) / (y + 2) <= 5e7 + 0.65 rules out x = 2, by 3e-10 of the limit."""
    result = solve([[1, 0], [0, 1e8]], [0, 1e8], [[0, 1], [0, 1]], [3, 2], weights=[1, 0],
                   A_ub=[[0, 0]], ratios_ub=[[1, 1]], b_ub=[5e7 + 0.65], bounds=(0, 3),
                   integrality=1, sense="max")  # fmt: skip
    assert_optimum(result, 1 / 3, "max")
