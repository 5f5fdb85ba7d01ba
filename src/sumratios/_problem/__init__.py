"""The problem, validated once."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, Unpack

import numpy as np

from sumratios._core.model.evaluation import value_and_ratios
from sumratios._problem import arrays as validate
from sumratios._problem.checks import check_arguments, check_changes, is_unused, no_ratios
from sumratios._problem.form import sense_sign, to_form
from sumratios._problem.keywords import ProblemArguments
from sumratios._problem.labels import NAMES, in_order
from sumratios._types import Mask, Matrix, Names, Vector


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Problem:
    """Linear ratios over a polyhedron. With t[i] the ratio
    (num[i] @ x + num_const[i]) / (den[i] @ x + den_const[i])::

        optimise    sum(weights * t) + linear @ x
        subject to  A_ub @ x + ratios_ub @ t <= b_ub
                    A_eq @ x + ratios_eq @ t == b_eq,  bounds,  integrality

    Matrices may be lists, arrays, pandas objects or scipy.sparse matrices. The problem keeps
    read-only copies of them as attributes of the same names.

    Args:
        num, den: The ratios' coefficients, (p, n). For one ratio, a vector will do. Leave
            them out for a problem without ratios.
        num_const, den_const: Their constants, (p,), or one number for all. By default 0.
        weights: One per ratio, of either sign. By default 1.
        linear: One per variable. By default 0.
        sense: "min" or "max".
        A_ub, b_ub, A_eq, b_eq: Inequality and equality rows.
        bounds: One (lower, upper) pair for all variables, one pair each, a pair of arrays, or a
            `scipy.optimize.Bounds`. 2 by 2 is one pair each. None is no bound. By default, x >= 0.
        integrality: 1 for an integer variable and 0 for a continuous one; or one value for all.
        constraints: A `scipy.optimize.LinearConstraint`, or a list of them. Their rows are
            appended to `A_ub` and `A_eq`.
        ratios_ub, ratios_eq: The ratios' coefficients in the rows, (m, p) and (k, p). By default 0.
            With them, `A_ub` or `A_eq` may be left out.
        combine: "sum"; or "worst" for the largest weighted ratio in a minimisation and the least
            in a maximisation, among those whose weight is not 0; or "squares" to minimise
            sum(weights * t**2) + linear @ x.
        names, names_ratios, names_ub, names_eq: Of the variables, the ratios and the rows. By
            default the labels of pandas objects, or the names from `read_constraints`.

    Raises:
        ValueError, TypeError: For bad input. The message names the argument.
    """

    num: Matrix
    num_const: Vector
    den: Matrix
    den_const: Vector
    weights: Vector
    linear: Vector
    sense: Literal["min", "max"]
    A_ub: Matrix
    b_ub: Vector
    A_eq: Matrix
    b_eq: Vector
    bounds: Vector
    integrality: Mask
    ratios_ub: Matrix
    ratios_eq: Matrix
    combine: Literal["sum", "worst", "squares"]
    names: Names | None
    names_ratios: Names | None
    names_ub: Names | None
    names_eq: Names | None

    def __init__(
        self,
        num: Any = None,
        num_const: Any = None,
        den: Any = None,
        den_const: Any = None,
        *,
        weights: Any = None,
        linear: Any = None,
        sense: str = "min",
        A_ub: Any = None,
        b_ub: Any = None,
        A_eq: Any = None,
        b_eq: Any = None,
        bounds: Any = (0, None),
        integrality: Any = None,
        constraints: Any = None,
        ratios_ub: Any = None,
        ratios_eq: Any = None,
        combine: str = "sum",
        names: Any = None,
        names_ratios: Any = None,
        names_ub: Any = None,
        names_eq: Any = None,
    ) -> None:
        self.__dict__.update(check_arguments(locals()))

    def replace(self, **changes: Unpack[ProblemArguments]) -> Problem:
        """A problem with some arguments changed. It shares the others' arrays with this one."""
        problem = object.__new__(type(self))
        problem.__dict__.update(check_changes(arguments(self), changes))
        return problem

    def objective(self, x: Any) -> float:
        """The objective at x, feasible or not. It is inf or NaN where a denominator is zero."""
        return sense_sign(self) * value_and_ratios(to_form(self), as_point(self, "x", x))[0] + 0.0

    def __repr__(self) -> str:
        p, n = self.num.shape
        return (
            f"<Problem: {self.sense}, ratios={p}, variables={n}, "
            f"integers={self.integrality.sum()}, rows={len(self.b_ub) + len(self.b_eq)}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not is_unused(name, value)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        p = len(state["weights"])
        unused = {f"ratios_{kind}": no_ratios(len(state[f"b_{kind}"]), p) for kind in ("ub", "eq")}
        state = unused | {"combine": "sum"} | dict.fromkeys(NAMES) | state
        for value in state.values():  # pickling makes arrays writable again
            parts = (value.data, value.indices, value.indptr) if hasattr(value, "nnz") else (value,)
            for part in parts:
                if isinstance(part, np.ndarray):
                    part.flags.writeable = False
        self.__dict__.update(state)


def require_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a sumratios.Problem, not {type(problem).__name__}")


def arguments(problem: Problem) -> dict[str, Any]:
    """The keyword arguments that rebuild a problem."""
    return {name: getattr(problem, name) for name in Problem.__dataclass_fields__}


def as_point(problem: Problem, name: str, x: Any) -> Vector:
    """A value for each variable. Labels that are the variables' names decide the order."""
    if problem.names is not None:
        x = in_order(name, x, problem.names)
    return validate.as_vector(name, x, len(problem.linear), "variable")
