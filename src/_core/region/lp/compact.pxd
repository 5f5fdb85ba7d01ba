from libcpp.vector cimport vector

from sumratios._core.domain.program cimport Line, Program
from sumratios._core.region.lp.basis cimport Basis, State


cdef enum Ending:
    SOLVED
    CUT_OFF  # `proof` has reached the cutoff; it is infinite if there is no point
    PAUSED  # at the limit on pivots
    STUCK
    INTERRUPTED  # never returned: it tells Cython of an exception


cdef struct Breakpoint:
    double ratio, rate
    int variable


cdef class CompactLP(Basis):
    # A dual simplex method for trees, in which bounds change and rows come and go. If `solve`
    # raises, because the clock says so, the next one goes on from where it was.
    cdef vector[double] cost
    cdef double accuracy  # of the objective
    cdef long long pivots  # ever
    # Whatever `solve` returns, every point within the bounds and rows has
    #     cost @ x >= proof + the sum of |proven_cost[j]| * (how far x[j] is from its best bound).
    cdef double proof
    cdef vector[double] proven_cost, terms  # the proof's reduced costs, and their terms' sizes

    cdef double reach  # where a variable rests if its cheaper bound is infinite
    cdef double gain  # of the last pivot
    cdef int unrefreshed  # pivots
    cdef vector[double] multiplier  # by tight row
    cdef vector[Breakpoint] breakpoints

    cdef int load(self, Program program) except -1 nogil
    cdef int add_row(self, Line& row, double lower, double upper) except -1 nogil
    cdef int delete_rows(self, vector[int]& ascending) except -1 nogil
    cdef int set_costs(self, vector[double]& cost) except -1 nogil
    cdef void set_bounds(self, vector[double]& lower, vector[double]& upper) noexcept nogil
    cdef int restore(self, State& state) except -1 nogil
    cdef double objective(self) noexcept nogil
    cdef Ending solve(self, double cutoff, int most_pivots) except INTERRUPTED nogil
