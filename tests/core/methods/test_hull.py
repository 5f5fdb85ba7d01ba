"""The default method against independent oracles."""

import numpy as np
import pytest
import scipy.sparse as sp
from helpers import assert_optimum, planted, solve
from hypothesis import given, settings
from hypothesis import strategies as st

import sumratios
from benchmarks import differential, mixed
from benchmarks.families import random_problem, sparse_problem
from sumratios._core.region import binding

seeds = st.integers(0, 10**6)


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize(("n", "p", "steps"), [(2, 2, 501), (2, 40, 301), (3, 2, 81), (3, 5, 81)])
@pytest.mark.parametrize("seed", range(3))
def test_against_a_fine_grid(seed, n, p, steps, sense):
    rng = np.random.default_rng([seed, n, p])
    den, signs = rng.normal(size=(p, n)), rng.choice([1, -1], p)
    problem = dict(
        num=rng.normal(size=(p, n)),
        num_const=rng.normal(size=p),
        den=den * signs[:, None],
        den_const=(abs(den).sum(axis=1) + 0.3) * signs,
        weights=rng.normal(size=p),
        linear=0.1 * rng.normal(size=n),
        sense=sense,
        A_ub=np.ones((1, n)),
        b_ub=np.ones(1),
        A_eq=np.empty((0, n)),
        b_eq=np.empty(0),
        bounds=(-1, 1),
    )
    grid = np.stack(np.meshgrid(*[np.linspace(-1, 1, steps)] * n), axis=-1).reshape(-1, n)
    best, sign = mixed.best_value(problem, grid), 1 if sense == "min" else -1
    result = solve(**problem)
    assert result.success
    assert sign * result.bound <= sign * best + 1e-12
    assert -2e-6 * max(1, abs(best)) <= sign * (best - result.fun) <= 5e-3 * max(1, abs(best))


@settings(max_examples=25)
@given(seeds, st.integers(1, 3), st.sampled_from([(3, 3), (9, 5), (30, 50)]))
def test_no_step_cuts_off_a_planted_optimum(seed, p, shape):
    problem, optimum = planted(seed, p, *shape)
    bounds = []
    result = sumratios.solve(problem, node_limit=12, callback=lambda s: bounds.append(s.bound))
    assert max(*bounds, result.bound) <= optimum + 1e-9
    assert result.fun >= optimum - 1e-7
    assert not result.success or result.fun <= optimum + 1e-6 * max(1, abs(optimum))


@pytest.mark.parametrize("seed", range(4))
def test_the_search_finds_the_optimum_without_help_from_descent(seed):
    """With the cutoff just above the optimum, tightening and pruning are at their fiercest."""
    problem = sumratios.Problem(**random_problem("curved", 4, 10, 20, seed))
    optimum = sumratios.solve(problem, atol=1e-9, rtol=0).fun
    solver = sumratios.Solver(problem, atol=1e-8, rtol=0)
    solver.run(node_limit=0)
    solver._workspace.schedule.prepared.analysis.incumbent.assume(optimum + 1e-6, optimum)
    assert solver.run().fun == pytest.approx(optimum, abs=2e-8)


@pytest.mark.parametrize("seed", range(3))
def test_many_denominators_over_few_variables(seed):
    """The sum of |a_i @ x - b_i| / D_i(x), with one more variable for each absolute value."""
    rng, p = np.random.default_rng(seed), 30
    slopes, den = rng.normal(size=(p, 2)), rng.uniform(-0.4, 0.4, (p, 2))
    levels = slopes @ rng.uniform(-0.5, 0.5, 2) + 0.1 * rng.normal(size=p)
    result = solve(
        num=np.eye(p, p + 2, 2),
        num_const=np.zeros(p),
        den=np.c_[den, np.zeros((p, p))],
        den_const=np.ones(p),
        A_ub=np.block([[slopes, -np.eye(p)], [-slopes, -np.eye(p)]]),
        b_ub=np.r_[levels, -levels],
        bounds=[(-1, 1)] * 2 + [(0, None)] * p,
    )
    grid = np.stack(np.meshgrid(*[np.linspace(-1, 1, 401)] * 2), axis=-1).reshape(-1, 2)
    best = (abs(grid @ slopes.T - levels) / (grid @ den.T + 1)).sum(axis=1).min()
    assert result.success
    assert result.bound <= best < 1.01 * result.fun


@given(seeds, st.sampled_from(mixed.BOUNDED_KINDS))
def test_units_order_repeats_and_signs_do_not_matter(seed, kind):
    assert differential.check(kind, seed, use_scip=False) == "optimal"


@given(seeds, st.sampled_from(["integer", "lattice"]))
def test_integers_against_enumeration(seed, kind):
    assert differential.check(kind, seed) in ("optimal", "infeasible", "refused")


@pytest.mark.parametrize(
    ("kind", "seed", "outcome"),
    [
        ("polytope", 1, "optimal"),  # a cut's error on a convex stretch
        ("few_variables", 25, "optimal"),
        ("open", 25, "optimal"),  # a certificate that is only rounding error
        ("open", 46, "optimal"),
        ("open", 48, "optimal"),
        ("open", 74, "optimal"),
        ("cone", 3, "optimal"),  # a linear term that fades at the apex
        ("lattice", 35, "refused"),  # a denominator that the bounds fix at zero
        ("lattice", 66, "optimal"),  # a change of sign only where another ratio is undefined
        ("pole", 94, "optimal"),  # an LP point on a pole
        ("cone", 7025, "optimal"),  # a constant ratio whose denominator vanishes at the optimum
        ("cone", 7088, "optimal"),
        ("cone", 7188, "optimal"),
        ("convex", 131, "optimal"),  # a region that is one point, and empty by a hair
    ],
)
def test_hard_cases_of_the_differential_run(kind, seed, outcome):
    assert differential.check(kind, seed, use_scip=False) == outcome


def test_a_limit_beyond_the_reach_of_the_lps_is_not_cut_off():
    """The infimum, -3, needs integers x[2] >> x[1] >> 1: x[2] is 1e13 at a gap of 1e-6."""
    result = solve(
        [[3, -1, 0], [3, 4, -2], [0, 3, -2]], [1, 1, 2],
        [[3, 2, 0], [2, 1, 1], [2, 3, 4]], [2, 2, 3],
        A_ub=[[-2, -3, -1], [-1, 0, -1]], b_ub=[-10, -3], integrality=1,
    )  # fmt: skip
    assert result.bound <= -3 < result.fun < -2.9999


def test_warm_starts_agree_with_cold_ones(branching, branching_optimum, monkeypatch, highs_only):
    class Cold(binding.Highs):
        def run(self):
            self.clearSolver()
            return super().run()

    monkeypatch.setattr(binding, "Highs", Cold)
    assert_optimum(sumratios.solve(branching), branching_optimum)


def test_one_model_serves_every_node(branching, monkeypatch, highs_only):
    built = []
    real = binding.Highs
    monkeypatch.setattr(binding, "Highs", lambda: built.append(real()) or built[-1])
    assert sumratios.solve(branching).nodes > 10
    assert len(built) == 1


def test_one_thread_is_deterministic(branching):
    first, second = sumratios.solve(branching), sumratios.solve(branching)
    assert (first.nodes, first.lp_solves, first.bound) == (
        second.nodes,
        second.lp_solves,
        second.bound,
    )
    assert first.x.tolist() == second.x.tolist()


def test_sparse_and_dense_input_agree():
    arguments = sparse_problem("curved", 3, 40, 600, 0)
    dense = solve(**arguments | dict(A_ub=arguments["A_ub"].toarray()))
    sparse = arguments | {key: sp.coo_matrix(arguments[key]) for key in ("num", "den")}
    assert_optimum(solve(**sparse), dense.fun)


def test_few_columns_of_a_wide_problem_reach_highs(monkeypatch, highs_only):
    widths = []

    class Measured(binding.Highs):
        def run(self):
            widths.append(self.getNumCol())
            return super().run()

    monkeypatch.setattr(binding, "Highs", Measured)
    assert solve(**random_problem("curved", 3, 30, 20_000, 0)).success
    assert max(widths) < 1000


def test_a_sparse_start_of_a_wide_problem_is_checked():
    problem = sumratios.Problem(**random_problem("curved", 2, 30, 1000, 0))
    with pytest.raises(ValueError, match="x0 is infeasible: row"):
        sumratios.solve(problem, x0=100 * np.eye(1000)[7])


def test_a_wide_problem_whose_origin_is_infeasible():
    """The first working set has no feasible point, so columns come in along Farkas rays."""
    rng = np.random.default_rng(0)
    n = 400
    num, den, rows = rng.uniform(1, 2, (3, 4, n))
    region = dict(A_eq=rows, b_eq=rows.mean(axis=1), A_ub=-(rows[:1] ** 2), b_ub=[-2])
    wide = solve(num[:2], [1, 1], den[:2], [1, 1], **region)
    differential.check_point(sumratios.Problem(num[:2], [1, 1], den[:2], [1, 1], **region), wide.x)
    used = np.union1d(np.flatnonzero(wide.x), range(20))
    narrow = region | dict(A_eq=rows[:, used], A_ub=region["A_ub"][:, used])
    assert_optimum(wide, solve(num[:2, used], [1, 1], den[:2, used], [1, 1], **narrow).fun)


def test_every_variable_fixed():
    result = solve([[1], [2], [3]], [0, 0, 1], [[1], [3], [2]], [1, 2, 5], bounds=(1, 1))
    assert_optimum(result, 1 / 2 + 2 / 5 + 4 / 7)


def test_rows_without_entries():
    assert_optimum(solve([1], 0, [1], 1, bounds=(1, 2), A_ub=[[0]], b_ub=[1]), 0.5)
    assert solve([1], 0, [1], 1, bounds=(1, 2), A_ub=[[0]], b_ub=[-1]).status == "infeasible"
