from sumratios._core.methods.image.oracle cimport Oracle
from sumratios._core.points.descent cimport Descent
from sumratios._core.region.region cimport RAISED, Outcome, Region


cdef class IntegerOracle(Oracle):
    cdef Descent polish
    cdef int steps  # of its one descent
    cdef double last_cutoff  # before the latest of them

    cdef int cut_by_unfinished(self) except -1 nogil
    cdef int improve(self, Region answered) except -1 nogil
    cdef Outcome _follow_gradient(self) except RAISED nogil
