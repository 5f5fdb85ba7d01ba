"""Bounds that rows imply, and the choice of where to look for better ones than intervals give."""

import math

import numpy as np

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
        is_due = self._skipped >= 1.5 ** (self._misses - _PATIENCE)
        return is_due or not width <= 4 * self._confirmed

    def record(self, width: float, gain: float) -> None:
        """An infinite interval, which needs its LP, says nothing about the others."""
        if not math.isfinite(width):
            return
        self._skipped = 0
        if gain > _WORTHWHILE * width:
            self._misses = 0
        else:
            self._misses = min(self._misses + 1, 10 * _PATIENCE)
            self._confirmed = max(self._confirmed, width)
