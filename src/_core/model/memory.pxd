from libcpp.mutex cimport mutex
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from sumratios._core.model.matrix cimport SparseRow


cdef struct Proof:
    SparseRow weights  # in the user's units
    size_t place  # names the node that it was found in


cdef class Memory:
    # What a solve leaves for that of a similar problem. Nothing here is trusted: a proof is only a
    # weight for each row, whose bound is derived again from the new data.
    cdef vector[double] row_scale  # each row of the model over the user's, without its weight
    cdef vector[Proof] proofs, recalled  # this solve's, and the last one's
    cdef size_t entries  # of `proofs`
    cdef unordered_map[size_t, vector[double]] splits, recalled_splits  # by place
    cdef public vector[double] guess  # a point, in the model's variables, or empty
    cdef public object snapshot  # of a region, or None
    cdef mutex lock  # guards `proofs`, `entries` and `splits`; the rest is set before any search

    cdef int clear(self) except -1 nogil
    cdef bint _has_room(self, double share) noexcept nogil
    cdef int note(self, vector[double]& weights, size_t place) except -1 nogil
    cdef int note_split(self, size_t place, vector[double]& split) except -1 nogil
    cdef int _store(self, Proof& proof, double share) except -1 nogil
    cdef int keep(self, size_t k) except -1 nogil
    cdef int read(self, size_t k, vector[double]& weights) except -1 nogil
