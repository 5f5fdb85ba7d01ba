from libcpp.pair cimport pair
from libcpp.vector cimport vector

from sumratios._core.model.model cimport Model
from sumratios._core.region.working_set cimport WorkingSet
from sumratios._core.search.incumbent cimport Incumbent


cdef class Enumeration:
    cdef Model model
    cdef WorkingSet region
    cdef Incumbent incumbent
    cdef vector[pair[double, int]] free  # the size of the reduced cost, ascending, and the variable
    cdef vector[double] x  # a variable that has not been moved is at its cheaper bound
    # Each of these holds one value for every row of the model, for k from 0 to the number of free.
    cdef vector[double] columns  # of free variable k
    cdef vector[double] heads  # the sum over the free variables before k
    cdef vector[double] tails  # the sum over all others, at their cheaper bounds
    cdef vector[double] rows  # at the point in hand
    cdef double leeway  # a point that misses a row by more is not worth offering

    cdef bint exhaust(self, double room) except -1 nogil
    cdef double _count(self, double room, double most) noexcept nogil
    cdef int _prepare(self) except -1 nogil
    cdef int _visit(self, size_t k, double room) except -1 nogil
    cdef int _judge(self, size_t k) except -1 nogil


cdef bint suits_enumeration(Model model) noexcept nogil
