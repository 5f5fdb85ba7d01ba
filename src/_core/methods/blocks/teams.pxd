from libcpp.vector cimport vector

from sumratios._core.methods.blocks.pricer cimport Candidate


cdef int keep_best(vector[Candidate]& candidates, size_t most) except -1 nogil
