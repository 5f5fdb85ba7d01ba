cimport cython
from libcpp.vector cimport vector

from sumratios._core.model.system cimport System


@cython.final
cdef class Witness:
    # An optimal point that a test has given to a model. No step may lose it.
    cdef vector[double] point  # in the form's variables
    cdef vector[double] x, rows  # in the model's, as of the last `locate`
    cdef readonly double value, magnitude  # of the objective
    cdef readonly double blur  # a relative miss up to this is the point's own inaccuracy
    cdef readonly bint holds_cutoff  # the search keeps its cutoff above `value`

    cdef bint is_below(self, double cutoff) noexcept nogil
    cdef int locate(self, System system) except -1 nogil
    cdef int check_system(self, System system, str step) except -1 nogil
    cdef int check_level(self, double total, double level, double size, str step) except -1 nogil
    cpdef int check_bound(self, double bound, str step) except -1 nogil
    cdef int check_miss(self, double miss, str step) except -1 nogil


cdef double outside(double value, double low, double high) noexcept nogil
