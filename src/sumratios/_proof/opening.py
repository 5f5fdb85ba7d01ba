"""The first steps of a proof: finite bounds for the variables, and a range for each ratio."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import sparse

from sumratios._core.clock import Clock
from sumratios._core.model.form import Block, Form, lower_and_upper
from sumratios._core.model.model import Model
from sumratios._core.region.probe import CERTIFICATE_MARGIN, minimise_costs, row_multipliers
from sumratios._core.region.whole import linear_region
from sumratios._errors import called
from sumratios._explain.matrices import stacked
from sumratios._problem import Problem
from sumratios._types import Vector

Sum = tuple[list[int], list[float]]  # rows, and their weights

_FAR = 1e4  # of a row's size at the point: a variable that can add more is bounded by an LP
_WIDE = 100  # a denominator's greatest value over its least, beyond which an LP finds the least


class Closed(Exception):
    """The steps so far leave no point."""


class Opening:
    """It holds the checker's rows on x: N and D of each ratio, the equalities, the inequalities.

    Rows are written as `matrix @ x + constants + on_ratios @ t`. A sum gives each row a weight.
    """

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._problem, self._clock = problem, clock
        p = len(problem.weights)
        turns = np.arange(2 * p).reshape(2, p).T.ravel()
        parts = stacked(problem.num, problem.den)[turns]
        self.matrix: Any = stacked(parts, problem.A_eq, problem.A_ub)
        own = np.r_[problem.num_const, problem.den_const][turns]
        self.constants = np.r_[own, -problem.b_eq, -problem.b_ub]
        self.is_zero = (abs(parts[::2]).sum(axis=1) == 0) & (problem.num_const == 0)
        shares = stacked(sparse.csr_array((2 * p, p)), problem.ratios_eq, problem.ratios_ub)
        self.on_ratios = stacked(shares @ sparse.diags_array(~self.is_zero * 1.0, shape=(p, p)))
        self.first_inequality = 2 * p + len(problem.b_eq)
        self.lower, self.upper = lower_and_upper(problem.bounds)
        self.signs = np.ones(p)  # of the denominators
        self.ranges = np.tile([1.0, 1.0, 0.0, 0.0], (p, 1))  # of |D| and of t
        self.sums: list[Sum] = []
        self.steps: list[list[Any]] = []
        self.box: dict[str, Any] | None = None
        self._lp: Any = None

    def run(self, ratios: list[int], point: Vector | None) -> None:
        """Find the ranges of these ratios. Raises `Closed`, or ValueError if there are none."""
        self._round_integers()
        if np.isinf(self.upper - self.lower).any():
            self._enclose()
            self._round_integers()
        intervals = {i: self._intervals(i, self._step_from_zero(i)) for i in ratios}
        if point is not None and self._cut_far_bounds(point):
            intervals = {i: self._cut_to_intervals(i, *intervals[i]) for i in ratios}
        for i in ratios:
            self._set_range(i, *intervals[i])
        for row in np.flatnonzero(np.diff(self.on_ratios.indptr) == 1).tolist():
            place = self.on_ratios.indptr[row]
            i, share = self.on_ratios.indices[place], self.on_ratios.data[place]
            for y in (1.0, -1.0) if row < self.first_inequality else (1.0,):
                least = self.least(self._unit(row, y))
                self.limit_ratio(i, y * share, least, row, y)

    def limit_ratio(self, i: int, share: float, rest: float, row: int, y: float) -> None:
        """A row, times y, says that share * t + (at least `rest`) <= 0."""
        ends = self.ranges[i, 2:]
        size = abs(ends).max()
        level = -rest / share + math.copysign(CERTIFICATE_MARGIN * size, share)
        if level < ends[1] if share > 0 else level > ends[0]:
            side = -math.copysign(1, share) * self.signs[i]
            self._cut(["ratio", int(i), side, -side * level, 0.0], ([row], [y]))
            ends[int(share > 0)] = level
            if ends[0] > ends[1]:
                self._close(([], []))
            # The margin shrinks with the range, unless that closes in on 0.
            if 0 < max(abs(rest / share), abs(ends[int(share < 0)])) < size / _WIDE:
                self.limit_ratio(i, share, rest, row, y)

    def lift_ratio(self, i: int, side: float, level: float) -> None:
        """Try to show by one LP that side * t is nowhere far below side * level: a step of
        Dinkelbach's. Unlike the search's LPs, it loses nothing where D is far from its usual size.
        """
        sign = side * self.signs[i]
        weights = self._unit(2 * i, sign) + self._unit(2 * i + 1, -sign * level)
        if (y := self._multipliers(weights @ self.matrix)) is not None:
            d_low, ends = self.ranges[i, 0], self.ranges[i, 2:]
            blur = CERTIFICATE_MARGIN * abs(level)
            least = min(self.least(weights + y), 0) - blur * d_low
            reached = level + side * (least / d_low - blur)
            if side * (reached - ends[int(side < 0)]) > 0:
                self._cut(["ratio", i, sign, -sign * level, least], _listed(weights + y))
                ends[int(side < 0)] = reached

    def least(self, weights: Vector, more: Vector | float = 0.0) -> float:
        """Bound a sum of rows, plus `more @ x`, over the box. It allows for the checker's slack."""
        used = np.flatnonzero(weights)
        rows, y = self.matrix[used], weights[used]
        entries, blur = y @ rows + more, CERTIFICATE_MARGIN * (abs(y) @ abs(rows) + abs(more))
        at = np.flatnonzero(blur)
        ends = np.array([self.lower[at], self.upper[at]])
        terms = ((entries[at] - blur[at] * np.sign(ends)) * ends).min(axis=0)
        constants = y * self.constants[used]
        return float(terms.sum() + constants.sum() - CERTIFICATE_MARGIN * abs(constants).sum())

    # The variables.

    def _round_integers(self) -> None:
        whole = self._problem.integrality
        self.lower[whole] = np.ceil(self.lower[whole])
        self.upper[whole] = np.floor(self.upper[whole])
        self._lp = None
        if (self.lower > self.upper).any():
            self._close(([], []))

    def _enclose(self) -> None:
        """One LP bounds all the variables that have one bound, and two more each free one."""
        rises, falls = np.isinf(self.upper), np.isinf(self.lower)
        try:
            self._multipliers(np.zeros(len(rises)))
        except _EmptyButOpen as empty:  # the same multipliers bound a region with looser limits
            self._lp = self._new_lp(np.clip(0.0, self.lower, self.upper))
            self._try_tilted_ray(empty.ray, (rises * 1.0 - falls) / self._lp[0].units)
        units = self._lp[0].units
        goals = [(rises * 1.0 - falls) / units] if (rises != falls).any() else []
        for j in np.flatnonzero(rises & falls).tolist():
            goals += [sign * np.eye(1, len(units), j)[0] for sign in (1, -1)]
        reach, found = units.copy(), []
        ends = np.nan_to_num([self.lower, self.upper], posinf=0, neginf=0)
        for goal in goals:
            if (y := self._multipliers(-goal)) is None:
                raise self._unbounded(goal)
            entries, at = y @ self.matrix, np.flatnonzero(goal)
            fixed = np.minimum(entries * ends, 0).min(axis=0).sum() + min(y @ self.constants, 0)
            reach[at] = np.maximum(reach[at], -2 * fixed / abs(entries[at]))
            found.append((y, at, abs(entries[at])))
        sizes = np.maximum(reach * (rises | falls), abs(ends).max(axis=0))
        for y, at, entries in found:  # what rounding leaves of the other entries must not count
            noise = 1e-7 * abs(y) @ (abs(self.matrix) @ sizes + abs(self.constants))
            reach[at] = np.maximum(reach[at], noise / entries)
        self.box = {"reach": reach.tolist(), "sums": [self._keep(_listed(y)) for y, _, _ in found]}
        self.lower[falls], self.upper[rises] = -reach[falls], reach[rises]

    def _try_tilted_ray(self, ray: Vector, goal: Vector) -> None:
        """Add a sum that rises toward each open end in the ray's rows. Others may stay open."""
        tilt, touched = np.zeros(len(ray)), np.zeros(len(goal), bool)
        while ((reached := (abs(ray) + abs(tilt)) @ abs(self.matrix) > 0) & ~touched).any():
            touched |= reached
            if (found := self._multipliers(-goal * touched)) is None:
                return
            tilt = found
        for share in 10.0 ** -np.arange(12) * abs(ray).max() / (abs(tilt).max() or 1):
            if self.least(ray + share * tilt) > 0:
                self._close(_listed(ray + share * tilt))

    def _unbounded(self, goal: Vector) -> ValueError:
        """Halve the goal's variables until one is left that has no limit."""
        at = np.flatnonzero(goal)
        while len(at) > 1:
            half = np.zeros(len(goal))
            half[at[::2]] = goal[at[::2]]
            at = at[::2] if self._multipliers(-half) is None else at[1::2]
        return ValueError(
            "a certificate needs a bounded region, but the linear rows leave variable "
            f"{called(int(at[0]), self._problem.names)} without a limit. Give it bounds"
        )

    def _cut_far_bounds(self, point: Vector) -> bool:
        """The slack in a row grows with its variables' bounds, so loose ones could hide the gap."""
        rows = abs(stacked(self.matrix, self._problem.linear[None]))
        sizes = rows @ abs(point) + abs(np.r_[self.constants, 0])
        shares = (sparse.diags_array(1 / np.where(sizes, sizes, np.inf)) @ rows).max(axis=0)
        count = len(self.steps)
        for sign, ends in ((1.0, self.lower), (-1.0, self.upper)):
            for j in np.flatnonzero(-sign * ends * shares.toarray().ravel() > _FAR).tolist():
                cost = sign * np.eye(1, len(ends), j)[0]
                if (y := self._multipliers(cost)) is not None:
                    level = self.least(y, cost)
                    if level > sign * ends[j] / 2:
                        self._cut(["variable", j, sign, level], _listed(y))
                        is_integer = self._problem.integrality[j]
                        ends[j] = sign * (math.floor(level) + 1 if is_integer else level)
        self._lp = None
        return len(self.steps) > count

    # The ratios.

    def _intervals(self, i: int, step: tuple[float, float]) -> tuple[list[float], list[float]]:
        """Lower bounds on N and -N, and on D and -D."""
        n, d = ([self.least(self._unit(2 * i + k, y)) for y in (1, -1)] for k in (0, 1))
        return n, [max(pair) for pair in zip(d, step, strict=True)]

    def _step_from_zero(self, i: int) -> tuple[float, float]:
        """A denominator of integers whose least value is 0 is at least its least coefficient."""
        row = self.matrix[[2 * i + 1]]
        if not (row.nnz and self._problem.integrality[row.indices].all()):
            return -math.inf, -math.inf

        def step(sign: int) -> float:
            ends = np.where(sign * row.data > 0, self.lower[row.indices], self.upper[row.indices])
            terms = (Fraction(a) * Fraction(end) for a, end in zip(row.data, ends, strict=True))
            is_zero = sum(terms) == -Fraction(self.constants[2 * i + 1])
            return (1 - CERTIFICATE_MARGIN) * abs(row.data).min() if is_zero else -math.inf

        return step(1), step(-1)

    def _cut_to_intervals(self, i: int, *known: list[float]) -> tuple[list[float], list[float]]:
        """The checker draws its first rectangle before any variable is cut."""
        found = self._intervals(i, (known[1][0], known[1][1]))
        for k in (0, 1):
            for y, level, before in zip((1.0, -1.0), found[k], known[k], strict=True):
                if level > before:
                    self._cut(["ratio", i, y * (1 - k), y * k, level], ([2 * i + k], [y]))
        return found

    def _set_range(self, i: int, n: list[float], d: list[float]) -> None:
        for side, sign in enumerate((1.0, -1.0)):
            if d[1 - side] <= 0 and d[side] <= -d[1 - side] / _WIDE:
                weights = self._unit(2 * i + 1, sign)
                y = self._multipliers(weights @ self.matrix)
                if y is not None and (level := self.least(weights + y)) > max(d[side], 0):
                    self._cut(["ratio", i, 0.0, sign, level], _listed(weights + y))
                    d[side] = level
        if max(d) <= 0:
            raise ValueError(
                "a certificate needs denominators that keep away from zero, but the linear rows "
                f"let that of ratio {called(i, self._problem.names_ratios)} reach it, or come "
                "within 1e-9 of its own size. Add a row that keeps it away"
            )
        if sum(d) > 0:
            self._close(([], []))
        self.signs[i] = 1.0 if d[0] > 0 else -1.0
        corners = [above / below for above in (n[0], -n[1]) for below in (d[0], -d[1])]
        low, high = min(corners), max(corners)
        blur = CERTIFICATE_MARGIN * np.abs([low, high])
        self.ranges[i] = max(d), -min(d), low - blur[0], high + blur[1]

    # LPs over the rows that hold no ratio.

    def _new_lp(self, inside: Vector | None = None) -> tuple[Model, Any, Any]:
        """With `inside`, the limits are moved to hold that point."""
        p, n = self._problem.num.shape
        rows = 2 * p + np.flatnonzero(np.diff(self.on_ratios.indptr)[2 * p :] == 0)
        matrix = self.matrix[rows]
        high = -self.constants[rows] if inside is None else matrix @ inside
        low = np.where(rows < self.first_inequality, high, -np.inf)
        nothing, empty = np.zeros((0, n)), np.zeros(0)
        form = Form(
            nothing, empty, nothing, empty, empty, np.zeros(n), (Block(matrix, low, high),),
            self.lower.copy(), self.upper.copy(), np.zeros(n, bool), is_final=True,
        )  # fmt: skip
        model = Model(form, self._clock, False)
        return model, linear_region(model, self._clock), rows

    def _multipliers(self, cost: Vector) -> Vector | None:
        """The sum of rows that best bounds `cost @ x` from below; None if that has no bound."""
        model, region, rows = self._lp = self._lp or self._new_lp()
        scaled = cost * model.units
        bound = minimise_costs(region, scaled).bound
        if bound == -math.inf:
            return None
        y = np.zeros(len(self.constants))
        y[rows] = -row_multipliers(region) * (abs(scaled).max() or 1)
        if bound == math.inf:
            if self.least(y) > 0:
                self._close(_listed(y))
            raise _EmptyButOpen(y)
        return y

    # The steps.

    def _unit(self, row: int, weight: float) -> Vector:
        return np.where(np.arange(len(self.constants)) == row, float(weight), 0.0)

    def _keep(self, weights: Sum) -> int:
        self.sums.append(weights)
        return len(self.sums) - 1

    def _cut(self, split: list[Any], weights: Sum) -> None:
        self._clock.check()
        self.steps += [[*split[:2], *map(float, split[2:])], ["close", self._keep(weights)]]

    def _close(self, weights: Sum) -> None:
        self.steps.append(["close", self._keep(weights)])
        raise Closed


class _EmptyButOpen(ValueError):
    """An LP is infeasible, but its ray proves nothing within the bounds as they are."""

    def __init__(self, ray: Vector) -> None:
        super().__init__("the region is empty by too little for a certificate")
        self.ray = ray


def _listed(weights: Vector) -> Sum:
    rows = np.flatnonzero(weights)
    return rows.tolist(), weights[rows].tolist()
