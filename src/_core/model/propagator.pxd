from libc.math cimport fabs, floor
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.model.matrix cimport Matrix
from sumratios._core.tolerances cimport SUM_ROUNDING


cdef struct Activity:
    # Of a row, sum(a * x) <= limit, while each term is at its least value.
    double slack  # the limit, less the least values of the terms that have one
    double size  # the sum of those numbers' sizes
    double limit
    int terms  # how many of those least values are not 0
    int open  # the place of the one term without a least value, or -1. Only it can be bounded.


cdef class Propagator:
    # Applies the queued constraints to the bounds. The first ones are the matrix's rows; a subclass
    # may `apply` more. It also decides which bounds to take, and which constraints they wake.
    cdef Matrix matrix
    cdef vector[double] row_lower, row_upper, lower, upper
    cdef vector[int] queue
    cdef vector[char] is_queued
    cdef bint is_empty  # the subclass has found that no point is left

    cdef void wake(self, int constraint) noexcept nogil
    cdef void clear_queue(self) noexcept nogil
    cdef long long work_off_queue(self, int most_visits, Clock clock) except -1 nogil
    cdef int apply(self, int constraint) except -1 nogil
    cdef void _apply_side(self, int row, double sign, double limit) noexcept nogil
    cdef bint adjust_slack(self, Activity* row) noexcept nogil
    cdef void take_bound(self, int j, double a, double bound, Activity* row) noexcept nogil


cdef inline double whole_below(double bound, double leeway) noexcept nogil:
    """Round an integer's upper bound down, unless it only just misses the next whole number."""
    return floor(bound + 1e-6 * leeway + SUM_ROUNDING * fabs(bound))
