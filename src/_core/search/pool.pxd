from libcpp.vector cimport vector


cdef struct Branch:
    int kind  # the relaxation's own code, or NO_BRANCH
    int index
    double value
    double slope  # where the branch is along a line


cdef enum:
    NO_BRANCH = 0


cdef struct Node:
    double bound  # valid at every moment, also while the node is being bounded
    bint pending  # not yet bounded; `branch` then says how it was made
    int depth
    int blind_splits  # how often it or an ancestor was split for numerical trouble alone
    Branch branch
    vector[double] data  # the relaxation's description of the node's part of the region


cdef struct Entry:
    double bound
    long long order
    Node* node


cdef class Pool:
    # Open nodes, which the pool owns: a best-first heap, and a stack that goes first.
    cdef vector[Entry] heap
    cdef vector[Entry] stack  # an entry's bound is the least at or below it
    cdef long long pushes
    cdef readonly size_t bytes

    cdef void clear(self) noexcept nogil
    cdef int push(self, Node* node) except -1 nogil
    cdef int push_on_stack(self, Node* node) except -1 nogil
    cdef int spill_stack(self) except -1 nogil
    cdef Node* pop(self) noexcept nogil
    cdef double least_bound(self) noexcept nogil
    cdef size_t size(self) noexcept nogil


cdef extern from *:
    """
    template <class T> T* new_node(const T& original) { return new T(original); }
    template <class T> void free_node(T* node) { delete node; }
    """
    Node* new_node(const Node& original) except + nogil
    void free_node(Node* node) noexcept nogil


cdef inline Branch no_branch() noexcept nogil:
    return Branch(NO_BRANCH, 0, 0, 0)
