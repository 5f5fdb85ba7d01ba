from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.domain.program cimport Line


cdef struct State:
    # Variable k is column k, or the value of row k - n.
    vector[double] lower, upper, value, reduced, weight
    vector[int] side  # 1 at the lower bound, -1 at the upper, 0 if basic
    # The basis without the rows that are slack: `size` basic columns against as many tight rows.
    vector[int] basic, tight
    vector[int] place  # of a variable in one of those two lists
    vector[double] inverse  # by basic column, then by tight row
    int size, stride
    int updates  # since the inverse was computed afresh


cdef class Basis:
    # The linear algebra of the compact LP. Slack rows come and go at no cost to the inverse.
    cdef int n
    cdef vector[Line] rows, columns  # a column's entries name the rows' variables
    cdef State now
    cdef Clock clock
    cdef double operations  # that are not yet counted as work

    # After `find_row`: the rate of one basic variable with each tight row, and with each column.
    cdef vector[double] rho, alpha
    # After `solve_staged`: how each basic column moves, and by variable with the slack rows.
    cdef vector[double] shift, change
    cdef vector[int] shifted  # the places of the first `shifts` basic columns that move
    cdef int shifts
    cdef vector[int] listed  # scratch
    cdef vector[double] push  # by tight row: what the basic columns must make up
    cdef vector[int] pushed

    cdef void clear(self) noexcept nogil
    cdef void count_work(self) noexcept nogil
    cdef int mind_clock(self) except -1 nogil
    cdef int fit(self) except -1 nogil
    cdef void find_row(self, int leaving) noexcept nogil
    cdef void stage(self, int k, double step) noexcept nogil
    cdef void solve_staged(self) noexcept nogil
    cdef void advance(self, double step) noexcept nogil
    cdef int exchange(self, int leaving, int entering, double pivot, int side) except -1 nogil
    cdef double refresh(self) noexcept nogil
    cdef int factor(self) except -1 nogil
    cdef void make_rows_basic(self) noexcept nogil
    cdef int widen(self) except -1 nogil
