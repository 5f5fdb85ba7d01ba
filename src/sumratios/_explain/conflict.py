"""Why a problem is infeasible: constraints that cannot hold together, but can without any one."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Unpack

import numpy as np

from sumratios._core.analysis.matrices import dense_row
from sumratios._errors import DenominatorError, printable
from sumratios._explain.budget import Budget, with_row
from sumratios._options import SolveOptions
from sumratios._problem import Problem, require_problem
from sumratios._result import Status
from sumratios._types import Indices, Mask, Names

_NODES_A_CHECK = 20_000  # without their bounds, integers can be searched for ever
_WIDER = (1e1, 1e4)  # boxes in which to look for a point, over the size of the data
_MOST_TERMS = 6


@dataclass(frozen=True, eq=False, repr=False)
class Conflict:
    """Constraints that cannot hold together, with the integer variables kept integer.

    Attributes:
        ub, eq: Indices of rows.
        lower, upper: Indices of the variables whose bounds take part.
        is_minimal: Whether the rest can hold if any one is left out. False if a limit came first.
        is_proven: False if a limit came before it was even known that the problem is infeasible.
    """

    ub: Indices
    eq: Indices
    lower: Indices
    upper: Indices
    is_minimal: bool
    is_proven: bool = True
    lines: tuple[str, ...] = field(default=())  # each constraint in words

    def __repr__(self) -> str:
        return describe(self.lines, self.is_minimal, self.is_proven)


def describe(lines: tuple[str, ...], is_minimal: bool, is_proven: bool) -> str:
    if not is_proven:
        return "A limit came before it was known whether the constraints can hold together."
    ending = "" if is_minimal else "; some may not be needed for that"
    return "\n  ".join([f"These constraints cannot hold together{ending}:", *lines])


def conflict(problem: Problem, **options: Unpack[SolveOptions]) -> Conflict | None:
    """A minimal set of constraints that cannot hold together; None if they all can.

    The options are those of `solve`, and the limits are for all solves together.
    """
    require_problem(problem)
    return find_conflict(problem, Budget(options))


def find_conflict(problem: Problem, budget: Budget) -> Conflict | None:
    from sumratios._explain.farkas import linear_conflict  # which imports SciPy

    def can_hold(chosen: Mask) -> bool | None:
        return has_point(_restricted(problem, chosen), budget)

    rows = len(problem.b_ub) + len(problem.b_eq)
    chosen = np.r_[np.ones(rows, bool), abs(problem.bounds.T.ravel()) < 1e20]
    is_proven = is_minimal = True
    if (linear := linear_conflict(problem, budget)) is not None:
        chosen = linear
    elif verdict := can_hold(chosen):
        return None
    elif verdict is None:
        is_proven = is_minimal = False
    if is_proven and (linear is None or problem.integrality.any()):
        chosen, is_minimal = shrink(chosen, can_hold, budget)
    ub, eq, lower, upper = map(np.flatnonzero, _split(problem, chosen))
    lines = [_row_text(problem, "ub", r) for r in ub.tolist()]
    lines += [_row_text(problem, "eq", r) for r in eq.tolist()]
    low, high = problem.bounds.T
    for variables, relation, ends in ((lower, ">=", low), (upper, "<=", high)):
        lines += [f"{_name(problem.names, 'x', j)} {relation} {ends[j]:.9g}" for j in variables]
    return Conflict(ub, eq, lower, upper, is_minimal, is_proven, tuple(lines))


def shrink(
    chosen: Mask, can_hold: Callable[[Mask], bool | None], budget: Budget
) -> tuple[Mask, bool]:
    """Leave out runs of constraints while the rest cannot hold, and halve the runs that matter."""
    chosen, is_minimal, runs = chosen.copy(), True, [np.flatnonzero(chosen)]
    while runs and not budget.is_spent:
        run = runs.pop()
        chosen[run] = False
        verdict = can_hold(chosen) if chosen.any() else True
        if verdict is not False:
            chosen[run] = True
            is_minimal &= verdict is not None or len(run) > 1
            runs += np.array_split(run, 2)[::-1] if len(run) > 1 else []
    return chosen, is_minimal and not runs


def has_point(problem: Problem, budget: Budget) -> bool | None:
    """None if that could not be decided."""
    problem = problem.replace(combine="sum", weights=np.zeros(len(problem.weights)), linear=None)
    is_open = np.isinf(problem.bounds[problem.integrality]).any()
    try:
        result = budget.solve(problem, _NODES_A_CHECK if is_open else None)
        if result.x is not None or result.status is Status.infeasible:
            return result.x is not None
    except DenominatorError as error:
        if error.points:  # it is always zero, or has two sides to look at
            return len(error.points) == 2 and _on_either_side(problem, error.index, budget)
    except ValueError:
        pass  # a ratio has no finite range
    if np.isfinite(problem.bounds).all() or budget.is_spent:
        return None
    data = np.r_[problem.bounds.ravel(), problem.b_ub, problem.b_eq, 1.0]
    size = abs(data[abs(data) < 1e20]).max()
    boxes = (problem.replace(bounds=problem.bounds.clip(-w * size, w * size)) for w in _WIDER)
    return any(has_point(box, budget) for box in boxes) or None


def _on_either_side(problem: Problem, ratio: int, budget: Budget) -> bool | None:
    row, constant, verdict = dense_row(problem.den, ratio), problem.den_const[ratio], False
    for sign in (1, -1):
        found = has_point(with_row(problem, -sign * row, sign * constant), budget)
        if found:
            return True
        verdict |= found is None
    return None if verdict else False


def _split(problem: Problem, chosen: Mask) -> list[Mask]:
    return np.split(chosen, np.cumsum([len(problem.b_ub), len(problem.b_eq), len(problem.linear)]))


def _restricted(problem: Problem, chosen: Mask) -> Problem:
    ub, eq, lower, upper = _split(problem, chosen)
    changes = {
        f"{part}_{kind}": getattr(problem, f"{part}_{kind}")[np.flatnonzero(rows)]
        for kind, rows in (("ub", ub), ("eq", eq))
        for part in ("A", "b", "ratios")
    }
    bounds = np.where(np.c_[lower, upper], problem.bounds, [-np.inf, np.inf])
    return problem.replace(bounds=bounds, **changes)


def _name(names: Names | None, symbol: str, index: int | np.integer) -> str:
    return printable(names[index]) if names else f"{symbol}[{index}]"


def _row_text(problem: Problem, kind: str, row: int) -> str:
    terms = []
    for part, names, symbol in (("ratios", problem.names_ratios, "t"), ("A", problem.names, "x")):
        values = dense_row(getattr(problem, f"{part}_{kind}"), row)
        for j in np.flatnonzero(values)[: _MOST_TERMS + 1]:
            factor = "" if abs(values[j]) == 1 else f"{abs(values[j]):.6g} "
            terms.append(f"{'-' if values[j] < 0 else '+'} {factor}{_name(names, symbol, j)}")
    left = " ".join(terms[:_MOST_TERMS]).removeprefix("+ ") + " ..." * (len(terms) > _MOST_TERMS)
    names, limits = getattr(problem, f"names_{kind}"), getattr(problem, f"b_{kind}")
    relation = "<=" if kind == "ub" else "=="
    return f"{_name(names, kind, row)}: {left or 0} {relation} {limits[row] + 0.0:.9g}"
