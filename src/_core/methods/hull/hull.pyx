"""The default method: one polygon per ratio, its convex envelope, and tightening."""

from libc.math cimport INFINITY, ceil, floor, ilogb, ldexp
from libcpp.vector cimport vector

from sumratios._core.methods.hull.axes cimport AxisTightener
from sumratios._core.methods.hull.branch cimport ON_INTEGER, Brancher
from sumratios._core.clock cimport Clock
from sumratios._core.methods.hull.columns cimport Ratio
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.region.lp cimport INFEASIBLE, OPTIMAL, Outcome
from sumratios._core.model.model cimport Model, denominator_row
from sumratios._core.methods.hull.outline cimport Outline
from sumratios._core.geometry.polygon cimport CAPACITY, Box, bounding_box, clip_to_box, simplify
from sumratios._core.search.pool cimport NO_BRANCH, Node, no_branch
from sumratios._core.methods.hull.program cimport HullProgram
from sumratios._core.methods.hull.record cimport load, load_root, store
from sumratios._core.region.region cimport Region
from sumratios._core.search.relaxation cimport Relaxation
from sumratios._core.points.rounding cimport Rounding
from sumratios._core.methods.hull.tighten cimport Tightener

# A round of tightening earns another if it leaves less than this share of the gap.
cdef double PROGRESS = 0.75
cdef double VANISHED = 1e-10  # a scaled denominator that cannot exceed this is zero


cdef class Hull(Relaxation):
    cdef HullProgram program
    cdef Tightener tightener
    cdef AxisTightener axes
    cdef Brancher brancher
    cdef Rounding rounding
    cdef double polished  # the incumbent's value after the last descent from it
    cdef long long visits

    def __init__(self, Model model, Incumbent incumbent, Clock clock, Region region=None):
        """`region` may be a warm one that no relaxation has changed."""
        Relaxation.__init__(self, model, incumbent, clock)
        self.plunge = 0.3
        self.rounding = Rounding(model, incumbent)
        self.polished = INFINITY
        self._build(region or Region(model, clock))

    cdef int _build(self, Region region) except -1:
        self.program = HullProgram(region, self.incumbent)
        self.tightener = Tightener(self.program)
        self.axes = AxisTightener(self.program)
        self.brancher = Brancher(self.program)
        return 0

    cdef int bound(self, Node* node) except -1:
        cdef double magnitude = 0
        cdef Outline outline
        self.visits += 1
        if self.program.convex is not None and (node.data.empty() or self._unit_is_stale()):
            self._build(Region(self.model, self.clock))
        if node.data.empty():
            load_root(self.program)
            outline = Outline(self.program)
            outline.draw(node)
            magnitude = outline.magnitude
        else:
            load(node, self.program)
        if node.bound >= self.incumbent.cutoff():
            return 0
        if self.program.convex is None:
            self.program.link(self._unit(magnitude))
        try:
            if not (self.brancher.apply(node.branch) and self._bound_and_tighten(node)):
                node.bound = max(node.bound, self.incumbent.claim_cutoff())
        finally:
            store(node, self.program)
        return 0

    cdef int narrow(self, Node* child, bint upper) except -1:
        """Only mark the side: `bound` applies the branch once the node is loaded."""
        if upper:
            child.branch.kind = -child.branch.kind
        return 0

    cdef bint _bound_and_tighten(self, Node* node) except -1:
        """False if the node is shown to hold no point below the cutoff."""
        cdef HullProgram program = self.program
        cdef double gap = INFINITY, inherited = node.bound
        cdef Outcome outcome
        cdef int rounds = 0
        cdef bint again, by_axes = False
        if not self._cap_ratios():
            return False
        program.gap = min(self.incumbent.cutoff() - node.bound, program.unit / 2)
        if not self.model.integers.empty():  # certificates rest on their node's integer bounds
            program.certificates.forget()
        while True:
            if not program.certificates.replay(True):
                return False
            outcome = program.bound_objective(&node.bound)
            if rounds == 0:
                self._learn(node, (INFINITY if outcome == INFEASIBLE else node.bound), inherited)
            if outcome == INFEASIBLE:
                return False
            if node.bound >= self.incumbent.cutoff():
                return True
            if outcome != OPTIMAL:
                break
            self.brancher.read_solution()
            if by_axes:
                self.axes.judge(program.gap / gap)
            again = by_axes or program.gap < PROGRESS * gap
            # A split puts an idle thread to work, and helps each child as a round would.
            again &= not (self.brancher.prefers_integer() or self.clock.idle_threads)
            gap = program.gap
            if again:
                self.tightener.aim()
            if not self._use_solution(node, rounds):
                return False
            if node.bound >= self.incumbent.cutoff():
                return True
            if not again or self.tightener.targets.empty():
                break
            if node.depth == 0:
                self.clock.tick()
            by_axes = self.axes.takes_round(self.tightener.targets.size())
            if not (self.axes.tighten() if by_axes else self.tightener.tighten()):
                return False
            rounds += 1
        node.branch = self.brancher.choose(node.depth) if outcome == OPTIMAL else no_branch()
        if node.branch.kind == NO_BRANCH:
            node.strikes += 1
            node.branch = self.brancher.choose_blindly(node.depth)
        return True

    cdef bint _cap_ratios(self) except -1:
        """No term exceeds the cutoff less the others' least values, which rules out poles."""
        cdef double room = self.incumbent.claim_cutoff() - self.program.sum_of_least(), cap
        cdef Ratio* ratio
        cdef Box box
        cdef size_t k
        for k in range(self.program.columns.ratios.size() if room < INFINITY else 0):
            ratio = &self.program.columns.ratios[k]
            box = bounding_box(&ratio.polygon)
            cap = box.t_low + room / ratio.weight
            if cap < (box.t_low + box.t_high) / 2:
                simplify(&ratio.polygon, CAPACITY - 2)
                clip_to_box(&ratio.polygon, Box(-INFINITY, INFINITY, -INFINITY, cap))
                if ratio.polygon.size == 0:
                    return False
        return True

    cdef void _learn(self, Node* node, double reached, double inherited) noexcept:
        cdef double value = node.branch.value
        if node.branch.kind == ON_INTEGER or node.branch.kind == -ON_INTEGER:
            self.brancher.learn(
                node.branch.index,
                (floor(value) if node.branch.kind > 0 else ceil(value)) - value,
                max(0.0, min(reached, self.incumbent.value) - inherited),
            )

    cdef bint _use_solution(self, Node* node, int rounds) except -1:
        """Reduce the node by the LP's duals, and look for better points near its solution."""
        cdef HullProgram program = self.program
        cdef Region region = program.region
        cdef bint is_root = node.depth == 0
        cdef bint mixed = 0 < self.model.integers.size() < <size_t>self.model.n
        if not self.model.integers.empty():
            self.rounding.round_point(region.x.data(), is_root and rounds == 0)
        cdef double room = program.room()
        if not program.reduce(room):
            return False
        if is_root:
            self._shorten_outside_columns(room)
        if not self._approach_apexes():
            return False
        program.lift_cutoff()
        if self.model.integers.empty():
            self._descend(is_root and rounds == 0)
        elif mixed and rounds == 0 and (is_root or self.visits % 16 == 0):
            program.descent.with_integers_fixed(region.x)
        return True

    cdef int _descend(self, bint from_lp_point) except -1:
        cdef Incumbent incumbent = self.incumbent
        cdef double before = incumbent.value
        if from_lp_point:
            self.program.descent.from_lp_point()
        if incumbent.value == before < self.polished - incumbent.tolerance():
            self.program.descent.from_incumbent()
        self.polished = incumbent.value
        return 0

    cdef int _shorten_outside_columns(self, double room) except -1:
        """Reduced-cost fixing at the root, where it holds for good."""
        cdef Region region = self.program.region
        cdef int j
        if not 0 < room < INFINITY:
            return 0
        for j in range(self.model.n):
            if region.column_position[j] < 0 and region.lower[j] == 0 and region.reduced[j] > 0:
                if not self.model.is_integer[j]:
                    region.set_bounds(j, 0, min(region.upper[j], 2 * room / region.reduced[j]))
        return 0

    cdef bint _approach_apexes(self) except -1:
        """Where the solution has 0 / 0, try points beside it. False if a ratio is 0 / 0 throughout.

        The node is convex, so the points between the solution and one where every denominator is
        positive keep each ratio within its range.
        """
        cdef HullProgram program = self.program
        cdef Region region = program.region
        cdef vector[int] vanished
        cdef vector[double] apex, inner, trial
        cdef int k, j, row
        cdef Outcome outcome
        for k in range(<int>program.columns.ratios.size()):
            row = denominator_row(self.model, program.columns.ratios[k].term)
            if program.columns.ratios[k].polygon.is_open and region.rows[row] < 1e-7:
                vanished.push_back(k)
        if vanished.empty():
            return True
        apex = inner = trial = region.x
        for k in vanished:
            outcome = program.support(k, 0, -1)
            if outcome == INFEASIBLE or (outcome == OPTIMAL and -program.proven <= VANISHED):
                return False
            for j in range(self.model.n if outcome == OPTIMAL else 0):
                inner[j] += (region.x[j] - apex[j]) / vanished.size()
        for k in range(0, 36, 2):
            for j in range(self.model.n):
                trial[j] = apex[j] + ldexp(inner[j] - apex[j], -k)
            self.incumbent.offer(trial.data())
        return True

    cdef double _unit(self, double magnitude) noexcept:
        """A power of two near the objective's size, for the LP to measure it in."""
        cdef int i
        if self.incumbent.value < INFINITY:
            magnitude = max(self.incumbent.magnitude, min(1e3 * self.incumbent.tolerance(), 1.0))
        for i in range(self.model.p if magnitude == 0 else 0):
            magnitude += self.model.weight[i]
        return ldexp(1, ilogb(magnitude) - 3) if magnitude > 1e-100 else 1

    cdef bint _unit_is_stale(self) noexcept:
        return self.incumbent.value < INFINITY and not (
            1 / 128.0 < self._unit(0) / self.program.unit < 1024
        )
