from libcpp.vector cimport vector

from sumratios._core.region.lp.column cimport Column
from sumratios._core.region.lp.kernels cimport Quad


cdef class Pricer:
    cdef int rows
    cdef vector[Quad] quads  # the short columns
    cdef vector[int] open_quad, filled  # by first row: the latest quad, and its columns so far
    cdef vector[int] long_ones
    cdef vector[int] chosen  # those of them that a call prices
    cdef vector[double*] entries  # and theirs

    cdef int arrange(self, vector[Column]& matrix, int rows) except -1 nogil
    cdef void price(
        self, vector[Column]& matrix, const int* is_wanted, double* by_row, double* out
    ) noexcept nogil
