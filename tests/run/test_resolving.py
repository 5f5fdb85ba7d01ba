"""`Problem.replace` and `Solver.update`."""

import numpy as np
import pytest
from helpers import assert_optimum

import sumratios
from benchmarks import crowded, differential, large, mixed, modelled, structured
from benchmarks.families import paper_example, random_problem

PROBLEMS = {
    "curved": lambda: random_problem("curved", 3, 10, 50, 0),
    "signed": lambda: random_problem("signed", 4, 10, 20, 0),
    "network": lambda: structured.network(15, 2, 0),
    "mixed": lambda: mixed.mixed_problem("mixed", 3),
    "blocks": lambda: structured.divisions(4, 0),
    "rows": lambda: modelled.modelled_problem("ratio_rows", 1),
}


def outcome(run):
    try:
        return run()
    except sumratios.DenominatorError as error:
        return error.index


@pytest.mark.parametrize("name", PROBLEMS)
def test_no_bound_survives_a_change_that_breaks_it(name):
    first = sumratios.Problem(**PROBLEMS[name]())
    solver, rng = sumratios.Solver(first), np.random.default_rng(0)
    solver.run()
    keys = ["weights", "b_ub", "num", "den_const", "A_ub", "linear", "bounds", "num_const"]
    for step in range(16):
        key, size = keys[step % 8], 0.01 if step < 8 else 0.5
        value = getattr(solver.problem, key)
        shape = (value.shape[0], 1) if value.ndim == 2 else value.shape
        solver.update(**{key: value * rng.uniform(1 - size, 1 + size, shape)})
        again, fresh = outcome(solver.run), outcome(lambda: sumratios.solve(solver.problem))
        if isinstance(fresh, int):
            assert again == fresh
        elif fresh.success:
            assert_optimum(again, again.fun, first.sense)
            assert again.fun == pytest.approx(fresh.fun, rel=2e-6, abs=2e-6)
        else:
            assert again.status == fresh.status


def test_through_infeasibility_and_a_flipped_denominator(example):
    solver = sumratios.Solver(example, x0=[3, 4])
    optimum = solver.run().fun
    solver.update(b_eq=[100])
    assert solver.run().status == "infeasible"
    solver.update(b_eq=[3], den=-example.den, den_const=-example.den_const)
    assert_optimum(solver.run(), -5)
    solver.update(den_const=[60, 13])
    with pytest.raises(sumratios.DenominatorError):
        solver.run()
    solver.update(den=example.den, den_const=example.den_const)
    assert_optimum(solver.run(), optimum)


def test_a_re_solve_starts_its_counts_afresh_and_needs_fewer_lps():
    solver = sumratios.Solver(sumratios.Problem(**random_problem("flat", 5, 50, 150, 0)))
    first = solver.run()
    solver.update(weights=[1, 1.01, 1, 0.99, 1])
    again = solver.run()
    assert again.success
    assert again.lp_solves < 0.7 * first.lp_solves
    assert again.history[0].seconds <= again.seconds


def test_a_re_solve_replays_the_proofs_within_the_tree():
    """One problem's share of LPs runs from a fifth to three fifths, so several are summed."""
    first_lps = later_lps = 0
    for seed in range(8):
        solver = sumratios.Solver(sumratios.Problem(**random_problem("curved", 5, 50, 150, seed)))
        first = solver.run()
        solver.update(b_ub=solver.problem.b_ub * np.linspace(0.99, 1.01, 50))
        again = solver.run()
        assert first.nodes > 2
        assert_optimum(again, sumratios.solve(solver.problem, rtol=1e-7).fun)
        first_lps, later_lps = first_lps + first.lp_solves, later_lps + again.lp_solves
    assert later_lps < 0.4 * first_lps


def again_and_fresh(arguments, change):
    """The results of a re-solve and of a fresh solve, after `change(problem)`."""
    solver = sumratios.Solver(sumratios.Problem(**arguments))
    solver.run()
    solver.update(**change(solver.problem))
    again, fresh = solver.run(), sumratios.solve(solver.problem)
    assert again.success
    assert again.fun == pytest.approx(fresh.fun, rel=2e-6, abs=2e-6)
    return again, fresh


def tilt_weights(problem):
    return dict(weights=problem.weights * np.linspace(0.99, 1.01, len(problem.weights)))


@pytest.mark.parametrize(
    "make",
    [
        lambda: large.load_balancing(30, 80),
        lambda: large.traffic(3, 2),
        lambda: large.traffic(8, 3),
        lambda: crowded.shelf(40, 5, 5, 6, 0),
    ],
    ids=["servers", "few roads", "many roads", "integers"],
)
def test_no_lps_go_to_a_descent_that_cannot_pay(make):
    again, fresh = again_and_fresh(make(), tilt_weights)
    assert again.lp_solves <= fresh.lp_solves + 1


def test_a_run_of_small_changes_needs_a_quarter_of_the_lps():
    later_lps = fresh_lps = 0
    for seed in range(4):
        solver = sumratios.Solver(sumratios.Problem(**random_problem("curved", 5, 50, 150, seed)))
        solver.run()
        rng = np.random.default_rng(seed)
        for _ in range(8):
            solver.update(weights=solver.problem.weights * rng.uniform(0.99, 1.01, 5))
            later_lps += solver.run().lp_solves
            fresh_lps += sumratios.solve(solver.problem).lp_solves
    assert later_lps < fresh_lps / 4


def test_the_first_polygons_are_drawn_again_without_lps():
    """Each of their sides would take one."""
    again, fresh = again_and_fresh(structured.network(4, 2, 0), tilt_weights)
    assert again.lp_solves < 4 * 2 < fresh.lp_solves


def test_nothing_is_handed_to_the_opposite_sense():
    again, fresh = again_and_fresh(
        random_problem("curved", 4, 30, 60, 0), lambda problem: dict(sense="max")
    )
    assert (again.nodes, again.lp_solves) == (fresh.nodes, fresh.lp_solves)


def test_the_first_polygons_follow_a_region_that_has_grown():
    again_and_fresh(
        random_problem("curved", 4, 10, 12, 0), lambda problem: dict(b_ub=5 * problem.b_ub)
    )


def test_proofs_are_harmless_where_a_ratio_has_given_way_to_two_rows():
    """The model has as many rows as before, so the old multipliers fall on other rows."""

    def change(problem):
        parts = ("num", "num_const", "den", "den_const", "weights")
        rows = np.random.default_rng(0).uniform(0, 10, (2, 12))
        return dict(
            {key: getattr(problem, key)[1:] for key in parts},
            A_ub=np.r_[problem.A_ub, rows],
            b_ub=np.r_[problem.b_ub, 10, 10],
        )

    for seed in range(10):
        again_and_fresh(random_problem("curved", 4, 10, 12, seed), change)


def test_a_refused_update_leaves_the_solver_as_it_was(branching, branching_optimum):
    solver = sumratios.Solver(branching)
    solver.run(node_limit=3)
    with pytest.raises(ValueError, match="weights must have 6 entries"):
        solver.update(linear=np.ones(20), weights=[1])
    with pytest.raises(TypeError, match="did you mean 'weights'"):
        solver.update(weight=np.ones(6))
    assert solver.problem is branching
    assert solver.run(node_limit=1).nodes == 4
    assert_optimum(solver.run(), branching_optimum)


def test_replace_shares_what_did_not_change(example):
    changed = example.replace(weights=[2, 1])
    assert (changed.weights.tolist(), example.weights.tolist()) == ([2, 1], [1, 1])
    assert all(getattr(changed, key) is getattr(example, key) for key in ("num", "A_eq", "bounds"))
    assert not changed.weights.flags.writeable


def test_a_change_of_shape(example):
    solver = sumratios.Solver(example)
    solver.run()
    solver.update(**paper_example(2), A_eq=None, b_eq=None, bounds=(0, None))
    assert_optimum(solver.run(), 601 / 210)
    with pytest.raises(ValueError, match="A_ub must have 2 columns"):
        solver.update(
            **{key: getattr(example, key) for key in ("num", "num_const", "den", "den_const")}
        )


def test_nothing_is_handed_to_the_image_before_the_signs_are_known():
    """A denominator is negated after an LP has bounded it."""
    assert differential.check_and_count("lattice", 148, use_scip=False)[0] == "optimal"
