from libcpp.vector cimport vector

from sumratios._core.methods.tree.branching cimport Brancher, Split
from sumratios._core.methods.tree.evaluator cimport Evaluator


cdef struct Fork:
    # A side that a dive has passed by.
    vector[double] lower, upper
    Split split
    bint up


cdef class Diver:
    # Looks for points within the evaluator's domain, which it leaves narrowed or empty.
    cdef Evaluator node
    cdef Brancher brancher
    cdef vector[Fork] forks
    cdef unsigned long long seed
    cdef double free_share  # of the integers, in a neighbourhood of the best point
    cdef int dives

    cdef int dive(self) except -1
    cdef int search_near_best(self) except -1
    cdef int complete(self, const double* x) except -1
    cdef int fix_denominators(self) except -1
    cdef bint _explore(self, int nodes, int rule) except -1
    cdef bint _pick(self, Split* split, int rule) except -1
    cdef vector[char] _neighbourhood(self) except *
    cdef int _random(self, int count) noexcept
