from libcpp.vector cimport vector

from sumratios._core.domain.quotients cimport RatioDomain
from sumratios._core.methods.hull.program cimport HullProgram


cdef class Propagation:
    cdef RatioDomain domain
    cdef vector[double] lower, upper, x  # the bounds are the root's
    cdef bint root_is_empty

    cdef bint apply(self, HullProgram program) except -1 nogil
