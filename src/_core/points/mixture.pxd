from libcpp.vector cimport vector

from sumratios._core.model.matrix cimport SparseRow
from sumratios._core.model.model cimport Model


cdef class Landscape:
    # A smooth function of the objective's rows; by default the objective. Like the model's own
    # methods it indexes all rows, and reads only those from m on.
    cdef Model model

    cdef double value(self, const double* rows) noexcept nogil
    cdef void gradient(self, const double* rows, double* slope) noexcept nogil


cdef class Mixture:
    # Points of the region, and one convex combination of them.
    cdef Model model
    cdef int size, width
    cdef vector[SparseRow] points
    cdef vector[double] images  # each point's `width` rows of the objective
    cdef vector[double] shares
    cdef vector[double] rows, slope  # at the combination
    cdef vector[double] direction, trial, trial_slope

    cdef void clear(self) noexcept nogil
    cdef int add(self, const double* x, const double* rows) except -1 nogil
    cdef const double* image(self, int k) noexcept nogil
    cdef void rest_on(self, int k) noexcept nogil
    cdef bint rest_on_best(self, Landscape landscape) noexcept nogil
    cdef int lowest(self, const double* slope) noexcept nogil
    cdef int write_point(self, int k, vector[double]& x) except -1 nogil
    cdef int write_combination(self, vector[double]& x) except -1 nogil
    cdef double descend(self, Landscape landscape, double accuracy, int shifts) except? -1 nogil
    cdef double line_minimum(
        self, Landscape landscape, const double* start, double longest
    ) noexcept nogil
    cdef double _derivative(
        self, Landscape landscape, const double* start, double step
    ) noexcept nogil


cdef inline double along(Model model, const double* slope, const double* rows) noexcept nogil:
    cdef double total = 0
    cdef int r
    for r in range(model.m, model.linear_row + 1):
        total += slope[r] * rows[r]
    return total
