"""Conflicts, whose minimality SciPy checks."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import LinearConstraint, linprog

import sumratios

KINDS = ("ub", "eq", "lower", "upper")


def can_hold(problem, members):
    ub, eq, lower, upper = ([k for kind, k in members if kind == wanted] for wanted in KINDS)
    bounds = np.tile([-np.inf, np.inf], (len(problem.linear), 1))
    bounds[lower, 0], bounds[upper, 1] = problem.bounds[lower, 0], problem.bounds[upper, 1]
    rows = (
        sp.csr_array(problem.A_ub)[ub],
        problem.b_ub[ub],
        sp.csr_array(problem.A_eq)[eq],
        problem.b_eq[eq],
    )
    return linprog(0 * problem.linear, *rows, bounds, integrality=problem.integrality).success


def assert_minimal(problem):
    found = sumratios.conflict(problem)
    members = {(kind, k) for kind in KINDS for k in getattr(found, kind)}
    assert found.is_minimal
    assert not can_hold(problem, members)
    for member in sorted(members)[:: 1 + len(members) // 40]:
        assert can_hold(problem, members - {member})


def contradicted(region, cost, share=0.05):
    """With a row that asks for a little more than the region can give."""
    best = sumratios.solve(sumratios.Problem(linear=cost, **region)).fun
    rows = dict(A_ub=sp.vstack([region["A_ub"], cost[None]]))
    rows["b_ub"] = np.r_[region["b_ub"], best - share * abs(best) - 0.05]
    return sumratios.Problem(linear=cost, **region | rows)


@pytest.mark.parametrize("integrality", [0, 1])
@pytest.mark.parametrize("seed", range(4))
def test_linear_rows_and_bounds(seed, integrality):
    rng = np.random.default_rng(seed)
    rows = sp.csr_array(rng.integers(-3, 6, (7, 6)) * (rng.random((7, 6)) < 0.6))
    region = dict(A_ub=rows, b_ub=rng.integers(3, 12, 7), bounds=(0, 4), integrality=integrality)
    assert_minimal(contradicted(region, -rng.integers(1, 5, 6) + 0.0))


@pytest.mark.parametrize("name", ["afiro", "kb2", "sc105", "share2b"])
def test_netlib(external, name):
    region = sumratios.read_constraints(external / "data" / "netlib" / f"{name}.mps")
    assert_minimal(contradicted(dict(region), region.ratios("objective / 1")["num"][0]))


def test_an_lp_on_which_the_dual_simplex_gives_up(external):
    region = sumratios.read_constraints(external / "data" / "netlib" / "25fv47.mps.gz")
    problem = contradicted(dict(region), region.ratios("objective / 1")["num"][0], 0.01)
    assert sumratios.conflict(problem, time_limit=60).is_minimal


def test_a_ray_does_not_rest_on_bounds_that_the_rows_imply(external):
    region = sumratios.read_constraints(external / "data" / "netlib" / "czprob.mps.gz")
    cost = region.ratios("objective / 1")["num"]
    too_good = LinearConstraint(cost, ub=0.99 * 2185196.6988565777 - 1)
    problem = sumratios.Problem(linear=cost[0], **region, constraints=too_good)
    assert sumratios.conflict(problem, time_limit=20).is_minimal


def test_integrality_alone():
    problem = sumratios.Problem(
        linear=[1, 1, 1], A_eq=[[1, 1, 1], [2, 4, 0]], b_eq=[9, 7], bounds=(0, 9), integrality=1
    )
    assert sumratios.conflict(problem).eq.tolist() == [1]


def test_three_quality_limits_that_no_blend_meets():
    problem = sumratios.Problem(
        np.eye(3), np.zeros(3), np.ones((3, 3)), np.zeros(3), weights=np.zeros(3),
        ratios_ub=np.r_[-np.eye(3), [[1, 0, 0]]], b_ub=[-0.4, -0.4, -0.4, 0.9], bounds=(1, 10),
        names_ratios=["fat", "salt", "sugar"], names_ub=["rich", "salty", "sweet", "light"],
    )  # fmt: skip
    assert "conflict" in sumratios.solve(problem).message
    found = sumratios.conflict(problem)
    assert (found.ub.tolist(), found.lower.size, found.is_minimal) == ([0, 1, 2], 0, True)
    assert "salty: - salt <= -0.4" in str(found)
    assert not sumratios.conflict(problem, time_limit=0).is_minimal


def test_a_feasible_problem_has_none(example):
    assert sumratios.conflict(example) is None


def test_a_feasible_problem_in_odd_units_has_none():
    problem = sumratios.Problem(
        [1e-12, 0], 0, [0, 1], 1, A_ub=[[-1e-12, -1]], b_ub=[-5], bounds=[(0, 1e13), (0, 1)]
    )
    assert sumratios.conflict(problem) is None
    found = sumratios.conflict(problem.replace(bounds=[(0, 1e12), (0, 1)]))
    assert (found.ub.tolist(), found.upper.tolist(), found.is_minimal) == ([0], [0, 1], True)


@pytest.mark.parametrize("seed", range(8))
def test_a_table_that_balances_to_the_cent_has_none(seed):
    table = np.random.default_rng(seed).uniform(1e9, 1e10, (3, 3)).round(2)
    rows = np.r_[np.kron(np.eye(3), np.ones(3)), np.kron(np.ones(3), np.eye(3))]
    problem = sumratios.Problem(A_eq=rows, b_eq=np.r_[table.sum(axis=1), table.sum(axis=0)])
    assert sumratios.conflict(problem) is None


def test_a_denominator_whose_least_positive_value_is_a_subset_sum():
    """Without their bounds, the integers bring it as near to zero as one likes."""
    num, den = np.random.default_rng(0).random((2, 2, 8))
    problem = sumratios.Problem(
        num, 1, den, [1, 2], A_ub=[[1, 2, 0, 1, 2, 1, 1, 0]], ratios_ub=[[1.5, 1.5]], b_ub=[-8],
        integrality=1,
    )  # fmt: skip
    found = sumratios.conflict(problem, time_limit=60)
    assert found.is_minimal
    assert found.ub.tolist() == [0]
