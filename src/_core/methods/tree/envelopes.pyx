"""The convex envelope of a ratio over a few binaries, which is far tighter than over a box.

Its plane at a point is the highest there that stays below the ratio's value at every subset.
"""

from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport find

from sumratios._core.clock cimport spend
from sumratios._core.domain.lifted cimport Part
from sumratios._core.domain.program cimport Entry, Program
from sumratios._core.model.matrix cimport entry_at
from sumratios._core.model.model cimport Model, numerator_row
from sumratios._core.region.lp.compact cimport SOLVED
from sumratios._core.tolerances cimport SUM_ROUNDING

cdef size_t MOST_BINARIES = 14
cdef int MOST_ROUNDS = 100
cdef double STEEPEST = 4  # a slope, in multiples of the heights' range


cdef Envelope envelope_of(Lifted lifted, int term, Clock clock):
    """Build a term's envelope. None if the ratio has other variables, or too many."""
    cdef Envelope envelope = Envelope()
    cdef Program program = Program()
    cdef Part t = lifted.quotients[term].t
    cdef vector[double] n, d
    cdef double ratio, size, low = INFINITY, high = -INFINITY
    cdef int _, row = numerator_row(lifted.model, term)
    clock.check()
    if not _find_binaries(lifted.model, row, envelope):
        return None
    n, d = _by_subset(lifted.model, row, envelope), _by_subset(lifted.model, row + 1, envelope)
    for subset in range(n.size()):
        ratio = INFINITY
        if d[subset] > (lifted.model.ranges[term].d_low / 2 or 1e-12):
            ratio = n[subset] / d[subset]
            if lifted.quotients[term].is_square:
                ratio *= ratio
            size = (1 + fabs(ratio)) / min(d[subset], 1.0) * (1 + fabs(n[0]) + fabs(d[0]))
            ratio -= SUM_ROUNDING * size
            ratio = (ratio - t.constant) / fabs(t.factor)
            low, high = min(low, ratio), max(high, ratio)
        envelope.heights.push_back(ratio)
    spend(1e-8 * n.size())
    if not low < high:
        return None
    cdef double steepest = STEEPEST * (high - low)
    for _ in envelope.variables:
        program.add_variable(-steepest, steepest, 0)
    program.add_variable(-INFINITY, high + steepest * envelope.variables.size(), 0)
    envelope.t, envelope.t_sign = t.variable, t.factor / fabs(t.factor)
    envelope.lp = CompactLP(program, clock)
    envelope.lp.accuracy = 1e-9
    return envelope


cdef bint _find_binaries(Model model, int row, Envelope envelope) except -1 nogil:
    """List the variables of a row and the next. False unless they are a few binaries."""
    cdef vector[int]* found = &envelope.variables
    for r in range(row, row + 2):
        entries = model.matrix.row(r)
        for k in range(entries.size):
            j = entries.index[k]
            if entries.value[k] == 0 or find(found.begin(), found.end(), j) != found.end():
                continue
            if not model.is_integer[j] or model.upper[j] - model.lower[j] > 1:
                return False
            if found.size() == MOST_BINARIES:
                return False
            found.push_back(j)
            envelope.corner.push_back(model.lower[j])
    return True


cdef vector[double] _by_subset(Model model, int row, Envelope envelope) except *:
    """A row's value for each subset of the binaries that are at their upper bounds."""
    cdef vector[double] values = vector[double](1, model.offset[row])
    for j in envelope.variables:
        values[0] += entry_at(model.matrix.row(row), j) * model.lower[j]
    for j in envelope.variables:
        a = entry_at(model.matrix.row(row), j)
        for subset in range(values.size()):
            values.push_back(values[subset] + a)
    return values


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
        if <int>self.lp.rows.size() > 6 * size:
            for k in range(<int>self.lp.rows.size()):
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
        if level > height + least / 2:
            return level - SUM_ROUNDING * (total + fabs(level))
        return -INFINITY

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
