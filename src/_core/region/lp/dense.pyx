"""Tiny LPs, on which a call of HiGHS would cost more than all the pivots."""

from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock, spend
from sumratios._core.region.lp.column cimport UNCOUNTED
from sumratios._core.region.lp.highs cimport HighsLP
from sumratios._core.region.lp.kernels cimport padded
from sumratios._core.region.lp.program cimport Batch, add_value, begin_entry, erase_all
from sumratios._core.region.lp.simplex cimport BASIC, LOWER, Variable
from sumratios._core.region.region cimport FAILED, OPTIMAL, RAISED, Outcome

cdef double MOST_ROWS = 160
cdef double MOST_CELLS = 3e5
# A pivot here costs a pass over the dense inverse and over all cells. One in HiGHS costs passes
# over the entries. So each entry of the matrix pays for this many more of each.
cdef double INVERSE_PER_ENTRY = 10, CELLS_PER_ENTRY = 3
cdef double MOST_ROWS_IF_FULL = 800  # beyond it, inverting takes longer than the pivots
cdef double MOST_TROUBLE = 5
cdef double WORTH_RELEASING_GIL = 1000  # cells


def limit_rows(double most):
    """Return the limit that it replaces. Tests set 0, to reach HiGHS with small problems."""
    global MOST_ROWS
    before, MOST_ROWS = MOST_ROWS, most
    return before


cpdef bint suits_dense(double rows, double columns, double entries) except -1 nogil:
    """Whether a pivot of our simplex is likely to cost less than one of HiGHS's."""
    if not 0 < MOST_ROWS or rows > MOST_ROWS_IF_FULL:
        return False
    return rows * rows < MOST_ROWS * MOST_ROWS + INVERSE_PER_ENTRY * entries and (
        rows * columns < MOST_CELLS + CELLS_PER_ENTRY * entries
    )


cdef class DenseLP(LinearProgram):
    def __init__(self, Clock clock):
        self.clock, self.simplex = clock, Simplex()

    cdef int add_columns(self, Batch& batch) except -1 nogil:
        cdef int k, e, first = self.columns
        self.columns += batch.start.size()
        self.entries += batch.index.size()
        self.simplex.matrix.resize(self.columns)
        batch.start.push_back(batch.index.size())
        for k in range(self.columns - first):
            self.simplex.columns.push_back(
                Variable(batch.cost[k], batch.lower[k], batch.upper[k], LOWER, False)
            )
            self._fit(first + k)
            for e in range(batch.start[k], batch.start[k + 1]):
                self.simplex.matrix[first + k].dense[batch.index[e]] = batch.value[e]
        self.column_is_basic.resize(self.columns, False)
        return 0

    cdef int add_rows(self, Batch& batch) except -1 nogil:
        cdef int k, e, first = self.rows
        self.rows += batch.start.size()
        self.entries += batch.index.size()
        for k in range(self.columns if self.rows > first else 0):
            self._fit(k)
        batch.start.push_back(batch.index.size())
        for k in range(self.rows - first):
            self.simplex.rows.push_back(Variable(0, batch.lower[k], batch.upper[k], BASIC, False))
            for e in range(batch.start[k], batch.start[k + 1]):
                self.simplex.matrix[batch.index[e]].dense[first + k] = batch.value[e]
            self.simplex.is_factored = False
        self.row_is_basic.resize(self.rows, True)
        return 0

    cdef int delete_columns(self, vector[int]& ascending) except -1 nogil:
        if not ascending.empty():
            self.entries *= 1 - <double>ascending.size() / self.columns
            self.simplex.renumber(ascending)
            erase_all(self.simplex.matrix, ascending)
            erase_all(self.simplex.columns, ascending)
            self.columns = erase_all(self.column_is_basic, ascending)
        return 0

    cdef int delete_rows(self, vector[int]& ascending) except -1 nogil:
        cdef int k
        if not ascending.empty():
            self.entries *= 1 - <double>ascending.size() / self.rows
            self.simplex.is_factored = False
            erase_all(self.simplex.rows, ascending)
            self.rows = erase_all(self.row_is_basic, ascending)
            for k in range(self.columns):
                erase_all(self.simplex.matrix[k].dense, ascending)
                self._fit(k)
        return 0

    cdef int _fit(self, int column) except -1 nogil:
        """Give a column the length of the rows."""
        self.simplex.matrix[column].dense.resize(padded(self.rows))
        self.simplex.matrix[column].count = UNCOUNTED
        return 0

    cdef int set_costs(self, vector[double]& costs) except -1 nogil:
        cdef int j
        for j in range(self.columns):
            self.simplex.columns[j].cost = costs[j]
        return 0

    cdef int set_bounds(
        self, vector[int]& columns, vector[double]& lower, vector[double]& upper
    ) except -1 nogil:
        cdef size_t k
        for k in range(columns.size()):
            self.simplex.columns[columns[k]].lower = lower[k]
            self.simplex.columns[columns[k]].upper = upper[k]
        return 0

    cdef int set_row_bounds(self, int row, double lower, double upper) except -1 nogil:
        self.simplex.rows[row].lower, self.simplex.rows[row].upper = lower, upper
        return 0

    cdef int set_coefficient(self, int row, int column, double value) except -1 nogil:
        self.simplex.matrix[column].dense[row] = value
        self.simplex.matrix[column].count = UNCOUNTED
        self.simplex.columns[column].edited = True
        return 0

    cdef Outcome solve(self, bint primal_feasible, bint cold) except RAISED nogil:
        cdef Outcome outcome
        cdef int k
        self.clock.check()
        self.clock.count_lp()
        if cold:
            outcome = FAILED
        elif self.rows * self.columns > WORTH_RELEASING_GIL:
            with nogil:
                outcome = self.simplex.solve(primal_feasible, False, self.primal, self.dual)
        else:
            outcome = self.simplex.solve(primal_feasible, False, self.primal, self.dual)
        if outcome == FAILED:
            outcome = self.simplex.solve(False, True, self.primal, self.dual)
        spend(3e-5 + 4e-10 * (10 + self.simplex.pivots) * self.rows * self.columns)
        for k in range(self.columns):
            self.column_is_basic[k] = self.simplex.columns[k].place == BASIC
        for k in range(self.rows):
            self.row_is_basic[k] = self.simplex.rows[k].place == BASIC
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
        cdef Variable variable
        cdef int i, j
        for variable in self.simplex.columns:
            begin_entry(columns, variable.cost, variable.lower, variable.upper)
        for i in range(self.rows):
            begin_entry(rows, 0, self.simplex.rows[i].lower, self.simplex.rows[i].upper)
            for j in range(self.columns):
                add_value(rows, j, self.simplex.matrix[j].dense[i])
        cdef HighsLP highs = HighsLP(self.clock)
        highs.add_columns(columns)
        highs.add_rows(rows)
        return highs
