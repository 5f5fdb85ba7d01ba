"""The convex envelope of a ratio over a few binaries, which is far tighter than over a box.

Its plane at a point is the highest there that stays below the ratio's value at every subset.
"""

from libc.math cimport INFINITY, fabs

from sumratios._core.clock cimport spend
from sumratios._core.domain.lifted cimport Part
from sumratios._core.domain.program cimport Entry, Program
from sumratios._core.model.matrix cimport Span
from sumratios._core.model.model cimport Model
from sumratios._core.region.lp.compact cimport SOLVED

cdef size_t MOST_BINARIES = 14
cdef int MOST_ROUNDS = 100
cdef double STEEPEST = 4  # a slope, in multiples of the heights' range


cdef Envelope envelope_of(Lifted lifted, int term, Clock clock):
    """None if the ratio has other variables, or too many."""
    cdef Model model = lifted.model
    cdef vector[double] n, d
    cdef Span entries
    cdef Envelope envelope = Envelope()
    cdef double above, below, ratio, low = INFINITY, high = -INFINITY
    cdef int side, k, j, row = model.m + 2 * term
    cdef size_t subset
    cdef Part t = lifted.quotients[term].t
    clock.check()
    found = {}
    for side in range(2):
        entries = model.matrix.row(row + side)
        for k in range(entries.size):
            j = entries.index[k]
            if entries.value[k] != 0:
                if not (model.is_integer[j] and model.upper[j] - model.lower[j] <= 1):
                    return None
                found.setdefault(j, [0, 0])[side] = entries.value[k]
                if <size_t>len(found) > MOST_BINARIES:
                    return None
    n.push_back(model.offset[row])
    d.push_back(model.offset[row + 1])
    for j, (above, below) in found.items():
        envelope.variables.push_back(j)
        envelope.corner.push_back(model.lower[j])
        n[0], d[0] = n[0] + above * model.lower[j], d[0] + below * model.lower[j]
    for above, below in found.values():
        for subset in range(n.size()):
            n.push_back(n[subset] + above)
            d.push_back(d[subset] + below)
    for subset in range(n.size()):
        ratio = INFINITY
        if d[subset] > max(1e-12, model.ranges[term].d_low / 2):
            ratio = n[subset] / d[subset]
            ratio *= ratio if lifted.quotients[term].is_square else 1
            ratio -= 1e-14 * (1 + fabs(ratio)) / min(d[subset], 1.0) * (1 + fabs(n[0]) + fabs(d[0]))
            ratio = (ratio - t.constant) / fabs(t.factor)
            low, high = min(low, ratio), max(high, ratio)
        envelope.heights.push_back(ratio)
    spend(1e-8 * n.size())
    if not (found and low < high):
        return None
    cdef Program program = Program()
    for _ in found:
        program.add_variable(-STEEPEST * (high - low), STEEPEST * (high - low), 0)
    program.add_variable(-INFINITY, high + STEEPEST * len(found) * (high - low), 0)
    envelope.t, envelope.t_sign = t.variable, t.factor / fabs(t.factor)
    envelope.lp = CompactLP(program, clock)
    envelope.lp.accuracy = 1e-9
    return envelope


cdef class Envelope:
    cdef double separate(self, vector[double]& x, double least, Line& cut) except? -1 nogil:
        """Return the level that the cut is at least, or -inf if it is no deeper than `least`."""
        cdef int size = self.variables.size(), k, subset = 0, _
        cdef double level, height = self.t_sign * x[self.t], total = 0
        cdef vector[double] costs
        cdef vector[int] slack
        for k in range(size):
            costs.push_back(self.corner[k] - x[self.variables[k]])
        costs.push_back(-1)
        for k in range(self.lp.rows.size() if <int>self.lp.rows.size() > 6 * size else 0):
            if self.lp.now.side[size + 1 + k] == 0:
                slack.push_back(k)
        self.lp.delete_rows(slack)
        self.lp.set_costs(costs)
        for _ in range(MOST_ROUNDS):
            if self.lp.solve(INFINITY, 200) != SOLVED or -self.lp.objective() <= height + least:
                return -INFINITY
            subset = self._lowest_subset()
            level = self.lp.now.value[size] - self.excess[subset]  # by which the plane is too high
            if level < 1e-9 + 0.02 * (-self.lp.objective() - height):
                break
            cut.clear()
            for k in range(size):
                if subset >> k & 1:
                    cut.push_back(Entry(k, 1))
            cut.push_back(Entry(size, 1))
            self.lp.add_row(cut, -INFINITY, self.heights[subset])
        level = self.excess[subset]
        cut.assign(1, Entry(self.t, self.t_sign))
        for k in range(size):
            cut.push_back(Entry(self.variables[k], -self.lp.now.value[k]))
            level -= self.lp.now.value[k] * self.corner[k]
            height -= self.lp.now.value[k] * x[self.variables[k]]
            total += fabs(self.lp.now.value[k])
        return level - 1e-14 * (total + fabs(level)) if level > height + least / 2 else -INFINITY

    cdef int _lowest_subset(self) noexcept nogil:
        self.excess.resize(self.heights.size())
        cdef double* excess = self.excess.data()
        cdef double slope, least = INFINITY
        cdef int k, subset, half, lowest = 0
        excess[0] = 0
        for k in range(<int>self.variables.size()):
            half, slope = 1 << k, self.lp.now.value[k]
            for subset in range(half):
                excess[half + subset] = excess[subset] - slope
        for subset in range(<int>self.heights.size()):
            excess[subset] += self.heights[subset]
            if excess[subset] < least:
                least, lowest = excess[subset], subset
        spend(1.5e-9 * self.heights.size())
        return lowest
