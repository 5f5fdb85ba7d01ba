"""Translation does work in proportion to the model, and its short cuts change no answer."""

import copy
import itertools
import pickle

import numpy as np
import pytest

from benchmarks import bridges
from sumratios._bridges import batches
from sumratios._bridges.intervals import implied_bounds, least_ratio_in_box
from sumratios._core.analysis.polyhedron import WarmLP

cp = pytest.importorskip("cvxpy")
pyo = pytest.importorskip("pyomo.environ")
sparse = pytest.importorskip("scipy.sparse")
pytest.importorskip("sumratios.cvxpy")
pytest.importorskip("sumratios.pyomo")


@pytest.fixture
def lps(monkeypatch):
    """The number of columns of each LP that is solved for a range."""
    sizes, minimise = [], WarmLP.minimise

    def counted(lp, cost):
        sizes.append(len(cost))
        return minimise(lp, cost)

    monkeypatch.setattr(WarmLP, "minimise", counted)
    return sizes


@pytest.mark.parametrize("kind", bridges.KINDS)
def test_the_benchmark_s_models_equal_their_linear_forms(kind):
    best = bridges.cvxpy_model(kind, 40, True).solve(solver=cp.SCIPY)
    assert bridges.cvxpy_model(kind, 40, False).solve(method="sumratios") == pytest.approx(
        best, rel=1e-4
    )
    for is_linearised in (False, True):
        model = bridges.pyomo_model(kind, 40, is_linearised)
        pyo.SolverFactory("sumratios").solve(model)
        assert abs(pyo.value(model.goal)) == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("fewest", [1, 10**9])
def test_lps_that_gain_nothing_are_only_sampled(monkeypatch, lps, fewest):
    monkeypatch.setattr(batches, "_FEWEST", fewest)
    x, on = cp.Variable(1000, bounds=[0, 5]), cp.Variable(1000, boolean=True)
    bridges.translate(cp.Problem(cp.Maximize(on @ x), [cp.sum(x) == 1000]))
    assert len(lps) < 100  # of 2,000 ends


@pytest.mark.parametrize("fewest", [1, 10**9])
def test_a_loose_bound_among_tight_ones_does_not_become_a_big_m(monkeypatch, fewest):
    monkeypatch.setattr(batches, "_FEWEST", fewest)
    top = np.r_[np.full(300, 5.0), 1e9, 1e9]
    x, on = cp.Variable(302, bounds=[-top, top]), cp.Variable(302, boolean=True)
    rows = [cp.sum(x[:300]) == 300]
    rows += [sign * (x[300] + turn * x[301]) <= 3 for sign in (1, -1) for turn in (1, -1)]
    problem = bridges.translate(cp.Problem(cp.Maximize(on @ x), rows))
    assert abs(problem.A_ub).max() < 6


def test_lps_that_pay_are_as_small_as_their_component(lps):
    gains = np.random.default_rng(0).uniform(1, 2, (200, 10))
    w, on = cp.Variable(10, nonneg=True), cp.Variable(200, boolean=True)
    problem = cp.Problem(cp.Maximize(on @ (gains @ w)), [cp.sum(w) == 1, cp.sum(on) <= 9])
    assert abs(bridges.translate(problem).A_ub).max() < 2.01
    assert set(lps) == {10}


@pytest.mark.parametrize("seed", range(12))
def test_a_batch_means_the_same_as_its_nodes_one_by_one(monkeypatch, seed):
    rng = np.random.default_rng(seed)
    x, on = cp.Variable(3, bounds=[-1, 2]), cp.Variable(4, boolean=True)
    a, b, c = (rng.integers(-3, 4, (4, 3)) @ x + rng.integers(-2, 3, 4) for _ in range(3))
    above = cp.sum(cp.multiply(a, -2 * on)) + rng.normal(size=4) @ cp.maximum(b, c)
    goal = above / (1 + cp.sum(cp.pos(c))) if seed % 2 else above
    problem, values = cp.Problem(cp.Minimize(goal), [cp.sum(x) <= 2, cp.norm1(a) <= 20]), []
    for fewest in (1, 10**9):
        monkeypatch.setattr(batches, "_FEWEST", fewest)
        values += [problem.solve(method="sumratios"), goal.value]
    assert values == pytest.approx([values[-1]] * 4, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_intervals_hold_every_point(seed):
    rng = np.random.default_rng(seed)
    points = np.array(list(itertools.product(range(-2, 4), repeat=3))) / 10
    rows, inside = rng.integers(-3, 4, (3, 3)), points[rng.integers(len(points))]
    low, high = rows @ inside - [0, 0.3, np.inf], rows @ inside + [0, 0.2, 0]
    box = np.array([[-0.2] * 3, [0.3] * 3])
    lower, upper = implied_bounds(box, np.zeros(3, bool), sparse.csr_array(rows), low, high)
    assert (lower <= inside).all()
    assert (inside <= upper).all()
    num, den = rng.normal(size=4), np.r_[rng.uniform(-1, 1, 3), rng.choice([-1, 1])]
    above, below = (dict(zip((0, 1, 2, None), part, strict=True)) for part in (num, den))
    least = ((points @ num[:3] + num[3]) / (points @ den[:3] + den[3])).min()
    found = least_ratio_in_box(above, below, 1, dict.fromkeys(range(3), (-0.2, 0.3)))
    assert least - 1e-9 <= found <= least


def test_shares_are_one_ratio():
    x, table = cp.Variable(500, bounds=[0, 4]), cp.Variable((250, 2), bounds=[0, 4])
    assert len(bridges.translate(cp.Problem(cp.Maximize(cp.sum(x / (cp.sum(x) + 1))))).weights) == 1
    totals = cp.sum(table, axis=0, keepdims=True) + np.array([[1, 1000]])
    problem = cp.Problem(cp.Maximize(cp.sum(table / totals)))
    assert problem.solve(method="sumratios") == pytest.approx(1000 / 1001 + 1 / 2, rel=1e-5)


def test_gains_over_losses_need_no_binary():
    returns, w = np.random.default_rng(0).normal(0.2, 1, (50, 4)), cp.Variable(4, nonneg=True)
    ratio = cp.sum(cp.pos(returns @ w)) / cp.sum(cp.neg(returns @ w))
    assert not bridges.translate(cp.Problem(cp.Maximize(ratio), [cp.sum(w) == 1])).integrality.any()


def test_a_long_running_maximum():
    x, on = cp.Variable(1500, bounds=[0, 1]), cp.Variable(boolean=True)
    problem = bridges.translate(cp.Problem(cp.Maximize(on * cp.cummax(x)[-1])))
    assert abs(problem.A_ub).max() < 100


@pytest.mark.parametrize("axis", [0, 1])
def test_a_running_maximum_of_a_matrix(axis):
    rng, x = np.random.default_rng(axis), cp.Variable((3, 4), bounds=[-5, 5])
    data, weights = rng.normal(size=(2, 3, 4))
    problem = cp.Problem(cp.Minimize(cp.sum(cp.multiply(weights, cp.cummax(x, axis)))), [x == data])
    expected = (weights * np.maximum.accumulate(data, axis)).sum()
    assert problem.solve(method="sumratios") == pytest.approx(expected, abs=1e-5)


def test_a_definite_form_is_a_sum_of_squares():
    x, matrix = cp.Variable(2, bounds=[-3, 3]), np.array([[2.0, 1], [1, 3]])
    problem = cp.Problem(cp.Minimize(cp.quad_form(x, matrix)), [cp.sum(x) == 1])
    assert problem.solve(method="sumratios") == pytest.approx(5 / 3, rel=1e-5)


def test_dual_values_survive_a_copy_and_give_way_to_another_solver_s():
    x, limit = cp.Variable(nonneg=True), cp.Parameter(value=2.0)
    problem = cp.Problem(cp.Maximize(limit * x), [x <= 1])
    problem.solve(method="sumratios")
    limit.value = 3.0
    for other in (copy.deepcopy(problem), pickle.loads(pickle.dumps(problem)), problem):
        assert other.constraints[0].dual_value == pytest.approx(2)
    problem.solve(solver=cp.SCIPY)
    assert problem.constraints[0].dual_value == pytest.approx(3)


def test_refusals_give_the_true_reason():
    x, on = cp.Variable(2, bounds=[0, 1], name="x"), cp.Variable(boolean=True)
    for goal, reason in (
        (cp.abs(1 / x[0] - 2), r"do not keep the denominator x\[0\] from zero"),
        (on * cp.Variable(), "Give its variables finite bounds"),
        (x[0] * x[1], "a product with no factor that is binary"),
        (x[0] ** 2, "the square of a variable that is not binary"),
        (cp.trace(cp.Variable((2, 2), PSD=True)), "semidefinite"),
    ):
        with pytest.raises(ValueError, match=reason):
            cp.Problem(cp.Maximize(goal)).solve(method="sumratios")
