from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from sumratios._core.domain.program cimport Entry, Line
from sumratios._core.methods.blocks.partition cimport Block, Partition
from sumratios._core.methods.blocks.pricer cimport Links
from sumratios._core.model.model cimport Model
from sumratios._core.points.walk cimport Walk


cdef struct Point:
    Line x, activities, links  # the entries that are not zero, ascending
    double cost
    bint is_far_out  # it only approaches an optimum that no point attains


cdef class Kind:
    # Blocks that are the same but for the order of their variables, and their known points.
    cdef Model model
    cdef vector[vector[int]] members  # the variables of each, in the order of the first
    cdef int first  # the number of that block
    cdef vector[int] terms  # of the first
    cdef object piece
    cdef Walk walk  # for groups only
    # These are over the block's own variables.
    cdef vector[double] costs
    cdef vector[Line] ratio_rows  # N and D of each term
    cdef vector[Line] link_rows  # its parts of the linking rows that it touches
    cdef vector[int] links, signs  # which those are, and the signs of their multipliers
    cdef vector[Line] activities  # the link rows; or for groups the denominators, then the integers
    cdef vector[Point] points
    cdef unordered_map[size_t, int] picks  # by a point's fingerprint
    cdef vector[double] clean  # the point that is being added, without its noise

    cdef int add_point(self, const double* x, bint is_far_out) except -2 nogil
    cdef int take_from(self, const double* x, bint is_far_out) except -1 nogil
    cdef void read(self, double pick, double weight, double* x) noexcept nogil


cdef Kind new_kind(Model model, Block& block, Links& links, bint is_group)
cdef vector[vector[Block]] sort_into_twins(Model model, Partition& partition) except *


cdef inline double dot(Line& line, const double* x) noexcept nogil:
    cdef double total = 0
    cdef Entry entry
    for entry in line:
        total += entry.value * x[entry.index]
    return total
