from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.methods.blocks.teams cimport Team
from sumratios._core.region.lp.compact cimport CompactLP


cdef struct Held:
    int block, column
    long long used  # the last solve in which its row was tight


cdef class DualMaster:
    # Its variables are the links' multipliers and then a level for each block, all over `unit`.
    # A column is a row, which keeps its team's level below its priced value.
    cdef Clock clock
    cdef CompactLP lp
    cdef vector[double] limits  # of the links
    cdef vector[int] signs  # of the multipliers; 0 for either
    cdef double unit
    cdef list teams
    cdef vector[Held] held
    cdef long long solves
    cdef vector[double] centre  # the multipliers stay within reach of it
    cdef double reach
    # After `solve`.
    cdef vector[double] multipliers
    cdef double value  # of the mix; an estimate, unless it `holds`
    cdef bint holds  # the mix meets the links

    cdef int set_teams(self, list teams) except -1
    cdef int add_found(self) except -1
    cdef bint solve(self) except -1
    cdef double link_part(self) noexcept
    cdef int _drop_stale(self) except -1
