from libcpp.vector cimport vector

from sumratios._core.geometry.polygon cimport Point, Polygon
from sumratios._core.model.model cimport Model


cdef struct Piece:
    # A corner of the bounds: the ratio's N and D there, and its load less the capacity.
    double n, d, excess


cdef class Sketcher:
    # The variables' bounds and one row, load @ x <= capacity, which the constraints imply.
    cdef Model model
    cdef vector[double] load
    cdef double capacity
    # The ratio that is being looked at.
    cdef vector[double] n, d
    cdef vector[int] active  # the variables that may be nonzero at the prices still to be tried
    cdef double floor  # the least of those prices
    cdef double n_constant, d_constant

    cdef bint prepare(self) except -1 nogil
    cdef int look_at(self, int row) except -1 nogil
    cdef double least(self, double a, double b, Point* where) noexcept nogil
    cdef double least_along(self, const double* slope) except? -1 nogil
    cdef void sketch(self, Polygon* polygon) noexcept nogil
    cdef Point _clip(self, Polygon* polygon, double a, double b) noexcept nogil
    cdef Point _bound_ratio(self, Polygon* polygon, double sign, Point start) noexcept nogil
    cdef void _drop_idle(self, double a, double b, double price) noexcept nogil
    cdef double _dual(self, double a, double b, double price, Piece* piece) noexcept nogil
