"""Items that are dealt out among groups."""

import numpy as np
import pytest
from helpers import assert_optimum, solve

import sumratios
from benchmarks import crowded, enumeration
from benchmarks.forcing import only


def shuffled(arguments, seed):
    rng, problem = np.random.default_rng(seed), sumratios.Problem(**arguments)
    columns, ub, eq = (
        rng.permutation(len(v)) for v in (problem.linear, problem.b_ub, problem.b_eq)
    )
    return problem.replace(
        num=problem.num[:, columns], den=problem.den[:, columns], b_ub=problem.b_ub[ub],
        A_ub=problem.A_ub[ub][:, columns], A_eq=problem.A_eq[eq][:, columns], b_eq=problem.b_eq[eq],
        integrality=problem.integrality[columns],
    )  # fmt: skip


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("make", [crowded.crews, crowded.lines, crowded.bundles])
def test_column_generation_alone_ends_with_a_proof(make, seed):
    problem = shuffled(make(9, 3, seed), seed)
    with only("groups"):
        result = sumratios.solve(problem)
    assert_optimum(result, enumeration.values_of_all(problem)[1][0], problem.sense)


def test_the_communities_of_a_ring_of_cliques():
    cliques = [(4 * c + a, 4 * c + b) for c in range(4) for a in range(4) for b in range(a)]
    ring = [(4 * c, (4 * c + 5) % 16) for c in range(4)]
    with only("groups"):
        result = sumratios.solve(shuffled(crowded.communities(cliques + ring, 4), 0))
    assert_optimum(result, 4 * (2 * 6 - 2) / 4, "max")


def test_local_search_finds_the_best_plan_and_raises_no_bound():
    with only("local search"):
        result = solve(**crowded.lines(30, 5, 1))
    assert result.fun == pytest.approx(2.7471452)
    assert result.bound == result.history[0].bound < 2.7  # that of the intervals


def test_classes_that_like_few_products():
    problem = sumratios.Problem(**crowded.niche_shelf(16, 1, 5, 0))
    with only("tree"):
        assert_optimum(sumratios.solve(problem), enumeration.values_of_all(problem)[1][0], "max")


def test_identical_blocks_are_recognised_in_any_order():
    """Without that, the tree would hold each plan in all its 120 orders."""
    with only("groups"):
        result = sumratios.solve(shuffled(crowded.bundles(15, 5, 1), 0), node_limit=60)
    assert result.success
