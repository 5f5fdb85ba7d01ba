"""The largest of several ratios, which is quasiconvex and needs no tree.

Each step minimises the largest (N_i - level * D_i) / E_i, where E_i is D_i at the best point
(Crouzeix, Ferland and Schaible, 1985). Any positive E_i give a valid bound, so they are kept
within a range that suits an LP.
"""

from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from sumratios._core.model.matrix cimport Span, SparseRow, add_entry
from sumratios._core.model.model cimport Cap, Model, numerator_row
from sumratios._core.region.mip cimport exact_region
from sumratios._core.region.region cimport INFEASIBLE, OPTIMAL, RAISED, Outcome, Region
from sumratios._core.region.working_set cimport Ranked
from sumratios._core.search.pool cimport Node
from sumratios._core.search.relaxation cimport Relaxation

cdef int MOST_STEPS = 100
cdef double WIDEST_SHARE = 1e3  # of one term's E, or its inverse, beside the worst term's
cdef double WIDE = 1e4  # a denominator's greatest value, over its usual one
cdef double DEEPEST = 100  # an E over that, where the denominator has no limit
cdef double FURTHEST_LEAP = 1e12  # of the level: beyond it there may be no finite optimum


cdef bint is_worst_alone(Model model) except -1 nogil:
    """Whether the objective is one variable that caps every term, and is in no constraint."""
    cdef Cap cap
    cdef Span entries
    cdef int k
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
    cdef double low, high
    low, high = model.interval(model.linear_row)
    return low == -INFINITY and high == INFINITY


cdef class Worst(Relaxation):
    """It leaves the root without a branch. If a gap remains, another method must take over."""

    cdef Region region  # of the step in hand, which a pause may leave waiting; or None
    cdef double level, leap, value_before, bound_before, stride, steepest  # of that step
    cdef double unit  # the objective is unit * (the variable) + its constant
    cdef bint is_wide  # some denominator may grow far beyond its usual size
    cdef bint has_run_off  # the last step found points so far below its level that it was cut short

    def __init__(self, Model model, incumbent, clock, region=None):
        Relaxation.__init__(self, model, incumbent, clock)
        cdef vector[double] costs
        cdef int term
        costs.resize(model.n)
        model.matrix.add_row(model.linear_row, 1, costs.data())
        self.unit = costs[model.caps[0].variable]
        for term in range(model.p):
            self.is_wide |= model.ranges[term].d_high > WIDE * _usual_depth(model, term)

    cdef int bound(self, Node* node) except -1 nogil:
        cdef int _
        if not self.resumes():
            self.level, self.leap = self.model.offset[self.model.linear_row], 0
            if not self.incumbent.x.empty():
                self.level = self.incumbent.value
        for _ in range(MOST_STEPS):
            if not self.resumes():
                self.value_before, self.bound_before = self.incumbent.value, node.bound
                self._pose_step()
            if self._solve_step(node) != OPTIMAL or self.incumbent.x.empty():
                break
            self.clock.tick()
            if node.bound >= self.incumbent.cutoff() or not self._move_level(node.bound):
                break
        return 0

    cdef bint resumes(self) noexcept nogil:
        return self.region is not None and self.region.is_waiting

    cdef bint _move_level(self, double bound) noexcept nogil:
        """Choose the next level. Return False if none is left that could show something new."""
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

    cdef int _pose_step(self) except -1 nogil:
        """Ask for the least excess e, where each term has (N - t D) / max(1, |t|) <= share * e.

        The term is at the level where N / D = t. The model's variable for the worst stands for e.
        """
        cdef double constant = self.model.offset[self.model.linear_row]
        cdef double t, factor, size, rate, first_rate = 0, share, steepest = 0, level = self.level
        cdef Cap cap
        cdef vector[Ranked] order
        cdef Ranked ranked
        cdef SparseRow weights, nothing
        cdef int row
        with gil:
            self.region = exact_region(self.model, self.clock)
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
        return 0

    cdef Outcome _solve_step(self, Node* node) except RAISED nogil:
        cdef Outcome outcome = self.region.minimise_for(self)
        cdef double least = self.level
        if outcome == INFEASIBLE and self.incumbent.x.empty():  # a level excludes no point
            node.bound = INFINITY
        if outcome == OPTIMAL:
            self.incumbent.offer(self.region.x.data())
            self.has_run_off = self.region.x[self.model.caps[0].variable] <= -0.99 * self.stride
            if self.region.proof > -0.99 * self.stride:
                if self.region.proof < 0:
                    least += self.region.proof * self.steepest
                node.bound = max(node.bound, least - 1e-14 * fabs(least))
        return outcome

    cdef double _depth(self, int term) noexcept nogil:
        """The term's denominator at the best point, as far as that is not out along a ray."""
        if self.incumbent.x.empty():
            return self.model.depth(term)
        cdef double depth = self.incumbent.rows[numerator_row(self.model, term) + 1]
        if self.model.ranges[term].d_high == INFINITY:
            return min(depth, DEEPEST * _usual_depth(self.model, term))
        return depth

    cdef int on_point(self) except -1 nogil:
        return self.incumbent.offer(self.region.x.data())

    cdef int _put_worst_first(self, vector[Ranked]& order) except -1 nogil:
        """Order the caps. A region holds the first few rows, and checks the others."""
        cdef const double* rows = self.incumbent.rows.data()
        cdef double key
        cdef int k, row
        cdef Cap cap
        for k in range(self.model.p):
            cap = self.model.caps[k]
            row = numerator_row(self.model, cap.term)
            if self.incumbent.x.empty():  # then those whose unit is the variable's come first
                key = max(cap.slope, 1 / cap.slope)
            else:
                key = (cap.base - rows[row] / rows[row + 1]) / cap.slope
            order.push_back(Ranked(key, k))
        sort(order.begin(), order.end())
        return 0


cdef inline double _usual_depth(Model model, int term) noexcept nogil:
    return max(model.depth(term), 1.0)
