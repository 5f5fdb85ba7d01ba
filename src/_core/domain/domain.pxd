from libcpp.vector cimport vector

from sumratios._core.domain.program cimport Line, Program


cdef class Domain:
    # The bounds of a node, and what the constraints make of them. No point that meets the
    # constraints is ever lost. Constraint 0 is cost @ x <= cutoff, then come the rows, and then
    # any that a subclass applies.
    cdef vector[double] lower, upper, step
    cdef vector[Line] rows
    cdef vector[double] row_lower, row_upper
    cdef vector[vector[int]] watchers  # of variable j's lower bound at 2 j, and upper at 2 j + 1
    cdef vector[int] queue
    cdef vector[char] is_queued
    cdef bint is_empty  # until `restore`
    cdef vector[double] root_lower, root_upper
    cdef bint root_is_empty
    cdef int fixings  # integers whose bounds have moved, for a caller to reset

    cdef int watch(self, int variable, int constraint) except -1 nogil
    cdef void restore(self, vector[double]& lower, vector[double]& upper) noexcept nogil
    cdef void keep_as_root(self) noexcept nogil
    cdef void restore_root(self) noexcept nogil
    cdef void wake(self, int constraint) noexcept nogil
    cdef void set_cutoff(self, double cutoff) noexcept nogil
    cdef void narrow(self, int j, double lower, double upper) noexcept nogil
    cdef void imply(self, int j, double lower, double upper) noexcept nogil
    cdef bint propagate(self) noexcept nogil
    cdef void apply(self, int constraint) noexcept nogil
    cdef void _apply_side(self, Line& row, double sign, double limit) noexcept nogil
