"""The next best plans. The integer points not yet listed are kept as disjoint problems."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Unpack

import numpy as np

from sumratios._errors import DenominatorError
from sumratios._explain.budget import Budget, with_row
from sumratios._options import SolveOptions
from sumratios._problem import Problem, require_problem
from sumratios._problem.form import sense_sign
from sumratios._result import Result, Status
from sumratios._types import Vector


@dataclass(eq=False)
class _Part:
    problem: Problem
    bound: float  # as a minimisation
    result: Result | None = None

    def promise(self, sign: float) -> float:
        """Its optimum once that is known, and until then its bound."""
        if self.result is None or self.result.fun is None or not self.result.success:
            return self.bound
        return sign * self.result.fun


def alternatives(problem: Problem, count: int, **options: Unpack[SolveOptions]) -> list[Result]:
    """Up to `count` results, the best first, that differ in their integer variables.

    Each is proven the best of those that differ from all before it. The options are those of
    `solve`, and the limits are for all solves together. If a search ends with another status than
    optimal or infeasible, its result is the last.
    """
    require_problem(problem)
    if isinstance(count, bool) or not isinstance(count, Integral):
        raise TypeError(f"count must be an integer, not {count!r}")
    if count < 0:
        raise ValueError(f"count must be at least 0, not {count}")
    budget, sign = Budget(options), sense_sign(problem)
    parts, found = [_Part(problem, -math.inf)], list[Result]()
    while parts and len(found) < count:
        part = min(parts, key=lambda part: part.promise(sign))
        if part.result is None:
            part.result = _solve(part.problem, budget, part.problem is problem)
            if part.result is None:
                parts.remove(part)
                continue
            part.bound = max(part.bound, sign * part.result.bound)
            if part.result.success:
                continue
        result, bound = part.result, sign * min(p.bound for p in parts)
        gap = math.inf if result.fun is None else abs(result.fun - bound)
        found.append(replace(result, bound=bound, gap=gap))
        if result.x is None or not result.success:
            break
        parts.remove(part)
        parts += [_Part(rest, part.bound) for rest in _without(part.problem, result.x)]
    # Within the tolerances a later one may be the better.
    return sorted(found, key=lambda r: sign * (r.fun or 0.0) if r.success else math.inf)


def _solve(problem: Problem, budget: Budget, is_whole: bool) -> Result | None:
    """None if it has no point."""
    try:
        result = budget.solve(problem, x0=budget.options.x0 if is_whole else None)
    except DenominatorError as error:
        if is_whole or len(error.points) != 1:
            raise
        return None  # the denominator is zero at all that is left
    return None if result.status is Status.infeasible else result


def _without(problem: Problem, x: Vector) -> Iterator[Problem]:
    """Integers that are between their bounds need a part for each side. One row covers the rest."""
    bounds, integer = problem.bounds.copy(), problem.integrality
    lower, upper = np.ceil(bounds[:, 0]), np.floor(bounds[:, 1])
    for j in np.flatnonzero(integer & (lower < x) & (x < upper)):
        for side in ((lower[j], x[j] - 1), (x[j] + 1, upper[j])):
            bounds[j] = side
            yield problem.replace(bounds=bounds)
        bounds[j] = x[j]
    toward = integer * ((x == upper) * 1.0 - (x == lower))
    if toward.any():
        yield with_row(problem.replace(bounds=bounds), toward, toward @ x - 1)
