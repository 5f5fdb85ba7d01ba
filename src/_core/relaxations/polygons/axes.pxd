from libcpp.vector cimport vector

from sumratios._core.model.model cimport Model
from sumratios._core.relaxations.polygons.program cimport PolygonLP


cdef enum:
    MOST_AXES = 8  # the image of a box has twice as many vertices, and must fit in a polygon


cdef class AxisTightener:
    cdef PolygonLP program
    cdef vector[int] axes  # the variables in the denominators; empty if they are too many
    cdef vector[double] low, high  # of each axis, among this round's points below the cutoff
    cdef long long rest, next_rest  # rounds to sit out now, and after the next failure
    cdef bint had_round  # the last round of this node
    cdef double relative_cost  # this round's LPs over those of the clips that it replaces

    cdef bint takes_round(self, size_t clips) noexcept nogil
    cdef bint judge(self, double gap_left) noexcept nogil
    cdef bint tighten(self) except -1 nogil
    cdef void _clip_denominator(self, int k) noexcept nogil


cdef vector[int] find_axes(Model model, bint denominators_only) noexcept nogil
cdef double coefficient(Model model, int row, int variable) noexcept nogil
