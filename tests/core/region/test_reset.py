"""A working set that is reset, beside a new one."""

import numpy as np
from sumratios._core.region.lp.trial import reset
from sumratios._core.region.working_set import WorkingSet

import sumratios
from benchmarks import families, structured
from sumratios._core.clock import Clock
from sumratios._core.region.probe import minimise


def model_of(arguments):
    solver = sumratios.Solver(sumratios.Problem(**arguments))
    solver.run()
    return solver._workspace.schedule.prepared.analysis.model


def exercise(region, model):
    numerator, denominator = model.term_rows(0)
    low, high = (minimise(region, {denominator: sign}) for sign in (1, -1))
    region.require({denominator: 1.0}, (low.bound - high.bound) / 2)
    return [tuple(found) for found in (low, high, minimise(region, {numerator: 1}))]


def test_it_repeats_a_new_one_exactly():
    """The shapes vary: tiny, with lazy rows and columns, and one that needs HiGHS."""
    problems = [
        families.paper_example(1),
        families.random_problem("curved", 3, 30, 200, 0),
        families.paper_example(2),
        structured.network(16, 1, 1),
        families.paper_example(3),
    ]
    models = [model_of(arguments) for arguments in problems]
    used = WorkingSet(models[0], Clock())
    for model in 2 * models:
        reset(used, model)
        np.testing.assert_equal(exercise(used, model), exercise(WorkingSet(model, Clock()), model))
