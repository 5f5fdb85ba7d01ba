from sumratios._core.clock cimport Clock
from sumratios._core.region.region cimport Listener
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.model.model cimport Model
from sumratios._core.search.pool cimport Node


cdef class Relaxation(Listener):
    # What a method gives the search. Each thread has its own; nodes pass freely between them.
    cdef Model model
    cdef Incumbent incumbent
    cdef Clock clock
    cdef public object declined_region  # a warm one that it was offered, for the next method
    # The search goes straight on to a child whose bound is within this share of the gap.
    cdef double plunge
    cdef bint is_lazy  # a lower child is bounded at once, and its sibling only in its turn

    # Raise node.bound and choose node.branch. A node without data is the root. If this raises,
    # the node must still hold every point below the cutoff that it held before.
    cdef int bound(self, Node* node) except -1 nogil
    # Narrow a copy of a bounded node to the lower or the upper side of its branch. By default
    # the upper side's kind is negated, and `bound` applies the branch.
    cdef int narrow(self, Node* child, bint upper) except -1 nogil
    # How far the model's witness is outside a node, relatively: 0 within it, NaN if not known.
    cdef double miss(self, Node* node) except? -1 nogil
    # Whether its next `bound` goes on where the last one was paused, and can be paused as cheaply.
    cdef bint resumes(self) noexcept nogil
    # Become like a new one for what its model and incumbent hold now, or return False and change
    # nothing. It must not be in mid-node.
    cdef bint restart(self) except -1 nogil


cdef class Jobs:
    # Work within a method's node that other threads can take a share of.
    cdef bint has_spare(self) noexcept nogil
    cdef int help(self) except -1 nogil
