"""Follows the last, similar problem's tree, so that its proofs meet the nodes they were for."""

from libc.string cimport memcpy
from libcpp.vector cimport vector

from sumratios._core.search.pool cimport NO_BRANCH, no_branch

cdef double CLOSE_ENOUGH = 1.3  # of the gap that the last solve split a node at
cdef double LEAST_USEFUL = 0.25  # of a node's recalled proofs


cdef class Retracer:
    def __init__(self, PolygonLP program):
        self.program = program

    cdef int enter(self, Node* node) except -1 nogil:
        """Look up what was proven in this node, and how it was split."""
        cdef vector[double] known
        self.split = no_branch()
        if not self.program.certificates.is_plain:
            return 0
        cdef size_t place = _place_of(node)
        self.program.certificates.place = place
        if self.program.model.memory.recalled_splits.count(place):
            known = self.program.model.memory.recalled_splits.at(place)
            if known[1] < self.program.model.p:
                self.split = Branch(<int>known[0], <int>known[1], known[2], known[3])
                self.gap = known[4]
        if self.program.model.memory.recalled.empty():
            return 0
        return self.program.certificates.recall(self.program.incumbent.claim_cutoff())

    cdef bint has_caught_up(self) noexcept nogil:
        """Whether the node is as tight as it was when it was split."""
        return self.split.kind != NO_BRANCH and self.program.gap < CLOSE_ENOUGH * self.gap

    cdef int settle(self, Branch* split) except -1 nogil:
        """Replace a proposed split by the last solve's, if any, and note it for the next solve."""
        if split.kind == NO_BRANCH or not self.program.certificates.is_plain:
            return 0
        if self.split.kind != NO_BRANCH and (self.has_caught_up() or _proofs_fit(self.program)):
            split[0] = self.split
        cdef double gap = self.gap if self.has_caught_up() else self.program.gap
        cdef vector[double] known
        known.resize(5)
        known[0], known[1], known[2] = split.kind, split.index, split.value
        known[3], known[4] = split.slope, gap
        return self.program.model.memory.note_split(self.program.certificates.place, known)


cdef bint _proofs_fit(PolygonLP program) noexcept nogil:
    """Whether enough of the node's recalled proofs have cut for the last tree to be a guide."""
    cdef size_t useful = 0
    for k in range(program.certificates.recalled.size()):
        if program.certificates.recalled[k].source < 0:
            useful += 1
    return useful >= LEAST_USEFUL * program.certificates.recalled.size()


cdef size_t _place_of(Node* node) noexcept nogil:
    """A hash of the node's depth and of the branch that made it."""
    cdef double value = node.branch.value + 0.0  # -0 becomes 0
    cdef long long bits = 0
    memcpy(&bits, &value, sizeof(double))
    return _mix(_mix(_mix(_mix(0, bits), node.depth), node.branch.kind), node.branch.index)


cdef inline unsigned long long _mix(unsigned long long key, long long part) noexcept nogil:
    key = (key + part + 1) * 0x9E3779B97F4A7C15ULL
    return key ^ (key >> 32)
