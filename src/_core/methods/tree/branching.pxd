from libcpp.vector cimport vector

from sumratios._core.domain.lifted cimport Part
from sumratios._core.domain.pseudocosts cimport Pseudocosts
from sumratios._core.methods.tree.evaluator cimport Bookmark, Evaluator


cdef struct Split:
    # Side 0 has x[variable] <= value, and side 1 has x[variable] >= value, rounded away if integer.
    int variable  # -1 for none
    double value
    double moved[2]  # how far each side moves the LP's point, for the pseudocosts
    double gain[2]  # expected
    double bound[2]  # proven
    double score


cdef class Brancher:
    cdef Evaluator node
    cdef Pseudocosts pseudocosts, inferences
    cdef vector[Split] candidates
    cdef Bookmark bookmark
    cdef double trial_work  # spent on strong branching
    cdef int open_splits
    cdef bint is_blind  # the last split mends no fault of the LP's point

    cdef int list_candidates(self) except -1 nogil
    cdef double _score(self, Split* split) noexcept nogil
    cdef void learn(self, int variable, bint up, double moved, double gain) noexcept nogil
    cdef bint choose(self, Split* chosen, bint may_try) except -1 nogil
    cdef void apply(self, Split* split, bint up) noexcept nogil
    cdef Split _split_blindly(self) noexcept nogil
    cdef int _list_spatial(self, Part part, double shortfall, bint is_denominator) except -1 nogil
    cdef int _list(self, int variable, double value, double down, double up) except -1 nogil
    cdef bint _try_side(self, Split* split, bint up) except -1 nogil
