cimport cython
from libcpp.vector cimport vector

from sumratios._core.domain.program cimport Line
from sumratios._core.model.model cimport Model


@cython.final
cdef class Walk:
    # A point of some of a model's variables, rows and terms, all by their places in those lists.
    # After the constraints come each term's N and D.
    cdef Model model
    cdef vector[int] terms, integers
    cdef vector[Line] columns
    cdef int constraints
    cdef vector[double] offset, row_lower, row_upper
    cdef vector[double] cost, lower, upper
    # A follower is a continuous variable that the integers push to its limit in one direction.
    cdef vector[vector[int]] followers  # of each variable
    cdef vector[int] direction
    cdef readonly bint is_possible  # all continuous variables follow, and no term has a cap

    cdef vector[double] x, rows
    cdef double linear, violation

    cdef int _read(self, vector[int]& variables, vector[int]& rows) except -1 nogil
    cdef int _find_followers(self, vector[int]& variables) except -1 nogil
    cdef void start(self) noexcept nogil
    cdef void step(self, int j, double change) noexcept nogil
    cdef double try_step(self, int j, double change, double penalty) noexcept nogil
    cdef double value(self) noexcept nogil
    cdef void _follow(self, int j) noexcept nogil
    cdef void _shift(self, int j, double change) noexcept nogil


cdef inline double excess(double value, double low, double high) noexcept nogil:
    return max(low - value, value - high, 0.0)


cdef inline int draw(unsigned long long* seed, int count) noexcept nogil:
    """A random number below `count`."""
    seed[0] = seed[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return ((seed[0] >> 32) * count) >> 32
