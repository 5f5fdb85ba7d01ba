cimport cython

from sumratios._core.analysis.prepared cimport Prepared
from sumratios._core.model.model cimport Model
from sumratios._core.search.relaxation cimport Jobs


cdef enum Kind:  # in the order of the table
    PARTS, SIGNS, GREEDY, INTERIOR_POINT, INTERIOR_TREE, SQUARES, DENOMINATORS, DINKELBACH, WORST
    DESCENT, RANGES, LINKED_BLOCKS, BOXES, HULL, TREE, LOCAL_SEARCH, GROUPS, IMAGE, GAO_JIN


cdef enum Trait:
    SHARES_TREE = 1  # among threads and workers
    TRUSTS_MIPS = 2  # with integers, its bound may rest on the word of HiGHS's MIP solver
    TAKES_SQUARES = 4
    RESTARTS = 8  # its relaxation is kept for the next model, on which it may start again


ctypedef bint (*Predicate)(Model) except -1 nogil
ctypedef int (*Step)(Prepared) except -1 nogil


@cython.final
cdef class Method:
    # A line of the table of methods: a search, or a step of the analysis.
    cdef Kind kind
    cdef readonly str name
    cdef Predicate takes
    cdef unsigned after  # the set of kinds that must have ended first
    cdef unsigned traits
    cdef Step analyse  # NULL for a search
    # For a search: from a context, to the function that builds a relaxation for each thread.
    cdef readonly object prepare


@cython.final
cdef class Context:
    # What a search is prepared from.
    cdef readonly object analysis
    cdef readonly object workers  # on the user's executor, or None
    cdef int threads
    cdef Jobs jobs  # which `prepare` may set


cdef inline unsigned bit(Kind kind) noexcept nogil:
    return <unsigned>1 << <int>kind
