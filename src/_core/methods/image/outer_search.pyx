"""The search of the outer polyhedron, which is cut whenever it holds too good a point."""

from sumratios._core.methods.image.cell import Cell

from libcpp.vector cimport vector

from sumratios._core.methods.image.image cimport OuterModel
from sumratios._core.methods.image.oracle cimport ABANDONED, SEPARATED, STALLED, Oracle, Separation
from sumratios._core.model.model cimport Model
from sumratios._core.relaxations.polygons.relaxation cimport PolygonRelaxation
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.pool cimport Node, no_branch
from sumratios._core.search.relaxation cimport Relaxation

# Of a node's gap: with more envelope error than this, a split is tried before a MIP.
cdef double SPLIT_FIRST = 0.8
cdef int MOST_IDLE = 10


cdef class OuterIncumbent(Incumbent):
    # Stands in for the incumbent in the outer model. A point there need not be in the image, so
    # it only notes the best one below the cutoff, for the oracles to examine.
    cdef Incumbent real
    cdef vector[double] candidate  # or empty
    cdef double candidate_value

    def __init__(self, Model model, Incumbent real):
        self.model, self.real = model, real
        self.follow()

    cdef void follow(self) noexcept nogil:
        self.value, self.magnitude = self.real.value, self.real.magnitude

    cdef double tolerance(self) noexcept nogil:
        return self.real.tolerance()

    cdef double cutoff(self) noexcept nogil:
        return self.real.cutoff()

    cdef double claim_cutoff(self) noexcept nogil:
        return self.real.claim_cutoff()

    cdef bint offer(self, const double* x) except -1 nogil:
        self.model.evaluate(x, self.trial_rows)
        cdef double value = self.model.objective(self.trial_rows.data())
        if value < (self.cutoff() if self.candidate.empty() else self.candidate_value):
            self.candidate.assign(x, x + self.model.n)
            self.candidate_value = value
        return False


cdef class OuterSearch(PolygonRelaxation):
    cdef OuterModel outer  # its model
    cdef OuterIncumbent best  # its incumbent
    cdef Relaxation cell  # whose MIP was paused, or None
    cdef vector[double] cell_data  # of the node that it is for
    cdef Oracle relaxed
    cdef Oracle integral  # None without integers
    cdef int idle_cuts  # separations in the node in hand that gave no cut and no point
    cdef Separation verdict  # the worst in the node in hand

    def __init__(self, Oracle relaxed, Oracle integral):
        self.relaxed, self.integral, self.outer = relaxed, integral, relaxed.image.outer
        self.best = OuterIncumbent(relaxed.image.outer, relaxed.incumbent)
        PolygonRelaxation.__init__(self, relaxed.image.outer, self.best, relaxed.region.clock)

    cdef int bound(self, Node* node) except -1 nogil:
        try:
            if self.resumes() and node.data == self.cell_data:
                return self._settle_cell(node)
            self.verdict, self.idle_cuts = SEPARATED, 0
            self.best.follow()
            self.best.candidate.clear()
            if self.cell is not None:
                with gil:
                    self.cell = None
            return PolygonRelaxation.bound(self, node)
        finally:
            if self.resumes():
                self.cell_data = node.data

    cdef bint resumes(self) noexcept nogil:
        return self.cell is not None and self.cell.resumes()

    cdef int _find_points(self, Node* node) except -1 nogil:
        """The deeper a candidate lies, the more its cut takes with it."""
        if self.verdict == SEPARATED:
            self.program.descent.from_lp_point()

    cdef bint _refine_region(self) except -1 nogil:
        if self.best.candidate.empty() or self.verdict == STALLED:
            return False
        cdef double value = self.best.value
        cdef size_t cuts = self.model.cuts.size()
        cdef Separation verdict = self._examine_candidate()
        if cuts == self.model.cuts.size() and self.relaxed.incumbent.value == value:
            self.idle_cuts += 1
        if self.idle_cuts > MOST_IDLE:
            verdict = STALLED
        self.best.candidate.clear()
        self.best.follow()
        self.clock.tick()
        self.verdict = max(self.verdict, verdict)
        return verdict == SEPARATED

    cdef Separation _examine_candidate(self) except ABANDONED nogil:
        """Ask the LP first, and the MIP only if the LP cannot cut it off."""
        cdef int k, first = self.relaxed.model.m
        cdef vector[double] rows
        self.relaxed.image.synchronise()
        if not self.outer.admits(self.best.candidate.data()):  # another thread has cut it off
            return SEPARATED
        rows.resize(first + self.model.n)
        for k in range(self.model.n):
            rows[first + k] = self.outer.centre[k] + self.outer.unit[k] * self.best.candidate[k]
        cdef double before = self.relaxed.incumbent.value
        cdef Separation verdict = self.relaxed.separate(rows)
        if verdict != SEPARATED and self.integral is not None:
            verdict = self.integral.separate(rows)
        if verdict == SEPARATED and not self.relaxed.incumbent.value < before:
            if self.outer.admits(self.best.candidate.data()):  # by less than the LPs can tell
                return STALLED
        return verdict

    cdef int _branch(self, Node* node) except -1 nogil:
        """Where no direction cuts the candidate off and no split would, try one MIP instead."""
        PolygonRelaxation._branch(self, node)
        if self.verdict == SEPARATED or self.brancher.error > SPLIT_FIRST * self.program.gap:
            return 0
        node.branch = no_branch()
        for k in range(self.program.columns.ratios.size()):
            if self.program.columns.ratios[k].polygon.is_open:
                return 0
        if self.integral is None:
            return 0
        with gil:
            self.cell = Cell(self.integral, self.program.columns)
        return self._settle_cell(node)

    cdef int _settle_cell(self, Node* node) except -1 with gil:
        self.cell.bound(node)
        self.cell = None
        node.blind_splits = max(node.blind_splits - 1, 0)
