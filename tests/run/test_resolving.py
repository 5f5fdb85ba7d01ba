"""`Problem.replace` and `Solver.update`."""

import numpy as np
import pytest
from helpers import assert_optimum

import sumratios
from benchmarks import differential, mixed, modelled, structured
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
