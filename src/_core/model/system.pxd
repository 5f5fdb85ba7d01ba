from libc.math cimport fabs, isfinite
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.model.matrix cimport SparseRow
from sumratios._core.model.propagator cimport Propagator


cdef struct Cap:
    # A constraint on a term: N / D <= base + slope * x[variable]. The variable stands for one
    # ratio, or for the largest of several, in the rows and in the linear term.
    int term, variable
    double base, slope


cdef class System(Propagator):
    # Row r is matrix.row(r) @ x + offset[r]. The first m are constraints; the rest belong to the
    # objective. The user's variables are shift + scale * x. Every scale is a power of two, so
    # scaling rounds nothing. A bound is given, or implied by the rows and then never active.
    cdef readonly int n, m
    cdef vector[double] offset
    cdef vector[double] given_lower, given_upper
    cdef vector[double] shift, scale
    cdef vector[double] column_factor  # the scale, or 0 for a variable that is fixed
    cdef vector[int] integers
    cdef vector[char] is_integer
    cdef vector[char] is_exact  # no LP's tolerance enters its value: an integer, or their ratio
    # Constraints learnt in mid-search, cuts[k] @ x >= cut_levels[k]. The lists only grow.
    cdef vector[SparseRow] cuts
    cdef vector[double] cut_levels
    cdef int passes_left  # of `imply_bounds`
    cdef vector[double] first_width  # each variable's, after the pass that made it finite

    cdef void clear(self) noexcept nogil
    cdef int scale_point(self, vector[double]& x) except -1 nogil
    cdef void unscale_point(self, vector[double]& x) noexcept nogil
    cdef double row_at(self, int row, const double* x) noexcept nogil
    cdef void bound_by_row(self, int j, double entry, double low, double high) noexcept nogil
    cdef int shift_to_origin(self, Clock clock) except -1 nogil
    cdef int imply_bounds(self, Clock clock) except -1 nogil
    cdef (double, double) interval(self, int row) noexcept nogil
    cdef int evaluate(self, const double* x, vector[double]& rows) except -1 nogil
    cdef bint holds(self, const double* x, const double* rows, double leeway=*) noexcept nogil
    cdef int rates(self, const double* direction, vector[double]& rows) except -1 nogil


cdef inline double finite_size(double value) noexcept nogil:
    return fabs(value) if isfinite(value) else 0


cdef inline double affordable_passes(System system, int sweeps) noexcept nogil:
    """How often a pass that reads the matrix this many times may be repeated."""
    return 2e7 / (1 + sweeps * system.matrix.entries)
