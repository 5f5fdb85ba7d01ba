"""A node is one polygon per ratio. It is bounded by the ratios' convex envelopes over those."""

from libc.math cimport INFINITY, ilogb, ldexp
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.domain.ratio cimport highest_ratio
from sumratios._core.geometry.polygon cimport Box, bounding_box, clip_to_box
from sumratios._core.model.model cimport Model
from sumratios._core.region.region cimport INFEASIBLE, OPTIMAL, RAISED, Region
from sumratios._core.region.working_set cimport WorkingSet
from sumratios._core.relaxations.polygons.branch cimport ON_INTEGER
from sumratios._core.relaxations.polygons.outline cimport draw_outlines
from sumratios._core.relaxations.polygons.record cimport load, miss_of, store
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.pool cimport NO_BRANCH, no_branch
from sumratios._core.tolerances cimport LP_ZERO

# Of the gap: after a polygon's split that gains less, an integer is split, so that the tree ends.
cdef double STALLED = 0.01


cdef class PolygonRelaxation(Relaxation):
    def __init__(self, Model model, Incumbent incumbent, Clock clock, Region region=None):
        """`region` may be a warm one that no relaxation has changed."""
        Relaxation.__init__(self, model, incumbent, clock)
        self.plunge = 0.3
        if type(region) is not WorkingSet:
            self.declined_region, region = region, WorkingSet(model, clock)
        self.program, self.sketcher = PolygonLP(region, incumbent), Sketcher(model)
        self.tightener, self.brancher = Tightener(self.program), Brancher(self.program)
        self.retracer = Retracer(self.program)
        self.polished = INFINITY
        self._reset()

    cdef int _reset(self) except -1 nogil:
        """Start afresh over a region that no relaxation has changed."""
        self.program.reset()
        self.brancher.open_splits = 0
        return self.tightener.reset()

    cdef int bound(self, Node* node) except -1 nogil:
        self._load(node)
        if node.bound >= self.incumbent.cutoff():
            return 0
        try:
            if not self._work_on(node):
                node.bound = max(node.bound, self.incumbent.claim_cutoff())
        finally:
            store(node, self.program)

    cdef double miss(self, Node* node) except? -1 nogil:
        return miss_of(node, self.program)

    cdef bint _work_on(self, Node* node) except -1 nogil:
        """The steps of one node. False if it holds no point below the cutoff."""
        if not self._apply_branch(node):
            return False
        self.retracer.enter(node)
        while True:
            outcome = self._relax(node)
            if outcome == INFEASIBLE or node.bound >= self.incumbent.cutoff():
                return False
            if outcome != OPTIMAL:
                self._branch_blindly(node)
                return True
            self._plan_round()
            if not (self.program.reduce(self.program.room()) and _approach_apexes(self.program)):
                return False
            self.program.lift_cutoff()
            self._find_points(node)
            if node.bound >= self.incumbent.cutoff():
                return False
            if self._refine_region():
                continue
            if self.tightener.targets.empty():
                self._branch(node)
                return True
            if node.depth == 0:
                self.clock.tick()
            self.rounds, self.gap_before = self.rounds + 1, self.program.gap
            if not self.tightener.tighten():
                return False

    cdef int _load(self, Node* node) except -1 nogil:
        if self.program.is_linked and (node.data.empty() or self._unit_is_stale()):
            self.program.region.reset()
            self._reset()
        if node.data.empty():
            self._start(node)
        else:
            load(node, self.program)
        if not self.program.is_linked and node.bound < self.incumbent.cutoff():
            self.program.link(self._unit(self.program.magnitude))
        self.program.certificates.enter_node()
        self.program.gap = min(self.incumbent.cutoff() - node.bound, self.program.unit / 2)
        self.rounds, self.inherited, self.gap_before = 0, node.bound, INFINITY
        self.tightener.axis_cost = 0

    cdef int _start(self, Node* root) except -1 nogil:
        if draw_outlines(self.program, self.sketcher):
            root.bound = max(root.bound, self.program.sum_of_least())
        else:
            root.bound = INFINITY

    cdef bint _apply_branch(self, Node* node) except -1 nogil:
        """Narrow the loaded node to its side of its parent's branch. False if nothing is left."""
        return self.brancher.apply(node.branch) and _clip_by_cutoff(self.program)

    cdef Outcome _relax(self, Node* node) except RAISED nogil:
        """Replay the certificates, and raise the bound to the relaxation's."""
        if not (
            self.program.certificates.replay_recalled() and self.program.certificates.replay(True)
        ):
            return INFEASIBLE
        cdef Outcome outcome = self.program.bound_objective(&node.bound)
        cdef double reached = INFINITY if outcome == INFEASIBLE else node.bound
        if self.rounds == 0:
            self.brancher.learn(node.branch, min(reached, self.incumbent.value) - self.inherited)
        return outcome

    cdef int _plan_round(self) except -1 nogil:
        """Read the LP's solution, and give the tightener targets if a round is worth its LPs."""
        cdef bint earned = self.tightener.earns_another(self.program.gap / self.gap_before)
        self.program.columns.weigh_caps(self.program.unit, self.program.gap)
        self.brancher.read_solution()
        self.tightener.targets.clear()
        earned &= not self.retracer.has_caught_up()
        if earned and not self.brancher.prefers_integer():
            self.tightener.aim()

    cdef int _find_points(self, Node* node) except -1 nogil:
        cdef double before = self.incumbent.value
        if node.depth == self.rounds == 0 and self.polished == INFINITY:
            self.program.descent.from_lp_point()
        if self.incumbent.value == before < self.polished - self.incumbent.tolerance():
            self.program.descent.from_incumbent()
        self.polished = self.incumbent.value

    cdef bint _refine_region(self) except -1 nogil:
        """Whether the region has shrunk, so that the relaxation is worth solving again."""
        return False

    cdef int _branch(self, Node* node) except -1 nogil:
        cdef bint is_stalled = abs(node.branch.kind) not in (NO_BRANCH, ON_INTEGER) and (
            node.bound - self.inherited < STALLED * self.program.gap
        )
        node.branch = self.brancher.fractional if is_stalled else no_branch()
        if is_stalled and node.branch.kind == NO_BRANCH:
            node.branch = self.brancher.choose_integer()
        if node.branch.kind == NO_BRANCH:
            node.branch = self.brancher.choose(node.depth)
            self.retracer.settle(&node.branch)
        return self._branch_blindly(node) if node.branch.kind == NO_BRANCH else 0

    cdef int _branch_blindly(self, Node* node) except -1 nogil:
        """Branch without an LP solution, which counts as numerical trouble.

        A branch on a bounded integer does not, since there can be only so many.
        """
        node.branch = self.brancher.choose_integer()
        cdef int j = node.branch.index
        if node.branch.kind == NO_BRANCH:
            node.branch = self.brancher.choose_blindly(node.depth)
            node.blind_splits += 1
        elif self.program.region.upper[j] - self.program.region.lower[j] > 1e15:
            node.blind_splits += 1

    cdef double _unit(self, double magnitude) noexcept nogil:
        """A power of two near the objective's size, for the LP to measure it in."""
        if self.incumbent.value < INFINITY:
            magnitude = max(self.incumbent.magnitude, min(1e3 * self.incumbent.tolerance(), 1.0))
        magnitude = magnitude or self.incumbent.natural_scale
        return ldexp(1, ilogb(magnitude) - 3) if magnitude > 1e-100 else 1

    cdef bint _unit_is_stale(self) noexcept nogil:
        return self.incumbent.value < INFINITY and not (
            1 / 128.0 < self._unit(0) / self.program.unit < 1024
        )


cdef bint _clip_by_cutoff(PolygonLP program) except -1 nogil:
    """Keep each term below the cutoff less the others' least values, which rules out poles.

    False if nothing is left. A clip that would not halve the range of t is not worth an edge.
    """
    cdef double room = program.incumbent.claim_cutoff() - program.sum_of_least(), highest
    for k in range(program.columns.ratios.size()):
        ratio = &program.columns.ratios[k]
        box = bounding_box(&ratio.polygon)
        highest = highest_ratio(box.t_low, ratio.weight, room)
        if highest < (box.t_low + box.t_high) / 2:
            clip_to_box(&ratio.polygon, Box(-INFINITY, INFINITY, -INFINITY, highest))
            if ratio.polygon.size == 0:
                return False
    return True


cdef bint _approach_apexes(PolygonLP program) except -1 nogil:
    """Where the solution has 0 / 0, try points beside it. False if a ratio is 0 / 0 throughout.

    The node is convex, so the points between the solution and one where every denominator is
    positive keep each ratio within its range.
    """
    cdef vector[int] vanished
    cdef vector[double] apex, inner, trial
    for k in range(<int>program.columns.ratios.size()):
        ratio = &program.columns.ratios[k]
        if ratio.polygon.is_open and program.region.rows[ratio.row + 1] < 1e-7:
            vanished.push_back(k)
    if vanished.empty():
        return True
    apex = inner = trial = program.region.x
    for k in vanished:
        outcome = program.support(k, 0, -1)
        if outcome == INFEASIBLE or (outcome == OPTIMAL and -program.proven <= LP_ZERO):
            return False
        if outcome == OPTIMAL:
            for j in range(program.model.n):
                inner[j] += (program.region.x[j] - apex[j]) / vanished.size()
    for k in range(0, 36, 2):
        for j in range(program.model.n):
            trial[j] = apex[j] + ldexp(inner[j] - apex[j], -k)
        program.incumbent.offer(trial.data())
    return True
