"""Dinkelbach's iteration, for objectives that are quasiconvex and so need no tree.

Each step asks the region how far a point can get below a level. That gives a point and a bound.
"""

from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.model.matrix cimport SparseRow, add_entry, entry_at
from sumratios._core.model.model cimport Model, Ranges, numerator_row
from sumratios._core.points.descent cimport Descent, aim
from sumratios._core.region.mip cimport IntegerRegion, exact_region
from sumratios._core.region.region cimport INFEASIBLE, OPTIMAL, UNBOUNDED, Outcome, Region
from sumratios._core.region.whole cimport linear_region
from sumratios._core.region.working_set cimport Ranked, WorkingSet
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.pool cimport Node
from sumratios._core.search.relaxation cimport Relaxation
from sumratios._core.tolerances cimport ROUNDING, SUM_ROUNDING

from sumratios._core.region.probe import LPFailure

cdef int MOST_STEPS = 100
cdef int FEW_ENTRIES = 10_000  # with fewer, our tree finds points sooner than HiGHS's heuristics
cdef double WIDEST_SHARE = 1e3  # of one term's E, or its inverse, beside the worst term's
cdef double WIDE = 1e4  # a denominator's greatest value, over its usual one
cdef double DEEPEST = 100  # an E over that, where the denominator has no limit
cdef double FURTHEST_LEAP = 1e12  # of the level: beyond it there may be no finite optimum


cdef bint is_one_term(Model model) except -1 nogil:
    """Whether the objective is linear, or one ratio and a constant."""
    low, high = model.interval(model.linear_row)
    return model.p == 0 or (model.p == 1 and low == high and model.caps.empty())


cdef bint is_worst_alone(Model model) except -1 nogil:
    """Whether the objective is one variable that caps every term, and is in no constraint."""
    if model.p == 0 or model.caps.size() < <size_t>model.p:
        return False
    cdef int variable = model.caps[0].variable
    for cap in model.caps:
        if cap.variable != variable or cap.slope < 0:
            return False
    entries = model.matrix.column(variable)
    for k in range(entries.size):
        if entries.index[k] < model.m and entries.value[k * entries.stride] != 0:
            return False
    entries = model.matrix.row(model.linear_row)
    for k in range(entries.size):
        if (entries.value[k] != 0) != (entries.index[k] == variable) or entries.value[k] < 0:
            return False
    low, high = model.interval(model.linear_row)
    return low == -INFINITY and high == INFINITY


cdef class LevelIteration(Relaxation):
    """It leaves the root without a branch. If a gap remains, another method must take over."""

    cdef Region region  # a pause may leave its MIP waiting
    cdef Node* root
    cdef double level  # of the step in hand

    cdef int iterate(self, double first_level) except -1 nogil:
        """Take steps from that level; or, if one is waiting, go on from there."""
        cdef bint is_small = self.model.matrix.entries < FEW_ENTRIES
        if not self.resumes():
            self.level = first_level
        for _ in range(MOST_STEPS):
            if not self.resumes():
                self.pose_step()
                self.region.needs_no_heuristics = is_small and not self.incumbent.x.empty()
            outcome = self.region.minimise_for(self)
            if outcome == INFEASIBLE and self.incumbent.x.empty():  # a level excludes no point
                self.root.bound = INFINITY
            if outcome == OPTIMAL:
                self.on_point()
            if outcome == INFEASIBLE or not self.use_answer(outcome):
                break
            self.clock.tick()
            if self.root.bound >= self.incumbent.cutoff() or not self.move_level(outcome):
                break

    cdef bint resumes(self) noexcept nogil:
        return self.region is not None and self.region.is_waiting

    cdef int on_point(self) except -1 nogil:
        return self.incumbent.offer(self.region.x.data())

    cdef int pose_step(self) except -1 nogil:
        """Give the region the problem for the level."""
        raise NotImplementedError

    cdef bint use_answer(self, Outcome outcome) except -1 nogil:
        """Raise the root's bound. False if the iteration cannot go on."""
        raise NotImplementedError

    cdef bint move_level(self, Outcome outcome) except -1 nogil:
        """Choose the next level. False if none is left that could show something new."""
        raise NotImplementedError


cdef class OneRatio(LevelIteration):
    """If w N - level * D is at least g over the region, the ratio is at least level + g / D."""

    cdef Descent polish  # of a MIP's points, which are feasible only to its looser tolerance
    cdef object on_cone  # None once it has been asked
    cdef double constant  # of the objective
    cdef double size  # what divides the step's objective
    cdef double limit  # the least value that the objective approaches along a known ray
    cdef bint is_stepping  # the region holds the objective of a step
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
        self.root = node
        if self.region.is_waiting and not self.is_stepping:  # paused in a search for a point
            if self.region.minimise() == OPTIMAL:
                self.on_point()
        cdef double best = min(self.incumbent.value, self.limit)
        return self.iterate(best if best < INFINITY else self.constant)

    cdef bint use_answer(self, Outcome outcome) except -1 nogil:
        self.is_stepping = False
        if outcome == OPTIMAL:
            self.on_bound()
            if self.polish is not None and self.model.integers.size() < <size_t>self.model.n:
                self.polish.with_integers_fixed(self.region.x)
        if self.model.p == 0 or (outcome == UNBOUNDED and not self._note_ray()):
            return False
        if self.incumbent.value == INFINITY and not self._find_defined_point():
            return False
        if outcome == UNBOUNDED and self.on_cone is not None:
            self._ask_cone()
        if self.root.bound > self.limit - self._tolerance() / 4:
            self._follow_ray()
        return True

    cdef bint move_level(self, Outcome outcome) except -1 nogil:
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

    cdef int pose_step(self) except -1 nogil:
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
        self.region.start, self.is_stepping = self.incumbent.x, True

    cdef int on_bound(self) except -1 nogil:
        cdef double least = self.size * self.region.proof
        cdef Ranges* known = self.model.ranges.data()
        if self.model.p:
            least /= known.d_low if least < 0 else known.d_high
            least = self.level + (least if least == least else 0)
        self.root.bound = max(self.root.bound, least - ROUNDING * fabs(least))

    cdef bint _find_defined_point(self) except -1 nogil:
        """Try the least denominator, if there has been no point at all; then the greatest."""
        cdef vector[double] x
        if not self.region.rows.empty():
            x = self.region.x
        for sign in range(1, -2, -2):
            if sign > 0 and not x.empty():
                continue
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


cdef class Worst(LevelIteration):
    """The largest of several ratios, after Crouzeix, Ferland and Schaible (1985).

    Each step minimises the largest (N_i - level * D_i) / E_i, where E_i is D_i at the best point.
    Any positive E_i give a valid bound, so they are kept within a range that suits an LP.
    """

    cdef WorkingSet working_set  # the region, if it is of this kind, which can be used again
    cdef double value_before, bound_before  # the step in hand
    cdef double leap  # twice the level's distance below the best value, while steps run off
    cdef double stride  # how far below zero the step's excess may go
    cdef double steepest  # the most that the objective can change with a unit of excess
    cdef double unit  # the objective is unit * (the variable) + its constant
    cdef bint is_wide  # some denominator may grow far beyond its usual size
    cdef bint has_run_off  # the last step found points so far below its level that it was cut short

    def __init__(self, Model model, incumbent, clock, region=None):
        Relaxation.__init__(self, model, incumbent, clock)
        self.unit = entry_at(model.matrix.row(model.linear_row), model.caps[0].variable)
        for term in range(model.p):
            self.is_wide |= model.ranges[term].d_high > WIDE * _usual_depth(model, term)

    cdef int bound(self, Node* node) except -1 nogil:
        self.root = node
        if not self.resumes():
            self.leap = 0
        if self.incumbent.x.empty():
            return self.iterate(self.model.offset[self.model.linear_row])
        return self.iterate(self.incumbent.value)

    cdef bint move_level(self, Outcome outcome) except -1 nogil:
        cdef double bound = self.root.bound
        cdef double best = self.incumbent.value, tolerance = self.incumbent.tolerance()
        # Where D may be tiny, only a proof that no point reaches the level closes the gap.
        cdef double nearest = best - 0.9 * tolerance
        cdef bint has_stalled = self.leap == 0 or bound == self.bound_before
        if self.leap > FURTHEST_LEAP * self.unit:
            return False
        if best == self.value_before and self.level < best and has_stalled:
            return False
        if best < self.value_before - tolerance / 10 and not self.has_run_off:
            self.level = best
        elif self.is_wide and (self.has_run_off or self.leap > 0 or bound == -INFINITY):
            # A step runs off along just any ray that beats the level, and the less it beats it
            # the further. So the levels keep well below the best value, and bisect the gap.
            self.leap = min(max(4 * self.leap, self._size() / 8), best - bound)
            self.level = min(best - self.leap / 2, nearest)
        else:
            self.level = best if self.has_run_off else nearest
        return True

    cdef double _size(self) noexcept nogil:
        return max(self.incumbent.magnitude, self.incumbent.natural_scale)

    cdef int pose_step(self) except -1 nogil:
        """Ask for the least excess e, where each term has (N - t D) / max(1, |t|) <= share * e.

        The term is at the level where N / D = t. The model's variable for the worst stands for e.
        """
        cdef double constant = self.model.offset[self.model.linear_row]
        cdef double t, factor, size, rate, first_rate = 0, share, steepest = 0, level = self.level
        cdef vector[Ranked] order
        cdef SparseRow weights, nothing
        self.value_before, self.bound_before = self.incumbent.value, self.root.bound
        if self.working_set is not None:
            self.working_set.reset()
        else:
            with gil:
                self.region = exact_region(self.model, self.clock)
                self.working_set = self.region if type(self.region) is WorkingSet else None
        self._put_worst_first(order)
        for ranked in order:
            cap = self.model.caps[ranked.second]
            row, factor = numerator_row(self.model, cap.term), self.unit / cap.slope
            t = cap.base + (level - constant) / factor
            size = max(1.0, fabs(t))
            rate = self._depth(cap.term) / factor / size  # of its excess with the objective
            first_rate = first_rate or rate
            share = min(max(rate / first_rate, 1 / WIDEST_SHARE), WIDEST_SHARE)
            steepest = max(steepest, factor * size * share / self.model.ranges[cap.term].d_low)
            share /= self.unit
            weights = nothing
            add_entry(weights, self.model.linear_row, share)
            add_entry(weights, row, -1 / size)
            add_entry(weights, row + 1, t / size)
            self.region.require_sum(weights, share * constant)
            if self.model.ranges[cap.term].d_low == 0:  # a point below the level must be defined
                share = 1 / WIDEST_SHARE / self.unit
                weights = nothing
                add_entry(weights, self.model.linear_row, share)
                add_entry(weights, row + 1, 1)
                self.region.require_sum(weights, share * constant)
        cdef double stride = 4 * self._size() * first_rate
        self.region.set_bounds(cap.variable, -stride, INFINITY)
        self.region.add_cost(cap.variable, 1)
        if not self.incumbent.x.empty() and level >= self.incumbent.value:
            self.region.start = self.incumbent.x
            self.region.start[cap.variable] = 1e-9 * stride
        self.region.accuracy = self.incumbent.tolerance() * max(1 / steepest, 1e-3 * first_rate) / 4
        self.stride, self.steepest = stride, steepest

    cdef bint use_answer(self, Outcome outcome) except -1 nogil:
        if outcome != OPTIMAL:
            return False
        cdef double least = self.level
        self.has_run_off = self.region.x[self.model.caps[0].variable] <= -0.99 * self.stride
        if self.region.proof > -0.99 * self.stride:
            if self.region.proof < 0:
                least += self.region.proof * self.steepest
            self.root.bound = max(self.root.bound, least - SUM_ROUNDING * fabs(least))
        return not self.incumbent.x.empty()

    cdef double _depth(self, int term) noexcept nogil:
        """The term's denominator at the best point, as far as that is not out along a ray."""
        if self.incumbent.x.empty():
            return self.model.depth(term)
        cdef double depth = self.incumbent.rows[numerator_row(self.model, term) + 1]
        if self.model.ranges[term].d_high == INFINITY:
            return min(depth, DEEPEST * _usual_depth(self.model, term))
        return depth

    cdef int _put_worst_first(self, vector[Ranked]& order) except -1 nogil:
        """Order the terms. A region holds the first few rows, and checks the others."""
        cdef const double* rows = self.incumbent.rows.data()
        for k in range(self.model.p):
            cap = self.model.caps[k]
            row = numerator_row(self.model, cap.term)
            if self.incumbent.x.empty():  # then those whose unit is the variable's come first
                key = max(cap.slope, 1 / cap.slope)
            else:
                key = (cap.base - rows[row] / rows[row + 1]) / cap.slope
            order.push_back(Ranked(key, k))
        sort(order.begin(), order.end())


cdef inline double _usual_depth(Model model, int term) noexcept nogil:
    return max(model.depth(term), 1.0)
