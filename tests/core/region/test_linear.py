"""Regions as they are in working models, and the dense simplex against HiGHS."""

import numpy as np
import pytest
from helpers import assert_optimum, methods_used, solve
from scipy.optimize import linprog

import sumratios
from benchmarks import differential, peers, structured, written
from sumratios._core.region import binding


@pytest.mark.parametrize("seed", range(60))
def test_small_lps_against_highs(seed):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 25, 2)
    rows = rng.integers(-2, 3, (m + 2, n)) * (rng.random((m + 2, n)) < 0.6)
    limits = rows @ rng.integers(0, 3, n) + np.r_[rng.integers(-(seed % 5 == 0), 2, m), 0, 0]
    bounds = np.c_[rng.choice([0, 0, 0, -2, -np.inf], n), rng.choice([2, 5, np.inf], n)]
    region = dict(A_ub=rows[:m], b_ub=limits[:m], A_eq=rows[m:], b_eq=limits[m:], bounds=bounds)
    cost = rng.integers(-3, 4, n)
    result, judged = (
        solve(linear=cost, **region),
        linprog(cost, **region, options=dict(presolve=False)),
    )
    if judged.status == 4:
        pytest.skip("the HiGHS in this SciPy fails on the LP")
    assert result.status == {0: "optimal", 2: "infeasible", 3: "unbounded"}[judged.status]
    assert judged.status or result.fun == pytest.approx(judged.fun, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "sizes"),
    [("pick", (500, 400, 1)), ("hourly", (300,)), ("network", (12, 1)), ("shipping", (20, 60, 1))],
)
def test_one_ratio_against_charnes_and_cooper(name, sizes):
    arguments = getattr(structured, name)(*sizes, 1)
    result, methods = methods_used(sumratios.Problem(**arguments))
    assert_optimum(result, peers.charnes_cooper(arguments, 60, 0).fun)
    assert (methods, result.iterations) == (["Dinkelbach"], 0)


def test_a_dense_wide_region_whose_points_need_many_columns():
    rng = np.random.default_rng(0)
    rows = rng.uniform(0.5, 1.5, (12, 1500))
    arguments = structured.pick(1500, 1, 1, 0) | dict(A_eq=rows, b_eq=0.7 * rows.sum(axis=1))
    assert_optimum(solve(**arguments), peers.charnes_cooper(arguments, 60, 0).fun)


@pytest.mark.parametrize("seed", range(6))
def test_sparse_degenerate_regions(seed):
    assert differential.check("sparse", seed) == "optimal"


def test_a_variable_that_the_rows_force_to_zero():
    rows = [[3, -2, -1, 0], [0, 0, 1, -1], [0, 0, 1, 1]]
    bounds = [(0, 10), (0, 1000), (-1000, 1000), (-1000, 1000)]
    result = solve(
        [0, 1, 0, 0], 0, [1, 0, 0, 0], 0, sense="max", A_eq=rows, b_eq=[0] * 3, bounds=bounds
    )
    assert_optimum(result, 1.5, "max")


@pytest.mark.parametrize("integer", [0, 1])
@pytest.mark.parametrize("numerator", [[0, 0, 0], [1, 0, 2]])
def test_a_denominator_that_the_rows_force_to_zero(numerator, integer):
    with pytest.raises(sumratios.DenominatorError, match="ratio 1 is zero at every feasible point"):
        solve([[0, 0, 1], numerator], [0, 1], [[0, 0, 1], [1, 1, 0]], [1, 0], bounds=(0, 3),
              A_eq=[[1, 1, 1], [1, 1, 2]], b_eq=[1, 2], integrality=integer)  # fmt: skip


def test_a_single_ratio_whose_optimum_is_the_limit_along_a_ray():
    result = solve([1, 3], 5, [1, 1], 1, A_ub=[[-1, 1]], b_ub=[0])
    assert_optimum(result, 1)
    assert "not attained" in result.message


@pytest.fixture
def runs(monkeypatch):
    """For each of HiGHS's runs: its rows, its pivots and its interior-point steps."""
    seen = []

    class Watched(binding.Highs):
        def run(self):
            status, info = super().run(), self.getInfo()
            seen.append((self.getNumRow(), info.simplex_iteration_count, info.ipm_iteration_count))
            return status

    monkeypatch.setattr(binding, "Highs", Watched)
    return seen


def first_ratio(arguments):
    kept = ("num", "num_const", "den", "den_const", "weights")
    return arguments | {name: arguments[name][:1] for name in kept}


@pytest.mark.parametrize("seed", range(12))
def test_the_dual_gives_scenario_rows_their_basis(seed, runs):
    arguments = first_ratio(written.scenarios(seed))
    result = solve(**arguments)
    pivots = [count for rows, count, _ in runs if rows >= 300]
    assert pivots and max(pivots) <= 5
    assert result.success
    assert result.fun == pytest.approx(peers.charnes_cooper(arguments, 60, 0).fun, rel=1e-6)


def test_a_degenerate_lp_goes_to_the_interior_point_method(runs):
    arguments = structured.quadratic_assignment(8, 1, 1)
    result = solve(**arguments)
    assert any(steps > 0 for _, _, steps in runs)
    assert_optimum(result, peers.charnes_cooper(arguments, 60, 0).fun)


def test_a_solve_goes_on_after_a_stop_within_the_interior_point_method(monkeypatch):
    arguments, ask = structured.quadratic_assignment(8, 1, 1), binding.InteriorAside._ask
    stops = [KeyboardInterrupt()]

    def stop_once(aside, *call):
        if stops:
            aside.news.put(stops.pop())
        ask(aside, *call)

    monkeypatch.setattr(binding.InteriorAside, "_ask", stop_once)
    solver = sumratios.Solver(sumratios.Problem(**arguments))
    assert solver.run().status == "interrupted"
    assert_optimum(solver.run(), peers.charnes_cooper(arguments, 60, 0).fun)


@pytest.mark.parametrize("seed", range(10))
def test_columns_that_change_sides_in_bulk(seed):
    arguments = first_ratio(written.capped_weights(seed))
    result = solve(**arguments)
    assert result.success
    assert result.fun == pytest.approx(peers.charnes_cooper(arguments, 60, 0).fun, abs=1e-6)


def test_the_best_ray_of_a_network_comes_from_one_lp():
    arguments = structured.network(14, 1, 1) | dict(bounds=(0, None))
    result = solve(**arguments)
    assert_optimum(result, peers.charnes_cooper(arguments, 60, 0).fun)
    assert result.lp_solves <= 4


def test_every_run_of_highs_has_a_time_limit(monkeypatch, highs_only):
    """On ill-scaled data it can loop without counting a pivot."""
    limits = []

    class Watched(binding.Highs):
        def run(self):
            limits.append(self.getOptionValue("time_limit")[1] - self.getRunTime())
            return super().run()

    monkeypatch.setattr(binding, "Highs", Watched)
    assert solve(**structured.network(6, 2, 1)).success
    assert limits and max(limits) <= 2
