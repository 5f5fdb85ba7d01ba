"""What a workspace carries over from one problem to a similar one."""

import numpy as np
import pytest

import sumratios
from benchmarks import crowded, large


def workers(solver):
    return [entrant.method.name for entrant in solver._workspace.schedule.entrants if entrant.work]


def test_the_winner_leads_after_an_update_but_not_for_ever():
    arguments = crowded.crews(30, 5, 1)
    solver = sumratios.Solver(sumratios.Problem(**arguments))
    optimum = solver.run().fun
    assert {"hull", "groups"} <= set(workers(solver))
    has_hull = []
    while len(has_hull) < 200 and not any(has_hull):
        solver.update(num=arguments["num"])
        result = solver.run()
        assert (result.success, result.fun) == (True, pytest.approx(optimum, rel=2e-6))
        has_hull.append("hull" in workers(solver))
    assert has_hull[-1]
    assert len(has_hull) > 5


def test_a_plain_solve_is_independent_of_earlier_ones():
    problems = [
        sumratios.Problem(**arguments)
        for arguments in (crowded.crews(30, 5, 1), large.assortment(40, 8, 6, seed=1))
    ]
    for problem in problems:
        fresh = sumratios.Solver(problem).run()
        for _ in range(3):
            again = sumratios.solve(problem)
            assert (again.nodes, again.lp_solves) == (fresh.nodes, fresh.lp_solves)


def test_restarted_methods_follow_a_change_of_integrality():
    arguments = large.assortment(40, 6, 6, seed=2)
    kinds = np.array([np.arange(40) < count for count in (0, 40, 20, 40, 0, 40)])
    batch = sumratios.solve_batch(sumratios.Problem(**arguments), integrality=kinds)
    for value, kind in zip(batch.fun, kinds, strict=True):
        alone = sumratios.Solver(sumratios.Problem(**arguments | {"integrality": kind})).run()
        assert value == pytest.approx(alone.fun, rel=2e-6)
