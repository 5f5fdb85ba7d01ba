from libcpp.vector cimport vector

from sumratios._core.model.matrix cimport entry_at
from sumratios._core.model.model cimport Model
from sumratios._core.search.pool cimport Branch, Node
from sumratios._core.search.relaxation cimport Relaxation


cdef enum:
    MOST_AXES = 8  # the image of a box has twice as many vertices, and must fit in a polygon


cdef class BoxRelaxation(Relaxation):
    cdef vector[int] axes  # a node's data are the lower and upper bound of each in turn

    cdef int write_bounds(self, vector[double]& box) except -1 nogil


cdef vector[int] find_axes(Model model, bint denominators_only) noexcept nogil


cdef inline double coefficient(Model model, int row, int variable) noexcept nogil:
    return entry_at(model.matrix.row(row), variable)


cdef inline Branch bisect(Node* node, int axis) noexcept nogil:
    return Branch(1, axis, (node.data[2 * axis] + node.data[2 * axis + 1]) / 2, 0)
