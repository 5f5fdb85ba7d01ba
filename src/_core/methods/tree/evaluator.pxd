from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.domain.lifted cimport Lifted
from sumratios._core.domain.quotients cimport RatioDomain
from sumratios._core.methods.tree.cuts cimport Cuts
from sumratios._core.region.lp.basis cimport State
from sumratios._core.region.lp.compact cimport INTERRUPTED, CompactLP, Ending
from sumratios._core.search.incumbent cimport Incumbent


cdef struct Bookmark:
    State lp
    vector[double] lower, upper
    double bound


cdef class Evaluator:
    # Bounds whatever the domain holds. Values are in the units of the LP's objective.
    cdef Lifted lifted
    cdef RatioDomain domain
    cdef CompactLP lp
    cdef Cuts cuts
    cdef Incumbent incumbent
    cdef Clock clock
    cdef vector[int] integers  # the model's, and then the sums of them
    cdef double cutoff
    # After `evaluate`.
    cdef double bound
    cdef bint is_solved  # the LP holds a solution
    cdef vector[int] fractional
    cdef vector[double] x

    cdef double _magnitude(self) noexcept nogil
    cdef bint has_stale_units(self) noexcept nogil
    cdef void read_cutoff(self) noexcept nogil
    cdef bint evaluate(self, int rounds, int pivots=*) except -1 nogil
    cdef Ending solve(self, double cutoff, int pivots) except INTERRUPTED nogil
    cdef bint _offer_solution(self) except -1 nogil
    cdef void fix_by_reduced_costs(self) noexcept nogil
    cdef int fix_denominators(self) except -1 nogil
    cdef int mark(self, Bookmark& bookmark) except -1 nogil
    cdef int go_back(self, Bookmark& bookmark) except -1 nogil
    cdef void _find_fractional(self) noexcept nogil
