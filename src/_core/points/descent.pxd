from libcpp.vector cimport vector

from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.model.matrix cimport SparseRow
from sumratios._core.model.model cimport Model
from sumratios._core.region.region cimport Region


cdef struct Atom:
    # A feasible point, and its share in the descent's current point.
    SparseRow x
    vector[double] rows
    double share


cdef class Descent:
    cdef Model model
    cdef Incumbent incumbent
    cdef Region region
    cdef vector[Atom] atoms
    cdef vector[double] rows, slope, direction, x

    cdef int observe(self) except -1
    cdef int from_lp_point(self) except -1
    cdef int from_incumbent(self) except -1
    cdef int with_integers_fixed(self, vector[double] x) except -1
    cdef int _descend(self) except -1
    cdef bint _follow_gradient(self) except -1
    cdef int _add_lp_point(self, double share) except -1
    cdef void _rebalance(self, double accuracy) noexcept
    cdef double _line_minimum(self, const double* start, double longest) noexcept
    cdef double _along_slope(self, vector[double]& rows) noexcept
