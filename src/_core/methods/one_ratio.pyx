"""One ratio, or a linear objective: Dinkelbach's iteration, which needs no tree.

If w N - level * D is at least g over the region, the ratio is at least level + g / D.
"""

from libc.math cimport INFINITY, fabs
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.model.model cimport Model, Ranges
from sumratios._core.points.descent cimport Descent, aim
from sumratios._core.region.mip cimport IntegerRegion
from sumratios._core.region.region cimport INFEASIBLE, OPTIMAL, UNBOUNDED, Outcome, Region
from sumratios._core.region.whole cimport linear_region
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.pool cimport Node
from sumratios._core.search.relaxation cimport Relaxation

cdef int MOST_STEPS = 60


def is_one_term(Model model):
    """Whether the objective is linear, or one ratio and a constant."""
    cdef double low, high
    low, high = model.interval(model.linear_row)
    return model.p == 0 or (model.p == 1 and low == high)


cdef class OneRatio(Relaxation):
    """It leaves the root without a branch. If a gap remains, another method must take over."""

    cdef Region region
    cdef Descent polish  # of a MIP's points, which are feasible only to its looser tolerance
    cdef Node* root
    cdef double constant  # of the objective
    cdef double level, size  # of the step in hand, and what divides its objective
    cdef double limit  # the least value that the objective approaches along a known ray
    cdef vector[double] ray, slope

    def __init__(self, Model model, Incumbent incumbent, Clock clock, Region region=None):
        """`region` may be a warm one without integrality."""
        Relaxation.__init__(self, model, incumbent, clock)
        self.region = region or linear_region(model, clock)
        if model.has_integers:
            self.polish = Descent(self.region, incumbent)
            self.region = IntegerRegion(model, clock)
        self.constant, self.limit = model.offset[model.linear_row], INFINITY
        self.slope.resize(model.matrix.rows)

    def spare_region(self):
        return self.region if self.polish is None else self.polish.region

    cdef int bound(self, Node* node) except -1:
        cdef double best, reached = INFINITY
        cdef bint aims_at_cutoff = False
        cdef Outcome outcome
        cdef int step
        self.root = node
        for step in range(MOST_STEPS):
            best = min(self.incumbent.value, self.limit)
            if node.bound >= self.incumbent.cutoff() or (step and self.model.p == 0):
                break
            if best == INFINITY and step:
                outcome = self._find_defined_point()
                if outcome != OPTIMAL or self.incumbent.value == INFINITY:
                    break
                continue
            if not best < reached and step:
                if aims_at_cutoff:
                    break
                aims_at_cutoff = True  # where D may be tiny, only a proof above zero will do
            reached = best
            self.level = best if best < INFINITY else self.constant
            if aims_at_cutoff or best == self.limit < INFINITY:
                self.level -= self._tolerance() * (0.9 if aims_at_cutoff else 0.05)
            outcome = self._step()
            if outcome == INFEASIBLE:
                node.bound = INFINITY
            elif outcome == UNBOUNDED and self.model.p:
                self._note_ray()
            if self.limit < self.incumbent.value and node.bound > self.limit - self._tolerance():
                self._follow_ray()
            self.clock.tick()
        return 0

    cdef double _tolerance(self) noexcept:
        if self.limit < self.incumbent.value:
            return self.incumbent.tolerance_at(self.limit, fabs(self.limit - self.constant))
        return self.incumbent.tolerance()

    cdef Outcome _step(self) except *:
        cdef Model model = self.model
        cdef Region region = self.region
        cdef double depth = 1
        self.slope.assign(model.matrix.rows, 0)
        if model.p:
            self.slope[model.m] = model.weight[0]
            self.slope[model.m + 1] = self.constant - self.level
            depth = model.ranges[0].d_low
        else:
            self.slope[model.linear_row] = 1
        self.size = aim(region, self.slope.data(), 0)
        region.accuracy = max(self.incumbent.tolerance(), 1e-12) * (depth or 1e-6) / self.size / 4
        region.start = self.incumbent.x
        region.on_point, region.on_bound = self._take_point, self._take_bound
        try:
            outcome = region.minimise()
        finally:
            region.on_point = region.on_bound = None
        if outcome == OPTIMAL:
            self._take_point()
            self._take_bound()
            if self.polish is not None and model.integers.size() < <size_t>model.n:
                self.polish.with_integers_fixed(region.x)
        return outcome

    def _take_point(self):
        self.incumbent.offer(self.region.x.data())

    def _take_bound(self):
        cdef double least = self.size * self.region.proof
        cdef Ranges* known = self.model.ranges.data()
        if self.model.p:
            least /= known.d_low if least < 0 else known.d_high
            least = self.level + (least if least == least else 0)
        self.root.bound = max(self.root.bound, least - 1e-15 * fabs(least))

    cdef Outcome _find_defined_point(self) except *:
        """Try any point, and then one with a large denominator."""
        cdef Outcome outcome
        cdef int sign
        for sign in range(2):
            self.region.clear_objective()
            self.region.add_objective(self.model.m + 1, -sign)
            self.region.accuracy = 1e-3
            outcome = self.region.minimise()
            if outcome != OPTIMAL or self.incumbent.offer(self.region.x.data()):
                break
        return outcome

    cdef int _note_ray(self) except -1:
        cdef vector[double] rows
        cdef int row = self.model.m
        if self.region.ray.empty():
            return 0
        self.model.rates(self.region.ray.data(), rows)
        cdef double limit = self.constant + self.model.weight[0] * rows[row] / rows[row + 1]
        if rows[row + 1] > 1e-9 * fabs(rows[row]) and limit < self.limit:
            self.limit, self.ray = limit, self.region.ray
        return 0

    cdef int _follow_ray(self) except -1:
        """Go out along the best ray until the value is well within the tolerance of its limit."""
        cdef Incumbent incumbent = self.incumbent
        cdef vector[double] rates, x = incumbent.x
        cdef int j, row = self.model.m + 1
        if x.empty() or incumbent.value - self.limit <= self._tolerance() / 2:
            return 0
        self.model.rates(self.ray.data(), rates)
        cdef double length = (incumbent.value - self.limit) / (0.5 * self._tolerance())
        length *= incumbent.rows[row] / rates[row]
        for j in range(self.model.n):
            x[j] += length * self.ray[j]
        if incumbent.offer(x.data()):
            incumbent.is_far_out = True
        return 0
