from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from sumratios._core.model.matrix cimport SparseRow


cdef struct Proof:
    SparseRow weights  # in the user's units
    size_t place


cdef class Memory:
    # What a solve leaves for that of a similar problem. Nothing here is trusted: a proof is only a
    # weight for each row, whose bound is derived again from the new data.
    cdef vector[double] row_scale  # each row of the model over the user's, without its weight
    cdef size_t place  # names the node that is being bounded
    cdef vector[Proof] proofs, recalled  # this solve's, and the last one's
    cdef size_t entries  # of `proofs`
    cdef unordered_map[size_t, vector[double]] splits, recalled_splits  # by place
    cdef public object guess  # a point, in the model's variables, or None
    cdef public object snapshot  # of a region, or None

    cdef bint has_room(self, double share) noexcept
    cdef int note(self, vector[double]& weights) except -1
    cdef int keep(self, size_t k) except -1
    cdef int read(self, size_t k, vector[double]& weights) except -1
