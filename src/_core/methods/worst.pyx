"""The largest of several ratios, which is quasiconvex and needs no tree.

Each step minimises the largest (N_i - level * D_i) / E_i, where E_i is D_i at the best point
(Crouzeix, Ferland and Schaible, 1985).
"""

from libc.math cimport INFINITY, fabs
from libcpp.vector cimport vector

from sumratios._core.model.matrix cimport Span
from sumratios._core.model.model cimport Cap, Model, numerator_row
from sumratios._core.region.mip cimport exact_region
from sumratios._core.region.region cimport INFEASIBLE, OPTIMAL, Outcome, Region
from sumratios._core.search.pool cimport Node
from sumratios._core.search.relaxation cimport Relaxation

cdef int MOST_STEPS = 60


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

    def __init__(self, Model model, incumbent, clock, region=None):
        Relaxation.__init__(self, model, incumbent, clock)
        cdef vector[double] costs
        costs.resize(model.n)
        model.matrix.add_row(model.linear_row, 1, costs.data())
        self.unit = costs[model.caps[0].variable]

    cdef int bound(self, Node* node) except -1:
        cdef double last = INFINITY, best, level = INFINITY
        cdef int _
        for _ in range(MOST_STEPS):
            best = self.incumbent.value
            if node.bound >= self.incumbent.cutoff() or (level < best == last):
                break
            # Where D may be tiny, only a proof that no point reaches the level will do.
            level = best if best < last - self.incumbent.tolerance() / 10 else (
                best - 0.9 * self.incumbent.tolerance()
            )
            last = best
            if self._step(node, level) != OPTIMAL or self.incumbent.x.empty():
                break
            self.clock.tick()
        return 0

    cdef Outcome _step(self, Node* node, double level) except *:
        cdef Model model = self.model
        cdef Region region = exact_region(model, self.clock)
        cdef double constant = model.offset[model.linear_row], depth, shallowest = INFINITY
        cdef double stride = 4 * max(self.incumbent.magnitude, self.unit), t, factor
        cdef const double* rows = self.incumbent.rows.data()
        cdef Cap cap
        cdef int row
        if level == INFINITY:
            level = constant
        for k in self._worst_first():
            cap = model.caps[k]
            row, factor = numerator_row(model, cap.term), self.unit / cap.slope
            depth = model.depth(cap.term) if self.incumbent.x.empty() else rows[row + 1]
            shallowest = min(shallowest, model.ranges[cap.term].d_low / depth)
            t = cap.base + (level - constant) / factor
            region.require(
                {model.linear_row: 1, row: -factor / depth, row + 1: factor * t / depth}, level
            )
        region.set_bounds(cap.variable, (level - stride - constant) / self.unit, INFINITY)
        region.add_objective(model.linear_row, 1 / self.unit)
        if not self.incumbent.x.empty() and level >= self.incumbent.value:
            region.start = self.incumbent.x
            region.start[cap.variable] += 1e-9 * stride / self.unit
        region.accuracy = self.incumbent.tolerance() * (shallowest or 1e-3) / self.unit / 4
        self.region, region.on_point = region, self._take_point
        try:
            outcome = region.minimise()
        finally:
            region.on_point = None
        if outcome == INFEASIBLE and self.incumbent.x.empty():  # a level excludes no point
            node.bound = INFINITY
        if outcome == OPTIMAL:
            self.incumbent.offer(region.x.data())
            t = self.unit * region.proof - level - 1e-14 * fabs(level)
            if t > -0.99 * stride:
                node.bound = max(node.bound, level + (t / shallowest if t < 0 else 0))
        return outcome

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
            t = 0 if self.incumbent.x.empty() else rows[row] / rows[row + 1]
            values.append(((cap.base - t) / cap.slope, k))
        return [entry[1] for entry in sorted(values)]
