from cpython.ref cimport PyObject
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.methods.blocks.nested cimport CutLP
from sumratios._core.methods.blocks.partition cimport Block, Partition
from sumratios._core.methods.blocks.pricer cimport Links, Pricer
from sumratios._core.model.model cimport Model
from sumratios._core.search.pool cimport Branch

ctypedef bint (*Finder)(Model, Partition*) except -1 nogil


cdef class Decomposition:
    # The blocks' pricers, and the limits that a node puts on them. A node's data are the
    # multipliers, and then (block, activity, low, high) for each limit.
    cdef Model model
    cdef Links links
    cdef int count  # of blocks
    cdef bint are_groups
    cdef bint can_explore  # every block has a heuristic
    cdef vector[vector[Block]] twins  # lists of identical blocks
    cdef size_t built  # how many of those have their pricers
    cdef CutLP cut_lp
    cdef list owned  # keeps alive what the pointers point to
    cdef vector[PyObject*] pricers, kinds
    # After `restrict`.
    cdef vector[PyObject*] teams  # the pricers that lead one
    cdef vector[int] limited  # the blocks that have limits

    cdef int build(self, Clock clock) except -1
    cdef int _add(self, Pricer pricer, int first_twin) except -1
    cdef bint forget_if_full(self) noexcept nogil
    cdef int restrict(self, vector[double]& data) except -1 nogil
    cdef int _join_a_team(self, Pricer pricer) except -1 nogil
    cdef int add_branch(self, vector[double]& data, Branch branch, bint upper) except -1 nogil
    cdef double constant_part(self, const double* multipliers) noexcept nogil
    cdef double bound(self, const double* multipliers) except? -1 nogil


cdef Decomposition decompose(Model model, Finder find, bint are_groups, Clock clock)
