"""One ratio, or a linear objective: Dinkelbach's iteration, which needs no tree.

If w N - level * D is at least g over the region, the ratio is at least level + g / D.
"""

from libc.math cimport INFINITY, fabs
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.model.model cimport Model, Ranges
from sumratios._core.points.descent cimport Descent, aim
from sumratios._core.region.mip cimport IntegerRegion
from sumratios._core.region.region cimport INFEASIBLE, OPTIMAL, RAISED, UNBOUNDED, Outcome, Region
from sumratios._core.region.whole cimport linear_region
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.pool cimport Node
from sumratios._core.search.relaxation cimport Relaxation

from sumratios._core.region.probe import LPFailure

cdef int MOST_STEPS = 60


cdef bint is_one_term(Model model) except -1 nogil:
    """Whether the objective is linear, or one ratio and a constant."""
    cdef double low, high
    low, high = model.interval(model.linear_row)
    return model.p == 0 or (model.p == 1 and low == high and model.caps.empty())


cdef class OneRatio(Relaxation):
    """It leaves the root without a branch. If a gap remains, another method must take over."""

    cdef Region region
    cdef Descent polish  # of a MIP's points, which are feasible only to its looser tolerance
    cdef object on_cone  # None once it has been asked
    cdef Node* root
    cdef double constant  # of the objective
    cdef double level, size  # of the step in hand, and what divides its objective
    cdef double limit  # the least value that the objective approaches along a known ray
    cdef bint is_stepping  # the region holds the objective of that step
    cdef int rays  # how many steps were unbounded
    cdef vector[double] ray, slope

    def __init__(
        self, Model model, Incumbent incumbent, Clock clock, Region region=None, *, on_cone=None
    ):
        """`region` may be a warm one without integrality.

        `on_cone` solves the LP of Charnes and Cooper, for the ratio's bound and a point (y, s).
        """
        Relaxation.__init__(self, model, incumbent, clock)
        self.on_cone = on_cone
        self.region = region or linear_region(model, clock)
        if not model.integers.empty():
            self.polish = Descent(self.region, incumbent)
            self.region = IntegerRegion(model, clock)
        # Beside a ratio, the linear term holds only variables that are fixed, though not at zero.
        self.constant = model.interval(model.linear_row)[0] if model.p else 0
        self.limit = INFINITY
        self.slope.resize(model.matrix.rows)

    def spare_region(self):
        return self.region if self.polish is None else self.polish.region

    cdef int bound(self, Node* node) except -1 nogil:
        cdef Outcome outcome = OPTIMAL
        cdef int _
        self.root = node
        if self.region.is_waiting and not self.is_stepping:  # paused in a search for a point
            if self.region.minimise() == OPTIMAL:
                self.on_point()
        if not self.region.is_waiting:
            self.level = min(self.incumbent.value, self.limit)
        if self.level == INFINITY:
            self.level = self.constant
        for _ in range(MOST_STEPS):
            outcome = self._step()
            if outcome == INFEASIBLE and self.incumbent.x.empty():
                node.bound = INFINITY
            if outcome == INFEASIBLE or self.model.p == 0:
                break
            if outcome == UNBOUNDED and not self._note_ray():
                break
            if self.incumbent.value == INFINITY and not self._find_defined_point():
                break
            if outcome == UNBOUNDED and self.on_cone is not None:
                self._ask_cone()
            if node.bound > self.limit - self._tolerance() / 4:
                self._follow_ray()
            self.clock.tick()
            if node.bound >= self.incumbent.cutoff() or not self._move_level(outcome):
                break
        return 0

    cdef bint resumes(self) noexcept nogil:
        return self.region.is_waiting

    cdef bint _move_level(self, Outcome outcome) noexcept nogil:
        """False if no level is left that could show something new."""
        cdef double best = min(self.incumbent.value, self.limit), last = self.level
        cdef double tolerance = self._tolerance()
        if outcome == UNBOUNDED and (self.limit < last or self.root.bound == -INFINITY):
            # A ray is just any that falls, so step well beyond it.
            best = min(best, last)
            self.level = best - fabs(best - self.constant) - fabs(self.incumbent.value - best)
            self.level = max(self.level, (self.root.bound + best) / 2)
            self.level = min(self.level, best - tolerance / 20)
        elif outcome != OPTIMAL and last <= best - tolerance / 20:
            return False
        elif self.limit < self.incumbent.value:
            self.level = best - tolerance / 20
        elif best - tolerance <= last <= best + tolerance / 100:
            self.level = best - 0.9 * tolerance  # where D may be tiny, only a proof above 0 will do
        else:
            self.level = best
        return self.level != last

    cdef double _tolerance(self) noexcept nogil:
        if self.limit < self.incumbent.value:
            return self.incumbent.tolerance_at(self.limit, fabs(self.limit - self.constant))
        return self.incumbent.tolerance()

    cdef int _aim(self) except -1 nogil:
        cdef double depth = 1
        self.slope.assign(self.model.matrix.rows, 0)
        if self.model.p:
            self.slope[self.model.m] = self.model.weight[0]
            self.slope[self.model.m + 1] = self.constant - self.level
            depth = self.model.ranges[0].d_low
        else:
            self.slope[self.model.linear_row] = 1
        self.size = aim(self.region, self.slope.data(), 0)
        cdef double tolerance = max(self.incumbent.tolerance(), 1e-12)
        self.region.accuracy = tolerance * (depth or 1e-6) / self.size / 4
        self.region.start = self.incumbent.x
        return 0

    cdef Outcome _step(self) except RAISED nogil:
        if not self.region.is_waiting:
            self._aim()
        self.is_stepping = True
        cdef Outcome outcome = self.region.minimise_for(self)
        self.is_stepping = False
        if outcome == OPTIMAL:
            self.on_point()
            self.on_bound()
            if self.polish is not None and self.model.integers.size() < <size_t>self.model.n:
                self.polish.with_integers_fixed(self.region.x)
        return outcome

    cdef int on_point(self) except -1 nogil:
        return self.incumbent.offer(self.region.x.data())

    cdef int on_bound(self) except -1 nogil:
        cdef double least = self.size * self.region.proof
        cdef Ranges* known = self.model.ranges.data()
        if self.model.p:
            least /= known.d_low if least < 0 else known.d_high
            least = self.level + (least if least == least else 0)
        self.root.bound = max(self.root.bound, least - 1e-15 * fabs(least))
        return 0

    cdef bint _find_defined_point(self) except -1 nogil:
        """Try the least denominator, if there has been no point at all; then the greatest."""
        cdef vector[double] x
        cdef Outcome outcome
        cdef int sign, j
        if not self.region.rows.empty():
            x = self.region.x
        for sign in range(1 if self.region.rows.empty() else -1, -2, -2):
            self.region.clear_objective()
            self.region.add_objective(self.model.m + 1, sign)
            self.region.accuracy = 1e-3
            outcome = self.region.minimise()
            if outcome == UNBOUNDED and not (self.region.ray.empty() or x.empty()):
                for j in range(self.model.n):
                    x[j] += self.region.ray[j]
                return self.incumbent.offer(x.data())
            if outcome != OPTIMAL:
                return False
            x = self.region.x
            if self.incumbent.offer(self.region.x.data()):
                return True
        return False

    cdef bint _note_ray(self) except -1 nogil:
        """False if there may be no finite optimum: D is steady along the ray, or rays never end."""
        cdef vector[double] rows
        cdef int row = self.model.m
        self.rays += 1
        if self.region.ray.empty():
            return self.rays < 4
        self.model.rates(self.region.ray.data(), rows)
        cdef double limit = self.constant + self.model.weight[0] * rows[row] / rows[row + 1]
        if not rows[row + 1] > 1e-9 * fabs(rows[row]):
            return False
        if limit < self.limit:
            self.limit, self.ray = limit, self.region.ray
        return True

    cdef int _ask_cone(self) except -1 with gil:
        """The best ray at once. The steps would meet many others first, each by a long LP."""
        on_cone, self.on_cone = self.on_cone, None
        try:
            least, point = on_cone()
        except LPFailure:
            return 0
        if point is None:
            return 0
        self.root.bound = max(self.root.bound, self.constant + self.model.weight[0] * least)
        if point[self.model.n] > 1e-9 * abs(point).max():
            self.incumbent.suggest(point[:self.model.n] / point[self.model.n])
        else:
            self.region.ray = point[:self.model.n].tolist()
            self._note_ray()
        return 0

    cdef int _follow_ray(self) except -1 nogil:
        """Go out along the best ray until the value is well within the tolerance of its limit.

        The tolerance may shrink with the value, and it then goes on.
        """
        cdef vector[double] rates, x = self.incumbent.x
        cdef int j, row = self.model.m + 1
        cdef double tolerance = self._tolerance()
        if x.empty() or self.incumbent.value - self.limit <= tolerance / 2:
            return 0
        self.model.rates(self.ray.data(), rates)
        cdef double length = (self.incumbent.value - self.limit) / (0.4 * tolerance)
        length *= self.incumbent.rows[row] / rates[row]
        for j in range(self.model.n):
            x[j] += length * self.ray[j]
        if not self.incumbent.offer_far(x.data()):
            return 0
        self.incumbent.is_far_out = True
        return self._follow_ray() if self._tolerance() < 0.8 * tolerance else 0
