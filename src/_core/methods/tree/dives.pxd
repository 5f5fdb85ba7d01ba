from libcpp.vector cimport vector

from sumratios._core.domain.domain cimport Domain
from sumratios._core.methods.tree.branching cimport Brancher, Split
from sumratios._core.methods.tree.evaluator cimport Evaluator
from sumratios._core.search.incumbent cimport Incumbent


cdef struct Fork:
    # A side that a dive has passed by.
    vector[double] lower, upper
    Split split
    bint up


cdef class Diver:
    # Its evaluator discards by its own point, so nothing that it finds out is a proof.
    cdef Incumbent best, own
    cdef double known  # the best value, when it last looked
    cdef Evaluator node
    cdef Brancher brancher
    cdef vector[Fork] forks
    cdef unsigned long long seed
    cdef double free_share  # of the integers, in a neighbourhood
    cdef int dives, failures

    cdef int look(self, Domain promising) except -1 nogil
    cdef void _forget(self) noexcept nogil
    cdef int _adopt_best(self) except -1 nogil
    cdef int _report(self) except -1 nogil
    cdef int _dive(self, Domain promising) except -1 nogil
    cdef int _search_nearby(self) except -1 nogil
    cdef int _leave_valley(self, Domain promising) except -1 nogil
    cdef vector[int] _fix_outside(self, vector[char] is_free) noexcept nogil
    cdef bint _explore(self, int nodes, int rule) except -1 nogil
    cdef bint _pick(self, Split* split, int rule) except -1 nogil
    cdef vector[char] _neighbourhood(self) noexcept nogil
