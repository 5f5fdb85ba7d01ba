"""Blocks that are searched as problems of their own, and what is remembered of the answers."""

from sumratios._core.clock import Refuted

from cpython.ref cimport PyObject
from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport partial_sort
from libcpp.pair cimport pair

from sumratios._core.clock cimport Clock, spend
from sumratios._core.domain.program cimport Entry, Program
from sumratios._core.methods.blocks.kinds cimport dot
from sumratios._core.methods.blocks.pricer cimport COLUMNS
from sumratios._core.methods.blocks.solver cimport FINISHED, PENDING, UNFINISHED
from sumratios._core.model.witness cimport outside
from sumratios._core.tolerances cimport REFUTING, SUM_ROUNDING

cdef long long FIRST_NODES = 200  # so that one hard block does not keep the others from a point


cdef class CutLP:
    def __init__(self, int links, Clock clock):
        cdef Program program = Program()
        for _ in range(links + 1):
            program.add_variable(0, 0, 0)
        self.lp = CompactLP(program, clock)
        self.lp.accuracy, self.empty = 1e-9, self.lp.now

    cdef double combine(self, NestedPricer block) except? -1 nogil:
        """Bound a block: minimise cost + prices @ activities over its cuts and their ranges.

        The LP's last variable is the cost, from the level of one cut and in units of the prices.
        """
        cdef int k, size = block.prices.size(), last = self.lp.n - 1
        cdef double origin = 0, unit = 0, least, most
        self.cuts.clear()
        for k in range(<int>block.cuts.size()):
            if block.holds_here(&block.cuts[k]):
                self.cuts.push_back(&block.cuts[k])
        for cut in self.cuts:
            for k in range(size):
                origin, unit = cut.level, max(unit, fabs(cut.prices[k]), fabs(block.prices[k]))
        if unit == 0:
            return -INFINITY
        self.lp.restore(self.empty)
        self.costs.assign(last + 1, 0)
        self.costs[last], self.lp.now.lower[last], self.lp.now.upper[last] = 1, -INFINITY, INFINITY
        for k in range(size):
            least, most = _range(block.kind, block.kind.activities[k])
            self.costs[k] = block.prices[k] / unit
            self.lp.now.lower[k] = max(least, block.low[k])
            self.lp.now.upper[k] = min(most, block.high[k])
        self.lp.set_costs(self.costs)
        for cut in self.cuts:
            self.row.clear()
            for k in range(size):
                self.row.push_back(Entry(k, cut.prices[k] / unit))
            self.row.push_back(Entry(last, 1))
            self.lp.add_row(self.row, (cut.level - origin) / unit, INFINITY)
        self.lp.solve(INFINITY, 100 + 10 * size)
        if self.lp.proof == INFINITY:  # an error, since any cost that is high enough is feasible
            return -INFINITY
        least = unit * self.lp.proof
        return origin + least - SUM_ROUNDING * (fabs(origin) + fabs(least))


cdef class NestedPricer(Pricer):
    def __init__(self, Kind kind, CutLP cut_lp=None):
        self.kind, self.cut_lp = kind, cut_lp
        self.low.assign(kind.activities.size(), -INFINITY)
        self.high.assign(kind.activities.size(), INFINITY)
        self.prices.resize(kind.links.size())
        self.proven.low, self.proven.high, self.proven.level = self.low, self.high, -INFINITY
        self.request.piece, self.request.answer.reply = <PyObject*>kind.piece, PENDING

    cdef int price(self, const double* multipliers, double level) except -1 nogil:
        cdef vector[pair[double, int]] below
        cdef Point* points = self.kind.points.data()
        self._check_points()
        self.least = INFINITY
        for pick in self.admitted:
            value = points[pick].cost - dot(points[pick].links, multipliers)
            if value < self.least:
                self.least, self.pick = value, pick
            if value < level:
                below.push_back(pair[double, int](value, pick))
        spend(1e-7 + 1e-8 * self.admitted.size())
        count = min(COLUMNS * self.team.size(), below.size())
        partial_sort(below.begin(), below.begin() + count, below.end())
        self.found.clear()
        for k in range(count):
            self.found.push_back(below[k].second)

    cdef int _check_points(self) except -1 nogil:
        """Bring `admitted` up to date. Deep in a tree, most points break some limit."""
        cdef int pick, known = self.kind.points.size()
        if self.checked == 0 or self.low != self.checked_low or self.high != self.checked_high:
            self.checked, self.checked_low, self.checked_high = 0, self.low, self.high
            self.admitted.clear()
        for pick in range(self.checked, known):
            if self.admits(pick):
                self.admitted.push_back(pick)
        spend(2e-8 * (known - self.checked))
        self.checked = known

    cdef double bound(self, const double* multipliers) except? -1 nogil:
        cdef double level = -INFINITY
        for k in range(self.prices.size()):
            self.prices[k] = -multipliers[self.kind.links[k]]
        if self.proven.prices == self.prices and self.holds_here(&self.proven):
            level = self.proven.level
        for k in range(self.cuts.size()):
            if self.cuts[k].prices == self.prices or self.cuts[k].level == INFINITY:
                if self.holds_here(&self.cuts[k]):
                    level = max(level, self.cuts[k].level)
        if level == -INFINITY and self.cut_lp is not None:
            level = self.cut_lp.combine(self)
        self.proven.prices, self.proven.level = self.prices, level
        self.proven.low, self.proven.high = self.low, self.high
        return level

    cdef bint holds_here(self, Cut* cut) noexcept nogil:
        for k in range(self.low.size()):
            if cut.low[k] > self.low[k] or cut.high[k] < self.high[k]:
                return False
        return True

    cdef double gap(self, const double* multipliers) except? -1 nogil:
        self.price(multipliers, -INFINITY)
        return self.team.size() * (self.least - self.proven.level)

    cdef Request* ask(self, const double* multipliers, double atol, double rtol) noexcept nogil:
        cdef Request* request = &self.request
        if self.asked_prices == self.prices and (
            request.low == self.low and request.high == self.high
        ):
            if request.answer.reply == FINISHED and request.atol + request.rtol <= atol + rtol:
                return NULL
            if request.answer.reply == UNFINISHED:
                request.nodes, request.answer.reply = 4 * request.nodes, PENDING
                return request
        self._new_request(atol, rtol)
        self.asked_prices = self.prices
        self.find_linear(multipliers, request.linear)
        if self.least < INFINITY:
            request.start.resize(request.linear.size())
            self.kind.read(self.pick, 1, request.start.data())
        return request

    cdef Request* ask_instead_of_mix(self, double atol) noexcept nogil:
        """Ask for the best point that does as much for each linking row as the mix."""
        if self.cut_lp is None:
            return NULL
        cdef Request* request = self._new_request(atol, 0)
        self.asked_prices.assign(self.prices.size(), 0)
        request.linear = self.kind.costs
        for k in range(self.prices.size()):
            if self.kind.signs[k] >= 0:
                request.low[k] = self.mean(k)
            if self.kind.signs[k] <= 0:
                request.high[k] = self.mean(k)
        return request

    cdef Request* _new_request(self, double atol, double rtol) noexcept nogil:
        cdef Request* request = &self.request
        request.block, request.low, request.high = self.block, self.low, self.high
        request.atol, request.rtol, request.nodes = atol, rtol, FIRST_NODES
        request.answer.reply = PENDING
        request.start.clear()
        return request

    cdef int find_linear(self, const double* multipliers, vector[double]& linear) except -1 nogil:
        """Find the linear term of the priced value."""
        linear.assign(self.kind.costs.begin(), self.kind.costs.end())
        for k in range(self.kind.links.size()):
            for entry in self.kind.link_rows[k]:
                linear[entry.index] -= multipliers[self.kind.links[k]] * entry.value

    cdef int learn(self) except -2 nogil:
        cdef Request* request = &self.request
        cdef Cut cut
        cut.prices, cut.low, cut.high = self.asked_prices, request.low, request.high
        cut.level = request.answer.bound
        if self.cut_lp is None:
            self.cuts.clear()
        if cut.level > -INFINITY:
            self.cuts.push_back(cut)
        if request.answer.x.empty():
            return -1
        cdef int pick = self.kind.add_point(request.answer.x.data(), request.answer.is_far_out)
        # With integers, a cut may rest on the word of HiGHS's MIP solver.
        if pick >= 0 and self.cut_lp is not None and not self.kind.model.integers.empty():
            if self._breaks_a_cut(pick):
                raise Refuted
        return pick

    cdef bint _breaks_a_cut(self, int pick) noexcept nogil:
        cdef double cost = self.kind.points[pick].cost, natural = 0, value, size, activity
        for term in self.kind.terms:
            natural += self.kind.model.weight[term]
        for c in range(self.cuts.size()):
            cut, value, size = &self.cuts[c], cost, natural + fabs(cost)
            for k in range(cut.prices.size()):
                activity = self.activity(pick, k)
                if not cut.low[k] <= activity <= cut.high[k]:
                    break
                value += cut.prices[k] * activity
                size += fabs(cut.prices[k]) * (1 + fabs(activity))
            else:
                if value < cut.level - REFUTING * (size or 1):
                    return True
        return False

    cdef double add_column(self, double pick, double* sums) noexcept nogil:
        for entry in self.kind.points[<int>pick].links:
            sums[entry.index] += entry.value
        return self.kind.points[<int>pick].cost

    cdef double activity(self, double pick, int k) noexcept nogil:
        for entry in self.kind.points[<int>pick].activities:
            if entry.index >= k:
                return entry.value if entry.index == k else 0
        return 0

    cdef double miss(self, const double* x, int k, double low, double high) noexcept nogil:
        cdef double value = 0
        for entry in self.kind.activities[k]:
            value += entry.value * x[self.kind.members[self.block - self.first_twin][entry.index]]
        return outside(value, low, high)

    cdef bint add_mix(self, double* x) except -1 nogil:
        """Each block of the team takes the next whole unit of weight from the mix."""
        cdef double start = 0, weight
        cdef bint is_far_out = False
        cdef vector[int]* variables
        for share in self.mix:
            point = &self.kind.points[<int>share.pick]
            is_far_out |= point.is_far_out
            for rank in range(self.team.size()):
                weight = min(start + share.weight, rank + 1.0) - max(start, <double>rank)
                if weight > 0:
                    variables = &self.kind.members[self.team[rank] - self.first_twin]
                    for entry in point.x:
                        x[variables[0][entry.index]] += weight * entry.value
            start += share.weight
        return is_far_out


cdef (double, double) _range(Kind kind, Line& row) noexcept nogil:
    """Bounds on a row of a block, from those of its variables."""
    cdef double least = 0, most = 0, at_lower, at_upper
    for entry in row:
        at_lower = entry.value * kind.model.lower[kind.members[0][entry.index]]
        at_upper = entry.value * kind.model.upper[kind.members[0][entry.index]]
        if at_lower > at_upper:
            at_lower, at_upper = at_upper, at_lower
        least += at_lower - 1e-12 * fabs(at_lower)
        most += at_upper + 1e-12 * fabs(at_upper)
    return least, most
