"""The next best plans, against enumeration."""

import numpy as np
import pytest

import sumratios
from benchmarks import crowded, enumeration, mixed


@pytest.mark.parametrize("seed", range(12))
def test_binaries_and_general_integers(seed):
    problem = sumratios.Problem(**mixed.mixed_problem("integer", seed))
    _, values = enumeration.values_of_all(problem)
    found = sumratios.alternatives(problem, 8)
    assert [result.fun for result in found] == pytest.approx(values[:8], rel=1e-6, abs=2e-6)
    assert len({tuple(result.x) for result in found}) == len(found)


def test_plans_differ_in_their_integers():
    problem = sumratios.Problem([1, 1], 1, [0, 2], 1, bounds=(0, 2), integrality=[1, 0])
    found = sumratios.alternatives(problem, 5)
    assert np.array([result.x for result in found]) == pytest.approx(np.c_[[0, 1, 2], [2, 2, 2]])


def test_a_limit_ends_the_list():
    found = sumratios.alternatives(sumratios.Problem(**crowded.crews(40, 5, 1)), 5, node_limit=2)
    assert [result.status for result in found] == ["node_limit"]
