from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.methods.blocks.decomposition cimport Decomposition
from sumratios._core.methods.blocks.pricer cimport Pricer
from sumratios._core.region.lp.basis cimport State
from sumratios._core.region.lp.compact cimport CompactLP
from sumratios._core.search.incumbent cimport Incumbent


cdef struct Column:
    int first  # the block of its first pick, whose level it limits
    vector[double] picks  # one for each block from there on
    double cost
    double weight  # in the mix
    long long used  # the last solve in which its row was tight


cdef class Master:
    # The LP's variables are the multipliers and then the levels, all over `unit`. Each column is a
    # row, which keeps its level at or below its priced value.
    cdef Decomposition blocks
    cdef Incumbent incumbent
    cdef Clock clock
    cdef CompactLP lp
    cdef State empty  # the LP without rows
    cdef int size  # links
    cdef double unit  # of the objective: about one block's part
    cdef vector[Column] columns
    cdef long long solves
    cdef bint is_changed  # since the last solve
    # The multipliers stay within reach of a centre.
    cdef vector[double] centre, reach
    cdef double best_estimate  # of the bound, which the multipliers at the centre gave
    # Where a column has a pick for every block.
    cdef vector[double] picks  # the latest
    cdef vector[int] restless  # the blocks whose picks may change within reach of the centre
    cdef vector[double] steady  # the others' parts of the linking rows, and last of the objective
    cdef vector[double] sums  # the same for the column that is being made
    # After `optimise`.
    cdef vector[double] multipliers, levels
    cdef double value  # of the mix, and inf if some block has no known point
    cdef bint holds  # the mix meets the linking rows; if not, its value includes a penalty

    cdef int clear(self, double unit) except -1 nogil
    cdef int enter(self, vector[double]& data, double reach) except -1 nogil
    cdef int recentre(self, double widening) except -1 nogil
    cdef double allowed_gap(self) noexcept nogil
    cdef int optimise(self, bint may_explore) except -1 nogil
    cdef bint add_columns(self, bint may_explore) except -1 nogil
    cdef int hand_out_mix(self) except -1 nogil
    cdef double _finest_gap(self) noexcept nogil
    cdef bint _admits(self, Column* column) noexcept nogil
    cdef int _price_together(self, double accuracy) except -1 nogil
    cdef int _price_teams(self, double accuracy, bint may_explore) except -1 nogil
    cdef int _price_team(self, Pricer team, double margin, bint may_explore) except -1 nogil
    cdef int _add_column(self, int first, const double* picks, int count) except -1 nogil
    cdef bint _solve(self) except -1 nogil
    cdef int _drop_stale(self) except -1 nogil
