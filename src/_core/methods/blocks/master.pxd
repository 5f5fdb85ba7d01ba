from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.region.lp.program cimport LinearProgram


cdef struct Spread:
    # Of one coordinate over the picks in a mix.
    double mean, low, high
    double cost  # about how much the mix gains by it


cdef class Master:
    # Mixes the blocks' known points so that the linking rows hold, and so finds their multipliers.
    # A column of its LP is one pick from every block, so it has a row for each link, and one more.
    cdef list blocks
    cdef Clock clock
    cdef int size  # linking rows
    cdef vector[double] low, high  # of those rows
    cdef vector[double] multipliers
    cdef vector[double] reach  # how far each multiplier may move in one solve
    cdef double unit  # of the objective
    # After `solve`.
    cdef double value  # of the mix; an estimate, unless it `holds`
    cdef bint holds  # the mix meets the linking rows
    cdef vector[vector[double]] picks  # by column, then by block
    cdef vector[double] shares  # by column

    cdef LinearProgram lp
    cdef vector[double] reference, costs  # the first column, from which the LP measures the others
    cdef vector[double] column  # the latest: its linking rows, and last its cost
    cdef vector[double] latest  # and its picks
    cdef vector[int] restless  # the blocks whose picks may change within the reach
    cdef vector[double] steady  # the others' part of every column

    cdef bint solve(self, double accuracy) except -1
    cdef double row_part(self) noexcept
    cdef vector[int] mixed_blocks(self) except *
    cdef Spread spread(self, int b, int k) noexcept
    cdef double _price(self, bint afresh) except? -1
    cdef int _begin(self) except -1
    cdef int _add_column(self) except -1
    cdef void _centre(self) noexcept
