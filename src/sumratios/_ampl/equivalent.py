"""An .nl model as one `Problem` with the same optima, and the same values at them."""

from pathlib import Path

import numpy as np

from sumratios._ampl.translation import Translation, naming, within_limits
from sumratios._bridges.assembly import as_problem
from sumratios._bridges.rewriting import Rewriting
from sumratios._bridges.session import check_numbers
from sumratios._explain.budget import Budget
from sumratios._problem import Problem
from sumratios._problem.checks import sides_of
from sumratios._types import Names


def read_problem(path: Path) -> Problem:
    with naming(path):
        translation, budget = Translation(path), Budget({})
        translation.load(budget.clock)
        return equivalent(translation, budget)


def equivalent(translation: Translation, budget: Budget) -> Problem:
    """Its first variables are the model's.

    No answer comes back here to be checked or mapped. So the rewriting is the strict one, which
    is never a mere relaxation, and no variable is eliminated.
    """
    check_numbers(translation)
    with within_limits():
        rewriting = Rewriting(translation.graph, budget, True)
    flat = rewriting.flat
    if any(rewriting.model_value(value) != value for value in (0.0, 1.0, 4.0)):
        raise ValueError(
            "a Problem cannot have this objective's values, since it is the root or the negative "
            "of a sum of squares. Minimise the sum itself, or solve the file by `sumratios solve`"
        )
    problem = as_problem(flat)
    if translation.has_names or len(problem.linear) > len(translation.names):
        problem = problem.replace(names=_extended(translation.names, len(problem.linear)))
    if translation.has_row_names:
        names = _extended(translation.row_names, len(flat.low))
        above, below, equal = sides_of(flat.low, flat.high)
        problem = problem.replace(
            names_ub=[names[r] for r in np.r_[above, below]], names_eq=[names[r] for r in equal]
        )
    return problem


def _extended(names: Names, count: int) -> Names:
    """With names for what the rewriting has added, which none of the model's can equal."""
    stem = "_added"
    while any(name.startswith(f"{stem}[") for name in names):
        stem = f"_{stem}"
    return *names, *(f"{stem}[{k}]" for k in range(count - len(names)))
