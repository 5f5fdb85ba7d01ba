"""A node is one polygon per ratio. It is bounded by the ratios' convex envelopes over those."""

from libc.math cimport INFINITY, ilogb, ldexp

from sumratios._core.clock cimport Clock
from sumratios._core.geometry.polygon cimport CAPACITY, Box, bounding_box, clip_to_box, simplify
from sumratios._core.model.model cimport Model
from sumratios._core.region.region cimport INFEASIBLE, OPTIMAL, RAISED, Region
from sumratios._core.relaxations.polygons.apex cimport approach_apexes
from sumratios._core.relaxations.polygons.branch cimport ON_INTEGER
from sumratios._core.relaxations.polygons.columns cimport Ratio
from sumratios._core.relaxations.polygons.record cimport load, load_root, miss_of, store
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.pool cimport NO_BRANCH, no_branch

# A round of tightening earns another if it leaves less than this share of the gap.
cdef double PROGRESS = 0.75
# Of the gap: after a polygon's split that gains less, an integer is split, so that the tree ends.
cdef double STALLED = 0.01


cdef class PolygonRelaxation(Relaxation):
    def __init__(self, Model model, Incumbent incumbent, Clock clock, Region region=None):
        """`region` may be a warm one that no relaxation has changed."""
        Relaxation.__init__(self, model, incumbent, clock)
        self.plunge = 0.3
        self.polished = INFINITY
        if type(region) is not WorkingSet:
            self.declined_region, region = region, WorkingSet(model, clock)
        self._build(region)

    cdef int _build(self, WorkingSet region) except -1:
        self.program = PolygonLP(region, self.incumbent)
        self.tightener = Tightener(self.program)
        self.axes = AxisTightener(self.program)
        self.brancher = Brancher(self.program)
        self.retracer = Retracer(self.program)
        self.outline = Outline(self.program)
        return 0

    cdef int bound(self, Node* node) except -1 nogil:
        self._load(node)
        if node.bound >= self.incumbent.cutoff():
            return 0
        try:
            if not self._work_on(node):
                node.bound = max(node.bound, self.incumbent.claim_cutoff())
        finally:
            store(node, self.program)
        return 0

    cdef double miss(self, Node* node) except? -1 nogil:
        return miss_of(node, self.program)

    cdef bint _work_on(self, Node* node) except -1 nogil:
        """The steps of one node. False if it holds no point below the cutoff."""
        cdef Outcome outcome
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
            if not self._reduce(node):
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
            if not self._tighten(node):
                return False

    cdef int _load(self, Node* node) except -1 nogil:
        cdef double magnitude = 0
        if self.program.is_linked and (node.data.empty() or self._unit_is_stale()):
            with gil:
                self._build(WorkingSet(self.model, self.clock))
        if node.data.empty():
            self._start(node)
            magnitude = self.outline.magnitude
        else:
            load(node, self.program)
        if not self.program.is_linked and node.bound < self.incumbent.cutoff():
            self.program.link(self._unit(magnitude))
        self.program.certificates.enter_node()
        if not self.model.integers.empty():  # certificates rest on their node's integer bounds
            self.program.certificates.forget()
        self.program.gap = min(self.incumbent.cutoff() - node.bound, self.program.unit / 2)
        self.rounds, self.inherited, self.gap_before = 0, node.bound, INFINITY
        self.axes.had_round = False
        return 0

    cdef int _start(self, Node* root) except -1 nogil:
        load_root(self.program)
        return self.outline.draw(root)

    cdef bint _apply_branch(self, Node* node) except -1 nogil:
        """Narrow the loaded node to its side of its parent's branch. False if nothing is left."""
        return self.brancher.apply(node.branch) and self._cap_ratios()

    cdef bint _cap_ratios(self) except -1 nogil:
        """No term exceeds the cutoff less the others' least values, which rules out poles."""
        cdef double room = self.incumbent.claim_cutoff() - self.program.sum_of_least(), cap
        cdef Ratio* ratio
        cdef Box box
        cdef size_t k
        for k in range(self.program.columns.ratios.size() if room < INFINITY else 0):
            ratio = &self.program.columns.ratios[k]
            box = bounding_box(&ratio.polygon)
            cap = box.t_low + room / ratio.weight
            if ratio.weight > 0 and cap < (box.t_low + box.t_high) / 2:
                simplify(&ratio.polygon, CAPACITY - 2)
                clip_to_box(&ratio.polygon, Box(-INFINITY, INFINITY, -INFINITY, cap))
                if ratio.polygon.size == 0:
                    return False
        return True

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
        cdef double gap_left = self.program.gap / self.gap_before
        cdef bint earned = self.axes.judge(gap_left) or gap_left < PROGRESS
        self.program.columns.weigh_caps(self.program.unit, self.program.gap)
        self.brancher.read_solution()
        self.tightener.targets.clear()
        earned &= not self.retracer.has_caught_up()
        # A split puts an idle thread to work, and helps each child as a round would.
        if earned and not (self.brancher.prefers_integer() or self.clock.idle_threads.load()):
            self.tightener.aim()
        return 0

    cdef bint _reduce(self, Node* node) except -1 nogil:
        """Discard what the LP's duals rule out. False if nothing is left."""
        cdef double room = self.program.room()
        if not self.program.reduce(room):
            return False
        if node.depth == 0:
            self.program.shorten_outside_columns(room)
        return approach_apexes(self.program)

    cdef int _find_points(self, Node* node) except -1 nogil:
        cdef double before = self.incumbent.value
        if node.depth == self.rounds == 0 and self.polished == INFINITY:
            self.program.descent.from_lp_point()
        if self.incumbent.value == before < self.polished - self.incumbent.tolerance():
            self.program.descent.from_incumbent()
        self.polished = self.incumbent.value
        return 0

    cdef bint _refine_region(self) except -1 nogil:
        """Whether the region has shrunk, so that the relaxation is worth solving again."""
        return False

    cdef bint _tighten(self, Node* node) except -1 nogil:
        """One round. False if no point below the cutoff is left."""
        if node.depth == 0:
            self.clock.tick()
        self.rounds, self.gap_before = self.rounds + 1, self.program.gap
        if self.axes.takes_round(self.tightener.targets.size()):
            return self.axes.tighten()
        return self.tightener.tighten()

    cdef int _branch(self, Node* node) except -1 nogil:
        cdef bint is_stalled = abs(node.branch.kind) not in (NO_BRANCH, ON_INTEGER) and (
            node.bound - self.inherited < STALLED * self.program.gap
        )
        node.branch = self.brancher.choose_integer() if is_stalled else no_branch()
        if node.branch.kind == NO_BRANCH:
            node.branch = self.brancher.choose(node.depth)
            self.retracer.settle(&node.branch)
        return self._branch_blindly(node) if node.branch.kind == NO_BRANCH else 0

    cdef int _branch_blindly(self, Node* node) except -1 nogil:
        """A bounded integer has only so many values, so that is no strike."""
        self.brancher.fractional = -1
        node.branch = self.brancher.choose_integer()
        if node.branch.kind == NO_BRANCH:
            node.branch = self.brancher.choose_blindly(node.depth)
        cdef int j = node.branch.index
        node.strikes += node.branch.kind != ON_INTEGER or (
            self.program.region.upper[j] - self.program.region.lower[j] > 1e15
        )
        return 0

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
