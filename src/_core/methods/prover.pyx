"""The hull search as it makes a certificate: from a known optimum, and only by steps that it logs.

It takes its model as given, with finite bounds and with ranges that the certificate has proven.
"""

from libc.math cimport INFINITY

from sumratios._core.clock import GiveWay

from sumratios._core.clock cimport Clock
from sumratios._core.model.model cimport Model, Ranges
from sumratios._core.relaxations.polygons.branch cimport ON_DENOMINATOR, ON_INTEGER, ON_RATIO
from sumratios._core.relaxations.polygons.log cimport Log, Split
from sumratios._core.relaxations.polygons.relaxation cimport PolygonRelaxation
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.pool cimport Branch, Node

cdef size_t MOST_NUMBERS = 12_000_000  # in the log: its file then stays within the checker's limit


cdef class Prover(PolygonRelaxation):
    cdef Log log

    def __init__(
        self, Model model, Incumbent incumbent, Clock clock, region, *, Log log, ranges, sizes,
        known,
    ):
        """`ranges` holds those of D and of t for each of the form's ratios. `sizes` is for the log.

        `known` is the value of a point and the size of its terms, or None.
        """
        for term in range(model.p):
            d_low, d_high, t_low, t_high = ranges[model.origin[term]]
            scale = &model.memory.row_scale[model.m + 2 * term]
            t_low, t_high = sorted([t_low * scale[0] / scale[1], t_high * scale[0] / scale[1]])
            model.ranges[term] = Ranges(d_low * scale[1], d_high * scale[1], t_low, t_high)
        if known is not None:
            incumbent.assume(*known)
            incumbent.least_cutoff = incumbent.cutoff()  # it is that point's value that is to hold
        PolygonRelaxation.__init__(self, model, incumbent, clock)
        self.log = self.program.log = self.program.certificates.log = log
        self._reset()
        log.begin(self.program.columns, sizes)

    cdef int bound(self, Node* node) except -1 nogil:
        """A node's data end with its place in the log."""
        if self.log.numbers > MOST_NUMBERS:
            raise GiveWay
        self._find_points(node)
        if not node.data.empty():
            self.log.enter(<int>node.data.back(), _as_split(node.branch), node.branch.kind < 0)
            node.data.pop_back()
        PolygonRelaxation.bound(self, node)
        node.data.push_back(self.log.current)

    cdef int _start(self, Node* root) except -1 nogil:
        PolygonRelaxation._start(self, root)
        if root.bound < INFINITY:
            root.bound -= self.log.row_margin(self.model.linear_row)

    cdef bint _apply_branch(self, Node* node) except -1 nogil:
        return self.brancher.apply(node.branch)

    cdef int _find_points(self, Node* node) except -1 nogil:
        """It looks for none. But if an LP's point has refuted the claim, it proves what is true."""
        if self.incumbent.value < self.incumbent.least_cutoff + self.incumbent.tolerance() / 2000:
            self.incumbent.least_cutoff = -INFINITY


cdef Split _as_split(Branch branch) noexcept nogil:
    if abs(branch.kind) == ON_INTEGER:
        return Split(True, branch.index, 1, 0, branch.value)
    if abs(branch.kind) == ON_DENOMINATOR:
        return Split(False, branch.index, 0, 1, branch.value)
    if abs(branch.kind) == ON_RATIO:
        return Split(False, branch.index, 1, -branch.value, 0)
    return Split(False, branch.index, 1, -branch.slope, branch.value)
