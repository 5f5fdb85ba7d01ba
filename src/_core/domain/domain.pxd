from libcpp.vector cimport vector

from sumratios._core.domain.program cimport Line, Program
from sumratios._core.model.propagator cimport Propagator


cdef class Domain(Propagator):
    # The bounds of a node, and what the constraints make of them. No point that meets the
    # constraints is ever lost. Constraint 0 is cost @ x <= cutoff, then come the rows, and then
    # any that a subclass applies. Once it is empty, it stays so until `restore`.
    cdef vector[double] step
    cdef Line costs
    cdef vector[vector[int]] watchers  # of variable j's lower bound at 2 j, and upper at 2 j + 1
    cdef vector[double] root_lower, root_upper
    cdef bint root_is_empty
    cdef double leeway  # the share of the usual tolerances that applies
    cdef int fixings  # integers whose bounds have moved, for a caller to reset

    cdef int watch(self, int variable, int constraint) except -1 nogil
    cdef void restore(self, vector[double]& lower, vector[double]& upper) noexcept nogil
    cdef void keep_as_root(self) noexcept nogil
    cdef void restore_root(self) noexcept nogil
    cdef void set_cutoff(self, double cutoff) noexcept nogil
    cdef void narrow(self, int j, double lower, double upper) noexcept nogil
    cdef void imply(self, int j, double lower, double upper) noexcept nogil
    cdef bint propagate(self) noexcept nogil
