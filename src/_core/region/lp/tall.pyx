"""LPs with a row for each scenario, which a variable of its own makes soft, as a shortfall does.

The simplex method takes a pivot for each row that changes sides. In the dual LP such a row is a
bounded column, and one pivot flips thousands of those. So the dual suggests the starting basis.
"""

import highspy
import numpy as np

from sumratios._core.region.binding import indices

from libc.math cimport INFINITY
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock, spend
from sumratios._core.model.form cimport to_array
from sumratios._core.model.system cimport System
from sumratios._core.region.lp.highs cimport DUAL, HighsLP
from sumratios._core.region.region cimport OPTIMAL

cdef int FEWEST_SOFT_ROWS = 300
cdef int TALL = 5  # soft rows for each variable that is not one row's own
cdef int OWN = 3  # variables of a row: its slack, and up to two columns with no other entry
cdef int AT_LOWER = 0, AT_UPPER = 1, BASIC = 2
cdef object STATUS = highspy.HighsBasisStatus
cdef object STATUSES = np.array([STATUS.kLower, STATUS.kUpper, STATUS.kBasic], object)


def is_tall(System system):
    """Whether most rows are soft, so that the dual LP has far fewer."""
    cdef vector[int] entries
    cdef int r, k, own, soft = 0, shared = system.n
    entries.resize(system.n)
    for r in range(system.m):
        row = system.matrix.row(r)
        for k in range(row.size):
            entries[row.index[k]] += row.value[k] != 0
    for r in range(system.m):
        row, own = system.matrix.row(r), 0
        for k in range(row.size):
            own += row.value[k] != 0 and entries[row.index[k]] == 1
        soft, shared = soft + (own > 0), shared - min(own, OWN - 1)
    return soft >= max(FEWEST_SOFT_ROWS, TALL * shared)


cdef class Transposed(HighsLP):
    """The dual LP. It has an equation for each shared column, whose bounds count as one more row.

    An own variable goes from its lower to its upper bound where the row's multiplier passes its
    cost per unit of the row. Between those breakpoints the dual objective is linear, so the
    multiplier is a sum of pieces, each a column.
    """

    cdef readonly tuple shape  # of the LP
    cdef object shared, matrix  # those columns, and their entries by row
    # By row and own variable. The ids count columns, then rows; the last stands for no variable.
    cdef object ids, units
    cdef object piece_rows

    def __init__(self, highs, tuple shape, Clock clock):
        from scipy import sparse

        HighsLP.__init__(self, clock)
        rows, columns, entries = self.shape = shape
        _, start, index, value = highs.getColsEntries(columns, indices(columns))
        matrix = sparse.csc_array((value, index, np.r_[start, entries]), (rows, columns))
        _, _, _, lower, upper, _ = highs.getCols(columns, indices(columns))
        is_bounded = np.isfinite(lower) | np.isfinite(upper)
        left = np.flatnonzero((np.diff(matrix.indptr) == 1) & is_bounded)
        ids, units = np.full((rows, OWN), columns + rows), -np.ones((rows, OWN))
        ids[:, 0] = columns + np.arange(rows)
        for place in range(1, OWN):
            owners, first = np.unique(index[start[left]], return_index=True)
            ids[owners, place], units[owners, place] = left[first], value[start[left[first]]]
            left = np.delete(left, first)
        self.shared = np.setdiff1d(np.arange(columns), ids[:, 1:])
        self.rows = len(self.shared)
        self.ids = np.r_[ids, np.c_[self.shared, np.full((self.rows, OWN - 1), columns + rows)]]
        self.units = np.r_[units, -np.ones((self.rows, OWN))]
        self.matrix = sparse.vstack([matrix[:, self.shared], sparse.eye_array(self.rows)], "csr")

    def find_basis(self, highs):
        """The LP's optimal basis, or None if the dual has none."""
        rows, columns, _ = self.shape
        spend(1e-3 + 1.5e-6 * rows)
        _, _, cost, lower, upper, _ = highs.getCols(columns, indices(columns))
        _, _, row_lower, row_upper, _ = highs.getRows(rows, indices(rows))
        ends = self.units * np.array([np.r_[lower, row_lower, 0], np.r_[upper, row_upper, 0]])[
            :, self.ids
        ]
        low, high = ends.min(axis=0), ends.max(axis=0)
        breaks = np.r_[cost, np.zeros(rows + 1)][self.ids] / self.units
        breaks[:, 0] = 0
        breaks[low == high] = INFINITY
        order = np.arange(len(breaks))[:, None], breaks.argsort(axis=1)
        low, high, edge = low[order], high[order], np.full((len(breaks), 1), INFINITY)
        breaks = np.c_[-edge, breaks[order], edge]
        with np.errstate(invalid="ignore"):
            slopes = np.column_stack(
                [high[:, :k].sum(axis=1) + low[:, k:].sum(axis=1) for k in range(OWN + 1)]
            )
        if np.isnan(slopes).any():  # two own variables make a ray
            return None
        places = self._locate(breaks, slopes, cost[self.shared])
        if places is None:
            return None
        passed, is_between = places
        statuses = np.full(columns + rows + 1, AT_LOWER)
        has_turned = np.arange(OWN) < passed[:, None]
        statuses[self.ids[order]] = np.where(
            has_turned == (self.units[order] > 0), AT_UPPER, AT_LOWER
        )
        turning = np.where(passed > 0, order[1][order[0][:, 0], passed - 1], 0)
        statuses[self.ids[~is_between, turning[~is_between]]] = BASIC
        basis = highspy.HighsBasis()
        basis.col_status = STATUSES[statuses[:columns]].tolist()
        basis.row_status = STATUSES[statuses[columns:columns + rows]].tolist()
        return basis

    cdef object _locate(self, breaks, slopes, costs):
        """By row: the breakpoints that its multiplier has reached, and whether it rests on none."""
        is_piece = np.isfinite(slopes) & (breaks[:, :OWN + 1] < INFINITY)
        rows, pieces = is_piece.nonzero()
        is_first = pieces == is_piece.argmax(axis=1)[rows]
        starts, ends = breaks[rows, pieces], breaks[rows, pieces + 1]
        lower = np.where(is_first, starts, 0)
        upper = ends - np.where(is_first, 0, starts)
        if not (self.rows and len(rows)):
            return None
        if not np.array_equal(rows, self.piece_rows):
            self._build(rows)
        self.highs.changeColsCost(self.columns, indices(self.columns), slopes[is_piece])
        self.highs.changeColsBounds(self.columns, indices(self.columns), lower, upper)
        self.highs.changeRowsBounds(self.rows, indices(self.rows), costs, costs)
        if self.run(DUAL) != OPTIMAL:
            return None
        basic = self.highs.getBasicVariables()[1]
        basic = basic[basic >= 0]
        is_full = to_array(self.primal) >= upper
        if (is_empty := lower == upper).any():
            reduced = slopes[is_piece] - (self.matrix @ to_array(self.dual))[rows]
            is_full[is_empty] = reduced[is_empty] < 0
        is_full[basic] = False
        passed = (slopes == -INFINITY).sum(axis=1) + np.bincount(rows[is_full], None, len(slopes))
        return np.minimum(passed, OWN), np.bincount(rows[basic], None, len(slopes)) > 0

    cdef int _build(self, rows) except -1:
        matrix = self.matrix[rows]
        self.piece_rows, self.columns, self.entries = rows, len(rows), matrix.nnz
        self.is_warm, zeros = False, np.zeros(self.columns + self.rows)
        self.highs.clearModel()
        self.highs.addRows(self.rows, zeros, zeros, 0, indices(0), indices(0), zeros)
        entries = matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        self.highs.addCols(self.columns, zeros, zeros, zeros, *entries)
