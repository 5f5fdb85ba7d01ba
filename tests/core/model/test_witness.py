"""The check against a known optimum must be able to fail."""

import numpy as np
import pytest

import sumratios
from benchmarks import enumeration, everyday, modes
from benchmarks.families import paper_example
from benchmarks.forcing import only
from sumratios._core.analysis import lifting, near_zero
from sumratios._core.model.witness import Known, LostOptimum


def test_it_catches_a_rounding_residue(monkeypatch):
    problem = sumratios.Problem([0], 3, [0], 10, weights=[0], ratios_ub=[[1]], b_ub=[0.3])
    assert modes.plain(problem, Known(np.zeros(1)))[0].success
    monkeypatch.setattr(lifting, "without_residue", lambda totals, *_: np.array(totals))
    with pytest.raises(LostOptimum, match="reading the form"):
        modes.plain(problem, Known(np.zeros(1)))


def test_it_catches_a_false_range(monkeypatch):
    """The denominator reaches zero, but it is 1 at the optimum."""
    problem = sumratios.Problem(
        [0, 0, 0], 1, [1, -1, 0], 0, linear=[1, 0, 0], A_ub=[[-1, 0, 1], [0, 1, -1]],
        b_ub=[0, 0], bounds=(0, 5),
    )  # fmt: skip
    assert modes.plain(problem, Known(np.array([1.0, 0, 0])))[0].success
    monkeypatch.setattr(near_zero, "orient", lambda *_: 0.5)
    with pytest.raises(LostOptimum, match="denominator"):
        modes.plain(problem, Known(np.array([1.0, 0, 0])))


@pytest.mark.parametrize("method", ["hull", "tree", "image"])
def test_a_search_follows_the_point_down_to_its_leaf(method):
    """With the cutoff held above it, no heuristic can make a false prune look right."""
    problem = sumratios.Problem(**everyday.GENERATORS["projects"](1))
    points, values = enumeration.values_of_all(problem)
    with only(method):
        result, _ = modes.plain(problem, Known(points[0], holds_cutoff=True), node_limit=300)
    assert result.fun == pytest.approx(values[0], rel=1e-6)


def test_a_bound_is_checked_before_it_is_clamped():
    problem = sumratios.Problem(**paper_example(1))
    best = sumratios.solve(problem).x
    _, solver = modes.plain(problem, Known(best, 1e-5), x0=best, node_limit=0)
    solver._workspace.schedule.prepared.analysis.incumbent.floor = 100
    with pytest.raises(LostOptimum, match="has the bound 100"):
        solver.run()
