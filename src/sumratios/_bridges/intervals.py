"""Bounds that rows imply, and the choice of where to look for better ones than intervals give."""

import math

import numpy as np
from scipy import sparse

from sumratios._bridges.polynomials import Polynomial
from sumratios._types import Mask, Sparse, Vector

_ROUNDS = 8
_ROUNDING = 1e-12  # of a row's terms
_PATIENCE = 16  # LPs in succession that may gain little, before only samples are taken
_WORTHWHILE = 0.1  # of an interval's width


def implied_bounds(
    bounds: Vector, integer: Mask, rows: Sparse, low: Vector, high: Vector
) -> Vector:
    """The lower and the upper bounds, narrowed by one row at a time."""
    entries, m = rows.tocoo(), len(low)
    # Each finite limit as a row a @ x <= limit.
    row, column = np.r_[entries.row, entries.row + m], np.tile(entries.col, 2)
    a, limit = np.r_[entries.data, -entries.data], np.r_[high, -low][row]
    row, column, a, limit = (v[np.isfinite(limit) & (a != 0)] for v in (row, column, a, limit))
    side = (a > 0).astype(int)  # the bound that the entry can narrow
    for _ in range(_ROUNDS):
        terms = a * bounds[1 - side, column]
        is_open = ~np.isfinite(terms)
        terms[is_open] = 0
        room = limit - np.bincount(row, terms)[row] + terms
        margin = _ROUNDING * (abs(limit) + np.bincount(row, abs(terms))[row])
        # An end that may be zero but for rounding is left to the LP, since it decides a sign.
        is_known = (np.bincount(row, is_open)[row] == is_open) & (abs(room) >= 2 * margin)
        ends = (room + margin) / abs(a)
        ends = np.where(integer[column], np.floor(ends + 1e-6), ends)
        outward = bounds * [[-1.0], [1.0]]
        np.minimum.at(outward, (side[is_known], column[is_known]), ends[is_known])
        narrowed = outward * [[-1.0], [1.0]] + 0.0
        if (narrowed[0] > narrowed[1]).any() or (narrowed == bounds).all():
            break  # whether bounds that cross leave a point is for the solver to say
        bounds = narrowed
    return bounds


def least_ratio_in_box(
    above: Polynomial, below: Polynomial, sign: float, box: dict[int, tuple[float, float]]
) -> float:
    """A lower bound on sign * above / below, by Dinkelbach's steps from corner to corner.

    It is -inf unless the box is finite, and keeps the denominator from zero.
    """
    ends = np.array([*box.values(), (1.0, 1.0)]).T
    if not np.isfinite(ends).all():
        return -math.inf
    num, den = (np.array([affine.get(j, 0.0) for j in (*box, None)]) for affine in (above, below))
    turn = math.copysign(1, den @ ends[0])
    num, den, reach = turn * sign * num, turn * den, abs(ends).max(axis=0)
    smallest = (den * ends).min(axis=0).sum() - _ROUNDING * abs(den) @ reach
    if not smallest > 0:
        return -math.inf
    level = num @ ends[0] / (den @ ends[0])
    for _ in range(_ROUNDS):
        corner = np.where(num > level * den, *ends)
        if not (value := num @ corner / (den @ corner)) < level:
            break
        level = value
    # N / D = level + (N - level D) / D, whether or not the steps have come to their end.
    terms = ((num - level * den) * ends).min(axis=0)
    rounding = 1e-15 * len(terms) * abs(level * den) @ reach + _ROUNDING * abs(terms).sum()
    return float(level + min(0.0, terms.sum() - rounding) / smallest)


def is_attained(functions: Sparse, bounds: Vector, rows: Sparse, low: Vector, high: Vector) -> Mask:
    """Which functions evidently reach the lower end of their finite interval, so no LP can gain.

    From the point of the box nearest to zero, only the function's own variables move to that end.
    """
    start, count = np.clip(0.0, *bounds), functions.shape[0]
    levels, columns = rows @ start, functions.indices
    work = np.bincount(rows.indices, minlength=len(start))[columns].sum()
    if ((levels < low) | (levels > high)).any() or work > _ROUNDS * (rows.nnz + functions.nnz):
        return np.zeros(count, bool)
    steps = bounds[(functions.data < 0).astype(int), columns] - start[columns]
    moves = sparse.csr_array((steps, columns, functions.indptr), shape=functions.shape)
    changes = (moves @ rows.T).tocoo()
    moved, margin = levels[changes.col] + changes.data, 1e-9 * abs(changes.data)
    is_outside = (moved < low[changes.col] - margin) | (moved > high[changes.col] + margin)
    return ~np.isin(np.arange(count), changes.row[is_outside])


class Sampler:
    """Says which intervals get an LP: all while that pays, and otherwise ever fewer.

    An interval that is much wider than any that an LP has confirmed always gets one, so a bound
    such as 1e9 does not become a big M unchecked.
    """

    def __init__(self) -> None:
        self._misses = self._skipped = 0
        self._confirmed = 0.0  # the widest interval that an LP has left as it was

    def wants(self, width: float) -> bool:
        self._skipped += 1
        is_due = self._skipped >= 1.25 ** (self._misses - _PATIENCE)
        return is_due or not width <= 4 * self._confirmed

    def record(self, width: float, gain: float) -> bool:
        """Note what an LP has gained, and return whether that was worthwhile."""
        if not math.isfinite(width):
            return False  # it needed its LP, which says nothing about the others
        self._skipped = 0
        if gain > _WORTHWHILE * width:
            self._misses = 0
        else:
            self._misses = min(self._misses + 1, 10 * _PATIENCE)
            self._confirmed = max(self._confirmed, width)
        return not self._misses
