from libcpp.vector cimport vector

from sumratios._core.polygon cimport Point
from sumratios._core.program cimport HullProgram


cdef struct Target:
    # A boundary point that the LP solution leans on, and what removing it might gain.
    double gain
    int ratio
    Point point
    Point solution


cdef class Tightener:
    cdef HullProgram program
    cdef vector[Target] targets
    cdef vector[double] seen  # (N, D) of every ratio at each LP point of this round

    cdef int aim(self) except -1
    cdef bint tighten(self) except -1
    cdef bint _support(self, int k, double a, double b) except -1
    cdef int _remember(self) except -1
