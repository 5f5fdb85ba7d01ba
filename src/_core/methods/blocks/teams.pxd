from libcpp.vector cimport vector

from sumratios._core.methods.blocks.nested cimport NestedPricer
from sumratios._core.methods.blocks.pricer cimport Candidate


cdef class TeamPricer(NestedPricer):
    # A group that is dealt items. It may have twins, and a tabu search spares most full solves.
    cdef unsigned long long seed

    cdef void _limit_walk(self, int k, double low, double high) noexcept nogil
    cdef int _list_counts(self, int k, vector[Candidate]& candidates) except -1 nogil


cdef int keep_best(vector[Candidate]& candidates, size_t most) except -1 nogil
