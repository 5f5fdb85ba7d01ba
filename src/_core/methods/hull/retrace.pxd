from sumratios._core.methods.hull.program cimport HullProgram
from sumratios._core.search.pool cimport Branch, Node


cdef class Retracer:
    cdef HullProgram program
    cdef size_t place  # of the node in hand
    cdef Branch split  # that the last solve made there, if any
    cdef double gap  # that it had left by then

    cdef int enter(self, Node* node) except -1
    cdef bint has_caught_up(self) noexcept
    cdef Branch settle(self, Branch proposed) except *
