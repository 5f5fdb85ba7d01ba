from libcpp.vector cimport vector

from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.model.model cimport Model


cdef class Rounding:
    cdef Model model
    cdef Incumbent incumbent
    cdef vector[double] x, rows
    cdef double value
    cdef double polished  # the incumbent's value after the last exchange search
    cdef double budget  # of row updates, for the search in hand

    cdef int round_point(self, const double* x, bint thorough) except -1 nogil
    cdef bint _round(self, const double* x, bint carry) except -1 nogil
    cdef bint _improve_by_steps(self, int skipped) noexcept nogil
    cdef bint _improve_by_exchange(self) noexcept nogil
    cdef bint _move(self, int j, int step) noexcept nogil
    cdef bint _is_feasible(self) noexcept nogil
