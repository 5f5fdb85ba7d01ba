from libcpp.vector cimport vector

from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.model.model cimport Model


cdef class Rounding:
    cdef Model model
    cdef Incumbent incumbent
    cdef vector[double] x, rows

    cdef int round_point(self, const double* x, bint thorough) except -1 nogil
    cdef bint _round(self, const double* x, bint carry) except -1 nogil
    cdef bint _move(self, int j, int step) noexcept nogil
    cdef bint _is_feasible(self) noexcept nogil
