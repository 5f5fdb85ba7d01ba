"""Many convex ratios by the interior-point method, against closed forms and Clarabel."""

import numpy as np
import pytest
from helpers import assert_brackets, assert_optimum, methods_used, solve
from scipy import sparse

import sumratios
from benchmarks import large, peers


def shares(costs, unit=1.0, sign=1):
    """The least sum of c / x with sum(x) = 1 is sum(sqrt(c))^2."""
    count, sense = len(costs), "min" if sign == 1 else "max"
    return sumratios.Problem(
        sparse.csr_array((count, count)), sign * unit * costs, sparse.eye_array(count),
        np.zeros(count), A_eq=np.ones((1, count)), b_eq=[unit], sense=sense,
    )  # fmt: skip


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("unit", [1e-6, 1, 1e8])
def test_a_closed_form(unit, sign):
    costs = np.random.default_rng(0).lognormal(0, 2, 500)
    result, methods = methods_used(shares(costs, unit, sign))
    assert_optimum(result, sign * np.sqrt(costs).sum() ** 2, "min" if sign == 1 else "max")
    assert methods == ["interior point"]


@pytest.mark.parametrize(
    "arguments", [large.traffic(6, 2), large.load_balancing(60, 150), large.order_costs(400)]
)
def test_it_agrees_with_clarabel_in_a_few_steps(arguments):
    pytest.importorskip("cvxpy")
    result = solve(**arguments)
    assert result.success and result.lp_solves < 30
    assert result.fun == pytest.approx(peers.clarabel(arguments, 60, 1e-6).fun, rel=1e-5)


def test_a_stopped_run_has_a_valid_bound_and_goes_on():
    costs = np.arange(1.0, 201)
    solver = sumratios.Solver(shares(costs), callback=lambda progress: progress.lp_solves == 3)
    stopped = solver.run()
    assert not stopped.success
    assert_brackets(stopped, np.sqrt(costs).sum() ** 2)
    assert_optimum(solver.run(), np.sqrt(costs).sum() ** 2)


def test_an_empty_region():
    arguments = large.load_balancing(60, 150, load=3)
    assert solve(**arguments).status == "infeasible"
