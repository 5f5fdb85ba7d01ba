"""The contract between the search and a method."""

from libc.math cimport NAN


cdef class Relaxation:
    def __init__(self, Model model, Incumbent incumbent, Clock clock):
        self.model, self.incumbent, self.clock = model, incumbent, clock

    def spare_region(self):
        """A warm region without integrality that another method may go on with, or None."""
        return None

    cdef int bound(self, Node* node) except -1 nogil:
        raise NotImplementedError

    cdef int narrow(self, Node* child, bint upper) except -1 nogil:
        if upper:
            child.branch.kind = -child.branch.kind

    cdef double miss(self, Node* node) except? -1 nogil:
        return NAN if node.depth else 0

    cdef bint resumes(self) noexcept nogil:
        return False

    cdef bint restart(self) except -1 nogil:
        return False


cdef class Jobs:
    cdef bint has_spare(self) noexcept nogil:
        return False

    cdef int help(self) except -1 nogil:
        return 0
