from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.domain.lifted cimport Lifted
from sumratios._core.domain.program cimport Line
from sumratios._core.region.lp.compact cimport CompactLP


cdef class Envelope:
    cdef vector[int] variables
    cdef vector[double] corner  # each one's lower bound
    cdef int t
    cdef double t_sign
    cdef vector[double] heights  # of t_sign * x[t], by the subset of variables that are above it
    cdef vector[double] excess  # of the heights over the plane in hand
    cdef CompactLP lp  # its variables are a plane's slopes and level, and its rows are subsets

    cdef double separate(self, vector[double]& x, double least, Line& cut) except? -1 nogil
    cdef int _lowest_subset(self) noexcept nogil


cdef Envelope envelope_of(Lifted lifted, int term, Clock clock)
