import numpy as np
import pytest
from helpers import run_python

import sumratios
from benchmarks.families import paper_example
from sumratios._core.analysis.polyhedron import WarmLP
from sumratios._core.clock import Halt

cp = pytest.importorskip("cvxpy")
pytest.importorskip("sumratios.cvxpy")


def solved(objective, constraints=(), **options):
    problem = cp.Problem(objective, list(constraints))
    problem.solve(method="sumratios", **options)
    return problem


@pytest.mark.parametrize(
    "total",
    [cp.sum, lambda r: np.ones(3) @ r, lambda r: r[0] + r[1] + r[2], lambda r: 3 * cp.mean(r)],
)
def test_ways_to_write_a_sum(total):
    data = {key: np.array(value) for key, value in paper_example(2).items()}
    x = cp.Variable(3, nonneg=True)
    ratios = (data["num"] @ x + 50) / (data["den"] @ x + 50)
    problem = solved(cp.Minimize(total(ratios)), [data["A_ub"] @ x <= data["b_ub"]])
    assert (problem.status, problem.value) == (cp.OPTIMAL, pytest.approx(601 / 210))
    assert x.value == pytest.approx([5, 0, 0], abs=1e-4)
    assert problem.solver_stats.extra_stats.bound == pytest.approx(601 / 210, abs=1e-5)


def test_attributes_weights_and_an_affine_part():
    x, k, b = cp.Variable(bounds=[0.5, 2]), cp.Variable(integer=True), cp.Variable(boolean=True)
    objective = 3 * k / (x + b) - (x - 1) / (k + 1) / 2 - 0.5 * b + 7
    problem = solved(cp.Maximize(objective), [k >= 0, k <= 2.5 + b])
    assert (x.value, k.value, b.value) == pytest.approx((0.5, 2, 0))
    assert problem.value == pytest.approx(19 + 1 / 12)


def test_matrix_variables_keep_their_layout():
    X = cp.Variable((2, 3), nonneg=True)
    costs = np.arange(1.0, 7).reshape(2, 3) ** 2
    problem = solved(cp.Minimize(cp.sum(costs / X)), [cp.sum(X) <= 21], rtol=1e-9, atol=0)
    assert problem.value == pytest.approx(21)
    assert X.value == pytest.approx(np.sqrt(costs), abs=1e-2)


def test_a_symmetric_variable():
    X = cp.Variable((2, 2), symmetric=True)
    problem = solved(cp.Maximize(X[0, 1] / X[1, 1]), [X >= 1, X[1, 0] <= 4, X <= 9])
    assert (problem.value, X.value[1, 0]) == pytest.approx((4, 4))


def test_parameters_are_read_at_each_solve():
    x, a = cp.Variable(nonneg=True), cp.Parameter(value=8.0)
    problem = solved(cp.Minimize(a * cp.inv_pos(x) + x / 2))
    assert problem.value == pytest.approx(4)
    a.value = 18.0
    assert problem.solve(method="sumratios") == pytest.approx(6)


def test_a_product_with_a_reciprocal_and_a_piecewise_linear_constraint():
    x, y = cp.Variable(), cp.Variable()
    problem = solved(cp.Maximize(x * cp.inv_pos(y)), [cp.abs(x - 1) + cp.abs(y - 3) <= 1])
    assert problem.value == pytest.approx(2 / 3)


def test_statuses():
    x = cp.Variable(nonneg=True)
    problem = solved(cp.Maximize(x / (x + 1)), [x <= 1, x >= 2])
    assert (problem.status, problem.value, x.value) == (cp.INFEASIBLE, -np.inf, None)
    problem = solved(cp.Minimize(-1 / x), [x <= 1])
    assert (problem.status, problem.value) == (cp.UNBOUNDED, -np.inf)
    problem = solved(cp.Minimize(1 / x), [x <= 1], time_limit=0)
    assert (problem.status, problem.value) == (cp.USER_LIMIT, None)
    assert solved(cp.Minimize(x + 2)).value == 2
    with pytest.raises(sumratios.DenominatorError):
        solved(cp.Minimize(1 / (x - 1)), [x <= 2])


def test_unsupported_parts_are_named():
    x, y = cp.Variable(name="x"), cp.Variable(name="y")
    for term in (cp.exp(x), x * y, (x / y) / y):
        with pytest.raises(ValueError, match="cannot take the term") as caught:
            solved(cp.Minimize(x / (y + 1) + term))
        assert str(term) in str(caught.value)
    with pytest.raises(ValueError, match=r"cannot take the constraint .*exp\(x\)"):
        solved(cp.Minimize(x / y), [cp.exp(x) <= 2])


def test_ratios_in_constraints():
    x, y = cp.Variable(nonneg=True), cp.Variable(nonneg=True)
    purity = (0.9 * x + 0.6 * y) / (x + y)
    problem = solved(cp.Minimize(5 * x + 2 * y), [purity >= 0.8, x + y >= 30])
    assert (problem.value, x.value, y.value) == pytest.approx((120, 20, 10))
    problem = solved(cp.Minimize(x + y), [cp.inv_pos(x) + 4 / y <= 1, x <= 50, y <= 50])
    assert problem.value == pytest.approx(9, rel=1e-5)


@pytest.mark.parametrize("worst", [cp.max, cp.norm_inf, lambda r: cp.maximum(r[0], r[1])])
def test_the_worst_ratio_needs_no_tree(worst):
    x = cp.Variable(bounds=[0, 3])
    problem = solved(cp.Minimize(2 * worst(cp.hstack([4 / (x + 1), x / (x + 1)])) + 1))
    assert (problem.value, x.value) == pytest.approx((3, 3))
    assert problem.solver_stats.extra_stats.iterations == 0
    problem = solved(cp.Maximize(cp.minimum(x / 2, 4 / (x + 2))))
    assert problem.value == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize(
    ("objective", "value"),
    [
        (lambda x: cp.Minimize((cp.abs(x[0] - 5) + 1) / (x[1] + 1)), 3 / 4),
        (lambda x: cp.Minimize(cp.norm1(x - 4) / cp.sum(x + 1) + cp.pos(x[0] - 3)), 1 / 4),
        (lambda x: cp.Maximize(cp.minimum(x[0], 2 * x[1] - 1) / (x[1] + 1)), 1),
        (lambda x: cp.Maximize((2 * x[0] + x[1]) / (1 + cp.norm_inf(x))), 9 / 4),
        (lambda x: cp.Minimize(cp.abs(x[0] / (x[1] + 1) - 5)), 2),
        (lambda x: cp.Maximize(x[0] * (100 * cp.inv_pos(x[1] + 1))), 300),
        (lambda x: cp.Maximize(x @ cp.inv_pos(x + 1) - 3), -1.5),
        (lambda x: cp.Maximize(x[0] + 2), 5),
        (lambda x: cp.Maximize(cp.abs(x[0] - 1) / (x[1] + 1)), 2),
        (lambda x: cp.Minimize((x[0] + 1) / (cp.abs(x[1] - 1) + 1)), 1 / 3),
        (lambda x: cp.Maximize(cp.abs(x[0] - 1) + 1 / (x[1] + 1)), 3),
        (lambda x: cp.Maximize((4 + x[0]) * x[0] / (1 + x[0]) - 2 * x[0]), 4 - 2 * 3**0.5),
        (lambda x: cp.Minimize(cp.sum_squares(x / (x[0] + 1) - 4)), 16.9),
        (lambda x: cp.Minimize(cp.norm(x / (x[0] + 1) - 4)), 16.9**0.5),
    ],
)
def test_piecewise_linear_parts_and_products(objective, value):
    problem = solved(objective(cp.Variable(2, bounds=[0, 3])))
    assert (problem.status, problem.value) == (cp.OPTIMAL, pytest.approx(value, rel=1e-5))


def test_options_of_an_earlier_attempt_do_no_harm():
    x = cp.Variable(bounds=[1, 2])
    assert solved(cp.Minimize(1 / x), gp=True, qcp=True, solver=cp.SCS).value == pytest.approx(0.5)


def test_an_integer_bound_from_decimal_data():
    n = cp.Variable(integer=True, nonneg=True)
    assert solved(cp.Maximize(n / (n + 1)), [0.1 * n <= 0.3]).value == pytest.approx(3 / 4)


def test_a_nan_is_refused():
    x = cp.Variable(2, bounds=[0, 3])
    with pytest.raises(ValueError, match="NaN"):
        solved(cp.Maximize(x[0] / (x[1] + 1)), [x <= np.array([1, np.nan])])


@pytest.mark.parametrize("sense", [cp.Minimize, cp.Maximize])
def test_dual_values_are_those_of_an_lp_solver(sense):
    rng = np.random.default_rng(0)
    x, cost, rows = cp.Variable(5), rng.normal(size=5), rng.normal(size=(3, 5))
    limits = [rows[:2] @ x <= 0.1, rows[2] @ x == 0.3, x >= -1, cp.NonNeg(2 - x)]
    cp.Problem(sense(cost @ x), limits).solve(solver=cp.SCIPY)
    expected = [limit.dual_value for limit in limits]
    solved(sense(cost @ x), limits)
    for limit, dual in zip(limits, expected, strict=True):
        assert limit.dual_value == pytest.approx(dual, abs=1e-7)


def test_a_conflict_is_in_the_model_s_constraints():
    x = cp.Variable(2, bounds=[1, 50])
    limits = [cp.sum(x) >= 3, x[0] / cp.sum(x) >= 0.8, x[0] <= 40, x[1] / cp.sum(x) >= 0.3]
    found = sumratios.cvxpy.conflict(cp.Problem(cp.Minimize(x[0]), limits))
    assert [limit.id for limit in found.constraints] == [limits[1].id, limits[3].id]


def test_a_refusal_is_short():
    x = cp.Variable(200, name="x")
    with pytest.raises(ValueError, match="cannot take the term") as caught:
        solved(cp.Minimize(sum(x[k] / (k + x[0]) for k in range(200)) * x[1]))
    assert len(str(caught.value)) < 500


def test_a_denominator_is_named_in_the_user_s_words():
    flow = cp.Variable(2, bounds=[0, 3], name="flow")
    with pytest.raises(sumratios.DenominatorError, match=r"\)\[1\] >= 1e-6") as caught:
        solved(cp.Minimize(cp.sum(1 / (np.array([5, 2]) - flow))))
    assert "-1 at flow = " in str(caught.value)
    assert caught.value.index == 1


def test_a_missing_cvxpy_says_what_to_install():
    done = run_python("-c", "import sys; sys.modules['cvxpy'] = None; import sumratios.cvxpy")
    assert "pip install cvxpy" in done.stderr


def test_ranges_over_totals_that_balance_to_the_cent():
    paid = [1745800440.37, 1815426613.31, 1907845876.08]
    received = [2359356299.09, 1804344856.23, 1305371774.44]
    table, on = cp.Variable((3, 3), nonneg=True), cp.Variable(boolean=True)
    totals = [cp.sum(table, axis=1) == paid, cp.sum(table, axis=0) == received]
    assert solved(cp.Maximize(on * table[0, 0]), totals).value == pytest.approx(paid[0], rel=2e-6)


@pytest.mark.parametrize(
    ("cause", "status"), [(Halt, "time_limit"), (KeyboardInterrupt, "interrupted")]
)
def test_a_stop_among_the_range_lps_is_a_status(monkeypatch, cause, status):
    def stop(*_):
        raise cause

    monkeypatch.setattr(WarmLP, "minimise", stop)
    x, on = cp.Variable(3, nonneg=True), cp.Variable(3, boolean=True)
    problem = solved(cp.Maximize(on @ x), [cp.sum(x) <= 6])
    assert (problem.status, problem.solver_stats.extra_stats.status) == ("user_limit", status)


def test_a_variable_that_stands_for_a_ratio_follows_its_units():
    def least(unit):
        r, x, b = np.random.default_rng(3), cp.Variable(3, bounds=[0, 2]), cp.Variable(boolean=True)
        data = [(r.normal(size=3), r.normal(), r.uniform(0, 1, 3)) for _ in range(3)]
        f = [unit * (above @ x + constant) / (below @ x + 1) for above, constant, below in data]
        return solved(cp.Minimize(b * f[0] + cp.abs(f[1]) + f[2])).value / unit

    assert least(1e-9) == pytest.approx(least(1), rel=1e-5)


def test_a_limit_that_nothing_can_meet_is_named():
    x = cp.Variable(nonneg=True)
    with pytest.raises(ValueError, match="constraint"):
        solved(cp.Minimize(1 / (x + 1)), [2 * x >= np.inf])


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize(
    "delays",
    [
        lambda demand, servers: cp.sum(demand / servers),
        lambda demand, servers: demand @ cp.inv_pos(servers),
        lambda demand, servers: cp.sum((demand / servers)[[0, 2]]),
    ],
)
def test_a_term_with_a_numerator_of_zero_is_dropped(delays, integer):
    servers = cp.Variable(3, integer=integer, bounds=[0, 9])
    problem = solved(cp.Minimize(delays(np.array([4.0, 0, 9]), servers) + cp.sum(servers)))
    assert (problem.status, problem.value) == (cp.OPTIMAL, pytest.approx(10, abs=2e-5))
    assert servers.value == pytest.approx([2, 0, 3], abs=0.01)


def test_a_bound_on_a_square_is_refused_as_a_square():
    x, y = cp.Variable(bounds=[-2, 2]), cp.Variable(bounds=[1, 2])
    with pytest.raises(ValueError, match="square"):
        solved(cp.Minimize(x / y), [x**2 <= 1])
