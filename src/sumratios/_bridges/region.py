"""The variables and the linear rows of a model that is being rewritten, and what they imply."""

import math
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sumratios._bridges.graph import limits_less, matrix_of, row_of
from sumratios._bridges.intervals import Sampler, implied_bounds, is_attained, least_ratio_in_box
from sumratios._bridges.polynomials import Polynomial
from sumratios._core.analysis.polyhedron import Polyhedron, WarmLP
from sumratios._core.region.probe import LPFailure
from sumratios._explain.budget import Budget
from sumratios._explain.conflict import has_point
from sumratios._explain.matrices import stacked
from sumratios._problem import Problem
from sumratios._problem.checks import split_rows
from sumratios._run.solver import solve_or_stop
from sumratios._types import Indices, Mask, Sparse, Vector

Row = tuple[Polynomial, float, float]  # with its limits
Recipe = Callable[[Sequence[float]], float]
Bound = Callable[[int, bool], float]  # of a variable: the upper one, or the lower

_NODES = 2000  # for a question about integers
_SMALL_PART = 10  # a component with this many times fewer variables gets an LP of its own
_DEEPEST = 40  # bounds that wait for one another on Python's stack


class _TooDeep(Exception):
    """Its arguments name a bound that is to be worked out first."""


class Region:
    """Every point of the model is in it, so its ranges hold for the model."""

    def __init__(
        self, bounds: Vector, integer: Mask, rows: Sparse, low: Vector, high: Vector, budget: Budget
    ) -> None:
        counts, bounds = np.diff(rows.indptr), bounds.astype(float)
        single = rows.indptr[:-1][counts == 1]
        ends = np.sort(np.array([low, high])[:, counts == 1] / rows.data[single], axis=0)
        np.maximum.at(bounds[0], rows.indices[single], ends[0])
        np.minimum.at(bounds[1], rows.indices[single], ends[1])
        bounds = implied_bounds(bounds, integer, rows, low, high)
        # Over the user's variables that share no row with another, intervals are exact.
        self._apart = set(range(len(integer)))
        self._apart.difference_update(rows.indices[np.repeat(counts > 1, counts)].tolist())
        self._bounds = bounds  # of the user's variables, by the linear rows alone
        self.size = len(integer)  # of the user's variables
        self.lower: list[float] = bounds[0].tolist()
        self.upper: list[float] = bounds[1].tolist()
        self.integer: list[bool] = integer.tolist()
        self.recipes: list[Recipe] = []  # of the added variables, each from those before it
        self._given, self._added, self._budget = (rows, low, high), list[Row](), budget
        self.blocks: list[tuple[Sparse, Vector, Vector]] = []  # added rows that came as matrices
        self._unknown: dict[tuple[int, bool], Bound] = {}  # by (variable, is upper)
        self.clock = budget.clock
        self._lp: WarmLP | None = None
        self._parts: dict[int, tuple[WarmLP, Indices]] | None = {}  # by component, while those hold
        self._columns = 0  # of the LP
        self._outdated: set[int] = set()  # added variables of which more is known than the LP holds
        self._minima: dict[Hashable, float] = {}  # that LPs have proven
        # For each end of a range, since often only one can be narrowed.
        self._for_ranges, self._for_ratios = ({1.0: Sampler(), -1.0: Sampler()} for _ in range(2))
        self._for_signs = Sampler()
        self._depth = 0

    def add_variable(
        self,
        recipe: Recipe,
        lower: Callable[[], float] = lambda: -math.inf,
        upper: Callable[[], float] = lambda: math.inf,
        integer: bool = False,
    ) -> int:
        """Its bounds are worked out only if they are needed."""
        j = len(self.lower)
        self.lower.append(lower() if integer else -math.inf)
        self.upper.append(upper() if integer else math.inf)
        self.integer.append(integer)
        self.recipes.append(recipe)
        self._outdated.add(j)
        if not integer:
            self._unknown[j, False] = self._unknown[j, True] = lambda _, is_upper: (
                upper() if is_upper else lower()
            )
        return j

    def add_variables(self, count: int, recipe: Recipe, bound: Bound) -> range:
        """Continuous ones with one recipe, which knows its variable by the length of the point."""
        added = range(len(self.lower), len(self.lower) + count)
        self.lower += [-math.inf] * count
        self.upper += [math.inf] * count
        self.integer += [False] * count
        self.recipes += [recipe] * count
        self._outdated.update(added)
        self._unknown.update(dict.fromkeys(product(added, (False, True)), bound))
        return added

    def add_row(self, row: Polynomial, low: float, high: float) -> None:
        """A constraint, which may narrow any variable."""
        self._added.append((row, low, high))
        self._apart.difference_update(row)
        self.renew()

    def narrow(self, j: int, lower: float, upper: float) -> None:
        """To bounds that the rest of the model implies. LPs learn of them by `renew`."""
        self.lower[j], self.upper[j] = max(self.lower[j], lower), min(self.upper[j], upper)

    def renew(self) -> None:
        """Let the next LP know all that has been added or narrowed."""
        self._lp = self._parts = None
        self._minima.clear()

    def define(self, row: Polynomial, low: float, high: float) -> None:
        """A row that ties added variables to others, and leaves the user's as free as they were."""
        self._added.append((row, low, high))
        self._outdated.update([j for j in row if j is not None and j >= self.size])

    def is_binary(self, j: int) -> bool:
        return self.integer[j] and self.lower[j] > -1 + 1e-9 and self.upper[j] < 2 - 1e-9

    def binaries(self) -> Mask:
        """Which of the user's variables are binary, and not fixed."""
        lower, upper = np.ceil(self._bounds[0] - 1e-9), np.floor(self._bounds[1] + 1e-9)
        return np.asarray(np.array(self.integer[: self.size]) & (lower == 0) & (upper == 1))

    def intervals(self, matrix: Sparse) -> Vector:
        """`least_by_intervals` for each row of a matrix over the user's variables."""
        terms = matrix.data * self._bounds[(matrix.data < 0).astype(int), matrix.indices]
        owners = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
        return np.bincount(owners, terms, matrix.shape[0]).astype(float)

    def least_of_each(self, matrix: Sparse) -> Vector:
        """`least` for each row of a matrix over the user's variables."""
        least = self.intervals(matrix)
        widths = (-self.intervals(-matrix) - least).tolist()
        waiting = np.flatnonzero(~is_attained(matrix, self._bounds, *self._given)).tolist()
        sampler, skipped = Sampler(), []
        while waiting:
            if not sampler.wants(widths[k := waiting.pop()]):
                skipped.append(k)
                continue
            proven = max(least[k], self._least_by_lp(row_of(matrix, k), 1))
            if sampler.record(widths[k], proven - least[k]):
                waiting += skipped  # its neighbours may gain too
            least[k], skipped = proven, []
        return least

    def least_by_intervals(self, affine: Polynomial, sign: float = 1) -> float:
        total = 0.0
        for j, value in affine.items():
            value *= sign
            if j is None:
                total += value
            elif j < self.size:
                total += value * (self.upper[j] if value < 0 else self.lower[j])
            else:
                total += value * self.bound(j, value < 0)
        return total

    def least(self, affine: Polynomial, sign: float = 1) -> float:
        """A lower bound on sign * affine: from intervals, and from an LP where that pays."""
        self.clock.check()
        total = self.least_by_intervals(affine, sign)
        if self._is_exact(affine):
            return total
        width = self._width(affine, total)
        known = self._minima.get((sign, frozenset(affine.items())))
        if known is not None and self._outdated.isdisjoint(affine):
            return max(total, known)
        if not self._for_ranges[sign].wants(width):
            return total
        least = max(total, self._least_by_lp(affine, sign))
        self._for_ranges[sign].record(width, least - total)
        return least

    def bound(self, j: int, is_upper: bool) -> float:
        """A long chain, such as a running maximum, is worked out a stretch at a time."""
        ends = self.upper if is_upper else self.lower
        if (j, is_upper) not in self._unknown:
            return ends[j]
        if self._depth > _DEEPEST:
            raise _TooDeep(j, is_upper)
        waiting = [(j, is_upper)]
        while waiting:
            try:
                self._work_out(*waiting[-1])
                waiting.pop()
            except _TooDeep as deeper:
                if self._depth:
                    raise
                waiting.append(deeper.args)
        return ends[j]

    def sign(self, affine: Polynomial, is_needed: bool = True) -> int:
        """1 if it is never negative, -1 if it is never positive, or else 0.

        Unless `is_needed`, LPs are spent on it only while they often find a sign.
        """
        for sign in (1, -1):
            if self.least_by_intervals(affine, sign) >= 0:
                return sign
        if self._is_exact(affine) or not (is_needed or self._for_signs.wants(1.0)):
            return 0
        found = next((sign for sign in (1, -1) if self._least_by_lp(affine, sign) >= 0), 0)
        if not is_needed:
            self._for_signs.record(1.0, abs(found))
        return found

    def is_clear_of_zero(self, affine: Polynomial) -> bool:
        ways = self.least_by_intervals, self._least_by_lp
        return any(least(affine, sign) > 0 for least in ways for sign in (1, -1))

    def least_ratio(self, above: Polynomial, below: Polynomial, sign: float) -> float:
        """A lower bound on sign * above / below: from intervals, and by a solve where that pays."""
        used = list((above | below).keys() - {None})
        box = [(self.bound(j, False), self.bound(j, True)) for j in used]
        least, most = (
            s * least_ratio_in_box(above, below, s * sign, dict(zip(used, box, strict=True)))
            for s in (1, -1)
        )
        width = most - least
        is_exact = self._is_exact(above | below)
        if (is_exact and width < math.inf) or not self._for_ratios[sign].wants(width):
            return least
        solved = max(least, self._least_by_solve(above, below, sign))
        self._for_ratios[sign].record(width, solved - least)
        return solved

    def may_hold(self, rows: list[Row]) -> bool:
        problem = self._problem(rows, linear=np.zeros(len(self.lower)))
        verdict = has_point(problem, Budget(self._limits()))
        self.clock.check()
        return verdict is not False

    def rows(self, more: Sequence[Row] = ()) -> tuple[Sparse, Vector, Vector]:
        listed = [*self._added, *more]
        added, constants = matrix_of([row[0] for row in listed], len(self.lower))
        limits = limits_less([row[1:] for row in listed], constants)
        matrices, low, high = zip(self._given, *self.blocks, (added, *limits), strict=True)
        rows = stacked(*(widen(matrix, len(self.lower)) for matrix in matrices))
        return rows, np.concatenate(low), np.concatenate(high)

    def _work_out(self, j: int, is_upper: bool) -> None:
        self._depth += 1
        try:
            (self.upper if is_upper else self.lower)[j] = self._unknown[j, is_upper](j, is_upper)
        finally:
            self._depth -= 1
        del self._unknown[j, is_upper]
        self._outdated.add(j)

    def _is_exact(self, affine: Polynomial) -> bool:
        """Whether its interval is its range."""
        return all(j is None or j in self._apart for j in affine)

    def _width(self, affine: Polynomial, end: float) -> float:
        """Of its interval; or the size of one end, where the other is not known."""
        width = 0.0
        for j, value in affine.items():
            if j is not None:
                width += abs(value) * (self.upper[j] - self.lower[j])
        return width if width < math.inf else abs(end)

    def _least_by_solve(self, above: Polynomial, below: Polynomial, sign: float) -> float:
        n = len(self.lower)
        problem = self._problem([], *matrix_of([above], n), *matrix_of([below], n), weights=[sign])
        try:  # not by the budget, so that the callback and the log do not see it
            result = solve_or_stop(problem, self._limits())
        except ValueError:
            return -math.inf
        self.clock.check()
        return result.bound if result.bound < math.inf else 0.0

    def _limits(self) -> dict[str, Any]:
        return {"node_limit": _NODES, "time_limit": self._budget.seconds}

    def _problem(self, more: list[Row], *ratios: Any, **objective: Any) -> Problem:
        above, below, equal = split_rows(*self.rows(more))
        return Problem(
            *ratios, A_ub=stacked(above[0], below[0]), b_ub=np.r_[above[1], below[1]],
            A_eq=equal[0], b_eq=equal[1], integrality=self.integer,
            bounds=np.sort([self.lower, self.upper], axis=0).T, **objective,
        )  # fmt: skip

    def _least_by_lp(self, affine: Polynomial, sign: float) -> float:
        key = sign, frozenset(affine.items())
        if key not in self._minima or not self._outdated.isdisjoint(affine):
            least = self._minimise(affine, sign, self._part_for)
            if least == -math.inf:  # the whole model may still have no point
                least = self._minimise(affine, sign, self._whole_for)
            self._minima[key] = least
        return self._minima[key]

    def _minimise(
        self,
        affine: Polynomial,
        sign: float,
        find_lp: Callable[[Polynomial], tuple[WarmLP, Vector] | None],
    ) -> float:
        self.clock.check()
        try:
            if (found := find_lp(affine)) is None:
                return -math.inf
            lp, cost, constant = found[0], sign * found[1], affine.get(None, 0.0)
            bound, x = lp.minimise(cost)
        except (LPFailure, ValueError):
            return -math.inf
        if x is None:
            return min(bound, 0.0)  # where it is proven that there is no point, any range will do
        terms = np.r_[cost * x, sign * constant]
        least, size = bound + sign * constant, abs(terms).sum()
        # A minimum of zero decides a sign, so the proof's margin for rounding must not spoil it.
        is_zero = abs(terms.sum()) <= 1e-13 * size and least >= -1e-11 * (size + lp.size_of(cost))
        return 0.0 if is_zero else float(least - 1e-15 * size)

    @cached_property
    def _components(self) -> Indices:
        """A label for each of the user's variables, and then for each given row."""
        rows = self._given[0]
        links = sparse.vstack([sparse.csr_array((self.size, self.size)), rows], "csr")
        return connected_components(widen(links, links.shape[0]), directed=False)[1].astype(np.intp)

    def _part_for(self, affine: Polynomial) -> tuple[WarmLP, Vector] | None:
        """The LP of its own variables' component, if that is a small part of the model."""
        used = [j for j in affine if j is not None]
        if self._parts is None or not used or max(used) >= self.size:
            return None
        label = int(self._components[used[0]])
        if (self._components[used] != label).any():
            return None
        if label not in self._parts:
            columns = np.flatnonzero(self._components[: self.size] == label)
            if _SMALL_PART * len(columns) > len(self.lower):
                return None
            kept = np.flatnonzero(self._components[self.size :] == label)
            rows, low, high = (part[kept] for part in self._given)
            lower, upper = np.sort([end[columns] for end in self._bounds], axis=0)
            integer = np.array([self.integer[j] for j in columns])
            part = Polyhedron(rows[:, columns], low, high, lower, upper, integer, self.clock)  # type: ignore[arg-type]
            self._parts[label] = WarmLP(part), columns
        lp, columns = self._parts[label]
        cost = np.zeros(len(columns))
        cost[columns.searchsorted(used)] = [affine[j] for j in used]
        return lp, cost

    def _whole_for(self, affine: Polynomial) -> tuple[WarmLP, Vector]:
        if self._lp is None or not self._outdated.isdisjoint(affine):
            lower, upper = np.sort([self.lower, self.upper], axis=0)
            integer = np.array(self.integer)
            self._lp = WarmLP(Polyhedron(*self.rows(), lower, upper, integer, self.clock))
            self._columns = len(self.lower)
            self._outdated.clear()
            self._minima.clear()
        return self._lp, matrix_of([affine], self._columns)[0].toarray()[0]


def widen(matrix: Any, columns: int) -> Sparse:
    parts = matrix.data, matrix.indices, matrix.indptr
    return sparse.csr_array(parts, shape=(matrix.shape[0], columns))
