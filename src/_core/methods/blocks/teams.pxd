from libcpp.vector cimport vector

from sumratios._core.integers.program cimport Entry
from sumratios._core.methods.blocks.kinds cimport Column, Kind


cdef struct Limit:
    int coordinate
    double low, high


cdef class Team:
    # Blocks of one kind that a node's branches limit in the same way, so one pricing serves all.
    cdef Kind kind
    cdef vector[int] blocks  # among all
    cdef int first  # the kind's first block
    cdef vector[Limit] limits
    cdef vector[double] prices  # of the variables, with their costs
    cdef double level  # the master's: a column with a lower priced value would improve it
    cdef double least  # priced value of a known column
    cdef int best  # which that is, or -1
    cdef vector[Entry] mix  # the master's columns, with their shares
    cdef vector[int] found  # columns below the level

    cdef bint admits(self, Column* column) noexcept
    cdef int recall(self, vector[double]& multipliers, double margin) except -1
    cdef int explore(self, vector[double]& multipliers, double margin,
                     unsigned long long* seed) except -1
    cdef int learn(self, const double* x, vector[double]& multipliers, double margin) except -1
    cdef object request(self, vector[double]& multipliers, double atol, long long nodes)
    cdef void _set_prices(self, vector[double]& multipliers) noexcept
    cdef void _limit(self, bint is_on) noexcept
    cdef double _tabu_search(self, vector[double]& best_x, unsigned long long* seed) noexcept nogil


cdef list form_teams(list kinds, const double* branches, int count)
