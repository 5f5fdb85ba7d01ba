"""Follows the last, similar problem's tree, so that its proofs meet the nodes they were for."""

from libcpp.vector cimport vector

from sumratios._core.model.memory cimport Memory
from sumratios._core.search.pool cimport NO_BRANCH, no_branch

cdef double CLOSE_ENOUGH = 1.3  # of the gap that the last solve split a node at


cdef class Retracer:
    def __init__(self, HullProgram program):
        self.program = program

    cdef int enter(self, Node* node) except -1:
        """Look up what was proven in this node, and how it was split."""
        cdef Memory memory = self.program.model.memory
        cdef Branch origin = node.branch
        cdef vector[double] known
        self.split = no_branch()
        if not self.program.certificates.is_plain:
            return 0
        self.place = memory.place = hash((node.depth, origin.kind, origin.index, origin.value))
        if memory.recalled_splits.count(self.place):
            known = memory.recalled_splits[self.place]
            if known[1] < self.program.model.p:
                self.split = Branch(<int>known[0], <int>known[1], known[2], known[3])
                self.gap = known[4]
        if memory.recalled.empty():
            return 0
        return self.program.certificates.recall(self.program.incumbent.claim_cutoff())

    cdef bint has_caught_up(self) noexcept:
        """Whether the node is as tight as it was when it was split."""
        return self.split.kind != NO_BRANCH and self.program.gap < CLOSE_ENOUGH * self.gap

    cdef Branch settle(self, Branch proposed) except *:
        """The split to make, which is noted for the next solve."""
        cdef Memory memory = self.program.model.memory
        if proposed.kind == NO_BRANCH or not self.program.certificates.is_plain:
            return proposed
        cdef Branch split = proposed if self.split.kind == NO_BRANCH else self.split
        cdef double gap = self.gap if self.has_caught_up() else self.program.gap
        cdef vector[double] known = [split.kind, split.index, split.value, split.slope, gap]
        if memory.has_room(1):
            memory.splits[self.place] = known
        return split
