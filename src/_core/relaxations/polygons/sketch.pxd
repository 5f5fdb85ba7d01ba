cimport cython
from libcpp.vector cimport vector

from sumratios._core.geometry.polygon cimport Point, Polygon
from sumratios._core.model.model cimport Model


cdef struct Piece:
    # A corner of the bounds: the ratio's N and D there, and its load less the capacity.
    double n, d, excess


@cython.final
cdef class Sketcher:
    # The variables' bounds and one row, load @ x <= capacity, which the constraints imply.
    cdef Model model
    cdef vector[double] load
    cdef double capacity
    # The ratio that is being looked at.
    cdef vector[double] n, d
    cdef double n_constant, d_constant
    cdef vector[int] involved  # the variables in it
    cdef double room  # the most capacity that the others can leave them
    cdef vector[int] active  # those that may be nonzero at the prices still to be tried
    cdef double floor  # the least of those prices

    cdef bint prepare(self) except -1 nogil
    cdef double least_along(self, const double* slope) except? -1 nogil
    cdef int sketch(self, int row, Polygon* polygon) except -1 nogil
    cdef int _set_others_aside(self) except -1 nogil
    cdef int _bound_ratio(self, Polygon* polygon, double sign, Point* best) except -1 nogil
    cdef int _clip_along(self, Polygon* polygon, double a, Point left, Point right) except -1 nogil
    cdef double _least(self, double a, double b, Point* where) except? -1 nogil
    cdef void _drop_idle(self, double a, double b, double price) noexcept nogil
    cdef double _dual(self, double a, double b, double price, Piece* piece) noexcept nogil
