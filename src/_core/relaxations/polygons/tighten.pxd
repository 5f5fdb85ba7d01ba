from libcpp.vector cimport vector

from sumratios._core.geometry.envelope cimport Tilt
from sumratios._core.geometry.polygon cimport Point
from sumratios._core.relaxations.polygons.program cimport PolygonLP


cdef struct Target:
    # A boundary point that the LP solution leans on.
    int ratio
    Point point
    Point solution
    Tilt tilt  # the reduced cost in that solution, which is least at the point


cdef class Tightener:
    cdef PolygonLP program
    cdef vector[Target] targets
    cdef vector[double] seen  # (N, D) of every ratio at each LP point of this round

    cdef int aim(self) except -1 nogil
    cdef bint tighten(self) except -1 nogil
    cdef Target _take_nearest(self) noexcept nogil
    cdef bint _support(self, int k, double a, double b) except -1 nogil
    cdef int _remember(self) except -1 nogil
