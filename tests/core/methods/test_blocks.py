"""Ratios in blocks, with and without rows that link them."""

import numpy as np
import pytest
import scipy.sparse as sp
from helpers import assert_optimum, methods_used, solve

import sumratios
from benchmarks import differential, structured
from benchmarks.families import random_problem
from benchmarks.forcing import only


def with_block(arguments, **block):
    """Add a variable with one ratio of its own, and perhaps a row."""
    block = dict(num=[[1]], num_const=[1], den=[[1]], den_const=[2], A_ub=[[1]], b_ub=[3]) | block
    return {
        key: sp.block_diag([value, block[key]]) if sp.issparse(value) else np.r_[value, block[key]]
        for key, value in arguments.items()
    }


def test_independent_blocks_add_up_in_any_order():
    arguments, rng = structured.divisions(20, 1, budget=False), np.random.default_rng(0)
    columns, rows = rng.permutation(200), rng.permutation(100)
    arguments |= {key: arguments[key][:, columns] for key in ("num", "den", "A_ub")}
    arguments |= {key: arguments[key][rows] for key in ("A_ub", "b_ub")}
    result, methods = methods_used(sumratios.Problem(**arguments))
    parts = [solve(**random_problem("curved", 2, 5, 10, 1000 + k)) for k in range(20)]
    assert_optimum(result, sum(part.fun for part in parts))
    assert methods == ["independent parts"]


def test_a_hard_block_goes_on_where_its_first_turn_ended():
    hard = random_problem("curved", 30, 6, 4, 1)
    alone = solve(**hard)
    result = solve(
        **with_block({k: sp.csr_array(v) if v.ndim == 2 else v for k, v in hard.items()})
    )
    assert alone.nodes > 200
    assert_optimum(result, alone.fun + 0.5)
    assert result.lp_solves < 1.3 * alone.lp_solves


def test_blocks_whose_values_cancel_still_close_the_gap():
    arguments = structured.divisions(6, 1, budget=False)
    shift = solve(**arguments, options=dict(rtol=1e-9, atol=0)).fun
    arguments = with_block(arguments, num=[[1]], num_const=[-2 * shift])
    assert_optimum(solve(**arguments, options=dict(atol=1e-7)), 0)


@pytest.mark.parametrize(
    ("name", "size", "optimum"),
    [("divisions", 20, 21.6654905), ("economies_of_scale", 300, 182.7062788)],
)
def test_linked_blocks(name, size, optimum):
    result, methods = methods_used(sumratios.Problem(**getattr(structured, name)(size, 1)))
    assert (result.fun, result.success) == (pytest.approx(optimum), True)
    assert methods[0] == "linked blocks"


@pytest.mark.parametrize("seed", [*range(8), 368])
def test_shuffled_blocks_against_the_plain_tree_and_scip(seed):
    pytest.importorskip("pyscipopt")
    assert differential.check("blocks", seed) == "optimal"


def test_faults_are_reported_in_the_user_s_indices():
    arguments = structured.divisions(4, 1, budget=False)
    result = solve(**with_block(arguments, b_ub=[-1]))
    assert (result.status, "variables 40," in result.message) == ("infeasible", True)
    result = solve(**with_block(arguments, A_ub=[[-1]]), linear=-np.eye(41)[40])
    assert (result.status, "variables 40," in result.message) == ("unbounded", True)
    with pytest.raises(sumratios.DenominatorError) as caught:
        solve(**with_block(arguments, den_const=[-1]))
    assert (caught.value.index, [x[40] for x in caught.value.points]) == (8, [0, 3])


def test_a_sign_that_follows_only_from_a_linking_row():
    arguments = with_block(structured.divisions(4, 1), den=[[-1]], den_const=[2])
    link = np.ones((1, 41))
    arguments |= dict(A_ub=sp.vstack([arguments["A_ub"], link]), b_ub=np.r_[arguments["b_ub"], 1.5])
    problem = sumratios.Problem(**arguments, weights=np.r_[np.ones(8), -0.3])
    result, methods = methods_used(problem)
    assert methods[0] == "linked blocks"
    with only("hull"):
        assert_optimum(result, sumratios.solve(problem, rtol=1e-7).fun)


def test_a_budget_on_a_sum_of_ratios_links_blocks():
    arguments = structured.divisions(5, 2, budget=False)
    shares = np.arange(10) % 2
    limit = 0.8 * shares @ solve(**arguments).ratios
    problem = sumratios.Problem(**arguments | dict(
        A_ub=sp.vstack([arguments["A_ub"], np.zeros((1, 50))]),
        b_ub=np.r_[arguments["b_ub"], limit],
        ratios_ub=np.r_[np.zeros((25, 10)), [shares]],
    ))  # fmt: skip
    result, methods = methods_used(problem)
    assert (result.status, methods[0]) == ("optimal", "linked blocks")
    assert shares @ result.ratios <= limit * (1 + 1e-6)
    with only("hull"):
        plain = sumratios.solve(problem, node_limit=30)
    assert plain.bound <= result.fun and result.bound <= plain.fun


def test_a_budget_costs_few_solves_of_each_block():
    alone = solve(**structured.divisions(160, 1, budget=False))
    linked = solve(**structured.divisions(160, 1))
    assert linked.success and linked.lp_solves < 8 * alone.lp_solves
