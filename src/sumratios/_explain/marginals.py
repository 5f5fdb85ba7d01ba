"""What each limit costs: the multipliers of the constraints at a stationary point."""

from dataclasses import dataclass, field
from typing import Any

from sumratios._core.clock import Clock
from sumratios._errors import printable
from sumratios._problem import Problem, require_problem
from sumratios._problem.feasibility import check_start
from sumratios._types import Names, Vector

KINDS = ("ub", "eq", "lower", "upper")


@dataclass(frozen=True, eq=False, repr=False)
class Marginals:
    """The rate at which the optimum changes with each limit, as in `scipy.optimize.linprog`.

    Attributes:
        ub, eq: With `b_ub` and `b_eq`.
        lower, upper: With the variables' bounds. They are 0 for integers, which are held fixed.
    """

    ub: Vector
    eq: Vector
    lower: Vector
    upper: Vector
    names: tuple[Names | None, ...] = field(default=(None,) * 4)  # for each of the four

    def __repr__(self) -> str:
        lines = [
            f"{kind} {printable(names[k]) if names else k}: {value:.6g}"
            for kind, names in zip(KINDS, self.names, strict=True)
            for k, value in enumerate(getattr(self, kind).tolist())
            if value
        ]
        return "\n  ".join(["The marginals that are not zero:", *(lines or ["none"])])


def marginals(problem: Problem, x: Any) -> Marginals:
    """The marginals at x, which are local, and hold with the integers fixed.

    Raises:
        ValueError: If x is infeasible, or not stationary.
    """
    from sumratios._explain.stationary import multipliers  # which imports SciPy

    require_problem(problem)
    if x is None:
        raise ValueError("x is None: a result without a point has no marginals")
    ub, eq, lower, upper = multipliers(problem, check_start(problem, x, "x"), Clock())
    names = problem.names_ub, problem.names_eq, problem.names, problem.names
    return Marginals(ub, eq, lower, upper, names)
