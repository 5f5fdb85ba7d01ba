"""The first point over integers, which needs no LP."""

import numpy as np
import pytest
from helpers import solve

import sumratios
from benchmarks import large, written
from benchmarks.cross_check import check_point
from benchmarks.forcing import only


def test_no_swap_improves_its_shelf():
    problem = sumratios.Problem(**large.assortment(60, 8, 6))
    with only("greedy"):
        result = sumratios.solve(problem)
    assert result.lp_solves == 0
    eye, chosen = np.eye(60), result.x == 1
    swaps = [result.x - out + new for out in eye[chosen] for new in eye[~chosen]]
    assert max(map(problem.objective, swaps)) <= result.fun


@pytest.mark.parametrize("seed", range(3, 15))
def test_it_meets_counts_knapsacks_covers_and_assignments(seed):
    ratio = dict(num=np.arange(80).reshape(2, 40) % 7, num_const=[0, 0], den_const=[1, 2])
    shelf = written.GENERATORS["long_shelves"](seed) | ratio | dict(weights=[1, -1])
    count = len(shelf["linear"])
    above = ratio["num"][:, :count]
    problem = sumratios.Problem(**shelf | dict(num=above, den=above[::-1]))
    with only("greedy"):
        result = sumratios.solve(problem)
    check_point(problem, result.x)
    assert result.fun == pytest.approx(problem.objective(result.x))


def test_with_no_time_a_plain_point_is_returned():
    result = solve(**large.assortment(), options=dict(time_limit=0))
    assert (result.status, result.fun) == ("time_limit", 0)
