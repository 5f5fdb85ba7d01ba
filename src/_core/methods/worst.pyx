"""The largest of several ratios, which is quasiconvex and needs no tree.

Each step minimises the largest (N_i - level * D_i) / E_i, where E_i is D_i at the best point
(Crouzeix, Ferland and Schaible, 1985). Any positive E_i give a valid bound, so they are kept
within a range that suits an LP.
"""

from libc.math cimport INFINITY, fabs
from libcpp.vector cimport vector

from sumratios._core.model.matrix cimport Span
from sumratios._core.model.model cimport Cap, Model, numerator_row
from sumratios._core.region.mip cimport exact_region
from sumratios._core.region.region cimport INFEASIBLE, OPTIMAL, Outcome, Region
from sumratios._core.search.pool cimport Node
from sumratios._core.search.relaxation cimport Relaxation

cdef int MOST_STEPS = 100
cdef double WIDEST_SHARE = 1e3  # of one term's E, or its inverse, beside the worst term's
cdef double WIDE = 1e4  # a denominator's greatest value, over its usual one
cdef double DEEPEST = 100  # an E over that, where the denominator has no limit
cdef double FURTHEST_LEAP = 1e12  # of the level: beyond it there may be no finite optimum


def is_worst_alone(Model model):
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
    return model.interval(model.linear_row) == (-INFINITY, INFINITY)


cdef class Worst(Relaxation):
    """It leaves the root without a branch. If a gap remains, another method must take over."""

    cdef Region region  # of the step in hand
    cdef double unit  # the objective is unit * (the variable) + its constant
    cdef bint is_wide  # some denominator may grow far beyond its usual size
    cdef bint has_run_off  # the last step found points so far below its level that it was cut short

    def __init__(self, Model model, incumbent, clock, region=None):
        Relaxation.__init__(self, model, incumbent, clock)
        cdef vector[double] costs
        costs.resize(model.n)
        model.matrix.add_row(model.linear_row, 1, costs.data())
        self.unit = costs[model.caps[0].variable]
        self.is_wide = any([
            model.ranges[term].d_high > WIDE * _usual_depth(model, term) for term in range(model.p)
        ])

    cdef int bound(self, Node* node) except -1:
        cdef double level = self.model.offset[self.model.linear_row]
        cdef double best, before, bound_before, nearest, leap = 0
        cdef int _
        if not self.incumbent.x.empty():
            level = self.incumbent.value
        for _ in range(MOST_STEPS):
            before, bound_before = self.incumbent.value, node.bound
            if self._step(node, level) != OPTIMAL or self.incumbent.x.empty():
                break
            self.clock.tick()
            best = self.incumbent.value
            # Where D may be tiny, only a proof that no point reaches the level closes the gap.
            nearest = best - 0.9 * self.incumbent.tolerance()
            if node.bound >= self.incumbent.cutoff() or leap > FURTHEST_LEAP * self.unit:
                break
            if best == before and level < best and (leap == 0 or node.bound == bound_before):
                break
            if best < before - self.incumbent.tolerance() / 10 and not self.has_run_off:
                level = best
            elif self.is_wide and (self.has_run_off or leap > 0 or node.bound == -INFINITY):
                # A step runs off along just any ray that beats the level, and the less it beats it
                # the further. So the levels keep well below the best value, and bisect the gap.
                leap = min(max(4 * leap, self._size() / 8), best - node.bound)
                level = min(best - leap / 2, nearest)
            else:
                level = best if self.has_run_off else nearest
        return 0

    cdef double _size(self) noexcept:
        return max(self.incumbent.magnitude, self.incumbent.natural_scale)

    cdef Outcome _step(self, Node* node, double level) except *:
        """Minimise the excess e, where each term has (N - t D) / max(1, |t|) <= share * e.

        The term is at the level where N / D = t. The model's variable for the worst stands for e.
        """
        cdef Model model = self.model
        cdef Region region = exact_region(model, self.clock)
        cdef double constant = model.offset[model.linear_row]
        cdef double t, factor, size, rate, first_rate = 0, share, steepest = 0
        cdef Cap cap
        cdef int row
        for k in self._worst_first():
            cap = model.caps[k]
            row, factor = numerator_row(model, cap.term), self.unit / cap.slope
            t = cap.base + (level - constant) / factor
            size = max(1.0, fabs(t))
            rate = self._depth(cap.term) / factor / size  # of its excess with the objective
            first_rate = first_rate or rate
            share = min(max(rate / first_rate, 1 / WIDEST_SHARE), WIDEST_SHARE)
            steepest = max(steepest, factor * size * share / model.ranges[cap.term].d_low)
            share /= self.unit
            region.require(
                {model.linear_row: share, row: -1 / size, row + 1: t / size}, share * constant
            )
            if model.ranges[cap.term].d_low == 0:  # a point below the level must be defined
                share = 1 / WIDEST_SHARE / self.unit
                region.require({model.linear_row: share, row + 1: 1}, share * constant)
        cdef double stride = 4 * self._size() * first_rate
        region.set_bounds(cap.variable, -stride, INFINITY)
        region.add_cost(cap.variable, 1)
        if not self.incumbent.x.empty() and level >= self.incumbent.value:
            region.start = self.incumbent.x
            region.start[cap.variable] = 1e-9 * stride
        region.accuracy = self.incumbent.tolerance() * max(1 / steepest, 1e-3 * first_rate) / 4
        self.region, region.on_point = region, self._take_point
        try:
            outcome = region.minimise()
        finally:
            region.on_point = None
        if outcome == INFEASIBLE and self.incumbent.x.empty():  # a level excludes no point
            node.bound = INFINITY
        if outcome == OPTIMAL:
            self.incumbent.offer(region.x.data())
            self.has_run_off = region.x[cap.variable] <= -0.99 * stride
            if region.proof > -0.99 * stride:
                level += region.proof * steepest if region.proof < 0 else 0
                node.bound = max(node.bound, level - 1e-14 * fabs(level))
        return outcome

    cdef double _depth(self, int term) noexcept:
        """The term's denominator at the best point, as far as that is not out along a ray."""
        cdef Model model = self.model
        if self.incumbent.x.empty():
            return model.depth(term)
        cdef double depth = self.incumbent.rows[numerator_row(model, term) + 1]
        if model.ranges[term].d_high == INFINITY:
            return min(depth, DEEPEST * _usual_depth(model, term))
        return depth

    def _take_point(self):
        self.incumbent.offer(self.region.x.data())

    cdef list _worst_first(self):
        """The order of the caps. A region holds the first few rows, and checks the others."""
        cdef const double* rows = self.incumbent.rows.data()
        cdef int k, row
        cdef Cap cap
        values = []
        for k in range(self.model.p):
            cap = self.model.caps[k]
            row = numerator_row(self.model, cap.term)
            if self.incumbent.x.empty():  # then those whose unit is the variable's come first
                values.append((max(cap.slope, 1 / cap.slope), k))
            else:
                values.append(((cap.base - rows[row] / rows[row + 1]) / cap.slope, k))
        return [entry[1] for entry in sorted(values)]


cdef inline double _usual_depth(Model model, int term) noexcept:
    return max(model.depth(term), 1.0)
