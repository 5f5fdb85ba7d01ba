"""Tiny LPs, on which a call of HiGHS would cost more than all the pivots."""

from sumratios._core.region.lp.highs import HighsLP

from libcpp.algorithm cimport copy, lower_bound
from libcpp.vector cimport vector

from sumratios._core.clock cimport spend
from sumratios._core.region.lp.column cimport UNCOUNTED
from sumratios._core.region.lp.kernels cimport padded
from sumratios._core.region.lp.program cimport (
    Batch, LinearProgram, add_value, begin_entry, erase_all
)
from sumratios._core.region.lp.simplex cimport BASIC, LOWER, Simplex
from sumratios._core.region.region cimport FAILED, OPTIMAL, RAISED, Outcome

cdef double MOST_ROWS = 160
cdef double MOST_CELLS = 3e5
# A pivot here costs a pass over the dense inverse and over all cells. One in HiGHS costs passes
# over the entries. So each entry of the matrix pays for this many more of each.
cdef double INVERSE_PER_ENTRY = 10, CELLS_PER_ENTRY = 3
cdef double MOST_ROWS_IF_FULL = 800  # beyond it, inverting takes longer than the pivots
cdef double MOST_TROUBLE = 5


def limit_rows(double most):
    """Return the limit that it replaces. Tests set 0, to reach HiGHS with small problems."""
    global MOST_ROWS
    before, MOST_ROWS = MOST_ROWS, most
    return before


cdef bint suits_dense(double rows, double columns, double entries) noexcept nogil:
    """Whether a pivot of our simplex is likely to cost less than one of HiGHS's."""
    if not 0 < MOST_ROWS or rows > MOST_ROWS_IF_FULL:
        return False
    return rows * rows < MOST_ROWS * MOST_ROWS + INVERSE_PER_ENTRY * entries and (
        rows * columns < MOST_CELLS + CELLS_PER_ENTRY * entries
    )


cdef class DenseLP(Simplex):
    """Edits the simplex method's data, and turns to HiGHS where that method fails."""

    cdef double trouble  # grows with each solve that needs HiGHS, and fades with the others
    cdef double entries  # about; it counts those added, and takes an even share off for the deleted

    cdef bint clear(self) noexcept nogil:
        self.columns = self.rows = 0
        self.entries, self.trouble, self.is_factored = 0, 0, False
        self.cost = self.lower = self.upper = self.primal = self.dual = vector[double]()
        self.column_is_basic = self.row_is_basic = vector[char]()
        self.place.clear()
        self.matrix.clear()
        return True

    cdef int add_columns(self, Batch& batch) except -1 nogil:
        cdef int k, e, first = self.columns, count = batch.start.size()
        self._insert_variables(first, batch, LOWER)
        self.columns += count
        self.matrix.resize(self.columns)
        self.column_is_basic.resize(self.columns, False)
        for k in range(count):
            self._fit(first + k)
            for e in range(batch.start[k], batch.start[k + 1]):
                self.matrix[first + k].dense[batch.index[e]] = batch.value[e]
        for k in range(<int>self.head.size()):
            if self.head[k] >= first:
                self.head[k] += count

    cdef int add_rows(self, Batch& batch) except -1 nogil:
        cdef int k, e, first = self.rows, count = batch.start.size()
        self._insert_variables(self.columns + first, batch, BASIC)
        self.rows, self.is_factored = first + count, False
        self.row_is_basic.resize(self.rows, True)
        for k in range(self.columns):
            self._fit(k)
        for k in range(count):
            for e in range(batch.start[k], batch.start[k + 1]):
                self.matrix[batch.index[e]].dense[first + k] = batch.value[e]

    cdef int _insert_variables(self, int first, Batch& batch, int place) except -1 nogil:
        """Give the batch's columns or rows their variables, and its last one an end in `start`."""
        self.cost.insert(self.cost.begin() + first, batch.cost.begin(), batch.cost.end())
        self.lower.insert(self.lower.begin() + first, batch.lower.begin(), batch.lower.end())
        self.upper.insert(self.upper.begin() + first, batch.upper.begin(), batch.upper.end())
        self.place.insert(self.place.begin() + first, batch.start.size(), place)
        self.entries += batch.index.size()
        batch.start.push_back(batch.index.size())

    cdef int delete_columns(self, vector[int]& ascending) except -1 nogil:
        for k in ascending:
            self.is_factored &= self.place[k] != BASIC
        for k in range(<int>self.head.size()):
            self.head[k] -= (
                lower_bound(ascending.begin(), ascending.end(), self.head[k]) - ascending.begin()
            )
        self._erase_variables(ascending, self.columns)
        erase_all(self.matrix, ascending)
        self.columns = erase_all(self.column_is_basic, ascending)

    cdef int delete_rows(self, vector[int]& ascending) except -1 nogil:
        cdef vector[int] variables
        for k in ascending:
            variables.push_back(self.columns + k)
        self._erase_variables(variables, self.rows)
        self.rows, self.is_factored = erase_all(self.row_is_basic, ascending), False
        for k in range(self.columns):
            erase_all(self.matrix[k].dense, ascending)
            self._fit(k)

    cdef void _erase_variables(self, vector[int]& ascending, double out_of) noexcept nogil:
        self.entries *= 1 - ascending.size() / out_of
        erase_all(self.cost, ascending)
        erase_all(self.lower, ascending)
        erase_all(self.upper, ascending)
        erase_all(self.place, ascending)

    cdef int _fit(self, int column) except -1 nogil:
        """Give a column the length of the rows."""
        self.matrix[column].dense.resize(padded(self.rows))
        self.matrix[column].count = UNCOUNTED

    cdef int set_costs(self, vector[double]& costs) except -1 nogil:
        copy(costs.begin(), costs.end(), self.cost.begin())

    cdef int set_bounds(self, Batch& batch) except -1 nogil:
        for k in range(batch.index.size()):
            self.lower[batch.index[k]], self.upper[batch.index[k]] = batch.lower[k], batch.upper[k]

    cdef int set_row_bounds(self, int row, double lower, double upper) except -1 nogil:
        self.lower[self.columns + row], self.upper[self.columns + row] = lower, upper

    cdef int set_coefficient(self, int row, int column, double value) except -1 nogil:
        self.matrix[column].dense[row] = value
        self.matrix[column].count, self.matrix[column].is_edited = UNCOUNTED, True

    cdef Outcome solve(self, bint primal_feasible, bint cold) except RAISED nogil:
        self.clock.check()
        self.clock.count_lp()
        cdef Outcome outcome = FAILED if cold else self.run(primal_feasible, False)
        if outcome == FAILED:
            outcome = self.run(False, True)
        spend(1.5e-5 + 2e-10 * (10 + self.pivots) * self.rows * self.columns)
        for k in range(self.columns):
            self.column_is_basic[k] = self.place[k] == BASIC
        for k in range(self.rows):
            self.row_is_basic[k] = self.place[self.columns + k] == BASIC
        self.trouble *= 0.98
        if outcome == FAILED or cold:
            self.trouble += 1
            return self._solve_in_highs()
        return outcome

    cdef Outcome _solve_in_highs(self) except RAISED with gil:
        cdef LinearProgram backup = self.successor()
        cdef Outcome outcome = backup.solve(False, True)
        self.primal, self.dual = backup.primal, backup.dual
        return outcome

    cdef bint refine_primal(self) except -1 with gil:
        cdef LinearProgram backup = self.successor()
        if backup.solve(False, False) != OPTIMAL or not backup.refine_primal():
            return False
        self.primal, self.dual = backup.primal, backup.dual
        return True

    cdef bint is_outgrown(self) except -1 nogil:
        if self.trouble >= MOST_TROUBLE:
            return True
        return not suits_dense(self.rows, self.columns, self.entries)

    cdef LinearProgram successor(self):
        cdef Batch columns, rows
        for j in range(self.columns):
            begin_entry(columns, self.cost[j], self.lower[j], self.upper[j])
        for i in range(self.rows):
            begin_entry(rows, 0, self.lower[self.columns + i], self.upper[self.columns + i])
            for j in range(self.columns):
                add_value(rows, j, self.matrix[j].dense[i])
        cdef LinearProgram highs = HighsLP(self.clock)
        highs.add_columns(columns)
        highs.add_rows(rows)
        return highs
