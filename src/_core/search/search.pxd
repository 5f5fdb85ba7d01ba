cimport cython
from libcpp.atomic cimport atomic
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.pool cimport Node, Pool
from sumratios._core.search.relaxation cimport Relaxation


cdef class Tally:
    # The counts and limits that all searches of one problem share.
    cdef atomic[long long] bounded, split  # nodes
    cdef atomic[long long] begun  # those bounded, and those being bounded
    cdef public long long node_limit  # it changes only between runs
    cdef size_t pool_limit
    cdef atomic[size_t] pool_bytes

    cdef void reset(self) noexcept nogil
    cdef bint has_room(self) noexcept nogil
    cdef bint reserve(self) noexcept nogil


cdef struct Family:
    # A node that a thread has taken from the pool, or its children.
    Node* nodes[2]
    int size
    double bound  # when it was taken: other threads may read this, but not the nodes
    unsigned long thread


@cython.final
cdef class Search:
    # One method's tree. Threads share it, and each brings its own relaxation.
    cdef readonly Incumbent incumbent
    cdef readonly Clock clock
    cdef readonly Tally tally
    cdef public str name  # of the method
    cdef public bint is_shared  # among several threads or processes

    cdef cython.pymutex lock  # guards all that follows
    cdef Pool pool
    cdef vector[Family*] in_hand
    cdef size_t counted_bytes  # its share of the tally's
    cdef int stayed  # nodes since the last jump to the best one
    cdef double slack  # a gap that it has given up closing
    cdef public double floor  # no discarded node holds a lower value than this
    cdef bint has_begun  # the root is bounded
    cdef public long long lent_nodes  # that other processes hold
    cdef public double lent_bound  # the least bound among those

    cpdef int plant(self) except -1 nogil
    cdef void fold(self) noexcept nogil
    cdef bint advance(self, Relaxation relaxation) except -1 nogil
    cdef double least_bound(self) noexcept nogil
    cdef bint has_branched(self) noexcept nogil
    cdef size_t count_open(self) noexcept nogil
    cdef size_t count_spare(self) noexcept nogil

    cdef bint _take(self, Incumbent incumbent, Family* family) except -1 nogil
    cdef int _split(self, Relaxation relaxation, Family* family) except -1 nogil
    cdef int _bound(self, Relaxation relaxation, Node* node) except -1 nogil
    cdef int _file(self, Relaxation relaxation, Family* family, bint was_cut_short) except -1 nogil
    cdef double _cutoff(self, Incumbent incumbent) noexcept nogil
    cdef void _count_bytes(self) noexcept nogil
    cdef void _discard(self, Node* node) noexcept nogil
    cdef int _check(self, Relaxation relaxation, Node* node, str step) except -1 nogil
