from libcpp.vector cimport vector

from sumratios._core.search.pool cimport Branch


cdef struct Candidate:
    # Of the team that block `index` leads, at least `slope` blocks have coordinate `kind` - 1 at
    # most `value`; or else all but `slope` - 1 have it at least that.
    Branch branch
    double score


cdef vector[Candidate] list_splits(list teams, size_t most) except *
cdef int add_branches(vector[double]& data, list teams, Branch branch, bint upper) except -1
