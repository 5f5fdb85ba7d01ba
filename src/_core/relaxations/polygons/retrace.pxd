from sumratios._core.relaxations.polygons.program cimport PolygonLP
from sumratios._core.search.pool cimport Branch, Node


cdef class Retracer:
    cdef PolygonLP program
    cdef Branch split  # that the last solve made at the node in hand, if any
    cdef double gap  # that it had left by then

    cdef int enter(self, Node* node) except -1 nogil
    cdef bint has_caught_up(self) noexcept nogil
    cdef int settle(self, Branch* split) except -1 nogil
