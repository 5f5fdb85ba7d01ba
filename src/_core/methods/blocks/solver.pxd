from cpython.ref cimport PyObject
from libcpp.vector cimport vector

from sumratios._core.search.relaxation cimport Jobs


cpdef enum Reply:
    PENDING  # there is no answer yet
    FINISHED  # the gap is closed as far as it can be; an infeasible piece has the bound inf
    UNFINISHED  # at the limit on nodes
    UNBOUNDED
    REFUSED  # the analysis or the LPs failed


cdef struct Answer:
    Reply reply
    double bound
    vector[double] x  # the best point, or empty
    bint is_far_out  # x only approaches an optimum that no point attains


cdef struct Request:
    # Minimise a piece's ratios + linear @ x, over its rows and low <= activities @ x <= high.
    int block  # no two pending requests have the same, but identical blocks share their piece
    PyObject* piece  # makes the block's forms (see `cut_out`), and lives as long as the method
    vector[double] linear
    vector[double] low, high  # infinite where no branch limits the activity
    vector[double] start  # a point within the limits, or empty
    double atol, rtol
    long long nodes
    Answer answer


cdef class PieceSolver(Jobs):
    # Answer the requests that are PENDING, in any order, and count their work and LPs. If this
    # raises, the answers so far stay, and it is usually called again with the same requests.
    cdef int solve(self, vector[Request*]& requests) except -1 nogil
