"""Gao and Jin (2013): the examples, and the figures printed for the first."""

import numpy as np
import pytest
from helpers import assert_optimum, solve

import sumratios
from benchmarks.families import paper_example, random_problem

OPTIMA = {1: 1405 / 286, 2: 601 / 210, 3: 2208 / 595}
POINTS = {1: [1.5, 1.5], 2: [5, 0, 0], 3: [0, 5 / 3, 0]}


@pytest.mark.parametrize("method", ["hull", "gao-jin"])
@pytest.mark.parametrize("number", [1, 2, 3])
def test_examples(number, method):
    result = solve(**paper_example(number), options=dict(method=method))
    assert_optimum(result, OPTIMA[number])
    assert result.x == pytest.approx(POINTS[number], abs=1e-3)


def test_first_box(example):
    solver = sumratios.Solver(example, method="gao-jin")
    solver.run(node_limit=0)
    model = solver._workspace.schedule.prepared.analysis.model
    box = []
    for term, at_first_point in enumerate(example.den @ POINTS[1] + example.den_const):
        low, high, _, _ = model.get_ranges(term)
        box.append([low / high / at_first_point, 1 / at_first_point])
        scaled = model.rows_at(model.from_user(np.array(POINTS[1])))[model.term_rows(term)[1]]
        assert low == pytest.approx(scaled)
    assert np.round(box, 4).tolist() == [[0.0096, 0.0192], [0.0064, 0.0140]]


def test_root_and_child_bounds(example):
    solver = sumratios.Solver(example, method="gao-jin")
    root = solver.run(node_limit=1)
    assert (root.bound, root.fun) == pytest.approx((3.97569, 4.91259), abs=1e-5)
    solver.run(node_limit=2)
    children = [node[0] for node in solver._workspace.schedule.started[0].take(2)]
    assert children == pytest.approx([4.23177, 4.55772], abs=1e-5)


@pytest.mark.parametrize(("tolerance", "bound"), [(1e-2, 4.9027), (1e-3, 4.9116), (1e-4, 4.9125)])
def test_table_1(example, tolerance, bound):
    result = sumratios.solve(example, method="gao-jin", atol=tolerance, rtol=0)
    assert result.bound == pytest.approx(bound, abs=1e-4)
    assert round(result.fun, 4) == 4.9126


@pytest.mark.parametrize(("number", "splits"), [(1, 112), (2, 71), (3, 1)])
def test_nodes_split(number, splits):
    options = dict(method="gao-jin", atol=1e-4, rtol=0)
    assert solve(**paper_example(number), options=options).iterations == splits


@pytest.mark.parametrize("sense", ["min", "max"])
def test_signs_weights_and_a_linear_term(sense):
    problem = sumratios.Problem(
        [[1, -2], [3, 1]], [-1, 0.5], [[-1, -1], [0.5, 2]], [-4, 5],
        weights=[2, -1], linear=[0.1, -0.05], sense=sense,
        A_ub=[[1, 1], [-1, 0], [0, -1]], b_ub=[2, 1, 1], bounds=(None, None),
    )  # fmt: skip
    result = sumratios.solve(problem, method="gao-jin", atol=1e-3)
    assert result.success
    assert result.fun == pytest.approx(sumratios.solve(problem).fun, abs=1e-3)


def test_threads():
    arguments = random_problem("curved", 2, 5, 10, 0)
    result = solve(**arguments, options=dict(method="gao-jin", threads=2))
    assert_optimum(result, solve(**arguments, options=dict(atol=1e-10, rtol=0)).fun)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (dict(integrality=1), "integer"),
        (dict(bounds=(0, None)), "unbounded"),
        (dict(den_const=0), "zero"),
        (dict(num=np.ones(300_000), den=np.ones(300_000)), "4np"),
    ],
)
def test_refusals_point_to_the_default(change, named):
    arguments = dict(num=[1, 2], num_const=1, den=[2, 1], den_const=1, bounds=(0, 1)) | change
    with pytest.raises(ValueError, match=f"{named}.*method='hull'"):
        solve(**arguments, options=dict(method="gao-jin"))


def test_infeasible():
    result = solve([1], 0, [1], 1, A_ub=[[1]], b_ub=[-1], options=dict(method="gao-jin"))
    assert result.status == "infeasible"
