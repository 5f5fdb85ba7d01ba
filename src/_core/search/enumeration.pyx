"""Finishes a node over integers by trying every point that the LP's reduced costs leave.

Moving a variable off its cheaper bound raises the LP's proof by its reduced cost for each step. A
point below the cutoff can afford only so many steps in all, and often few points are left: trying
them then costs less than the LPs that would rule them out.
"""

from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport fill, sort

from sumratios._core.clock cimport spend
from sumratios._core.tolerances cimport SUM_ROUNDING

cdef double MOST_POINTS = 4000  # they cost about as much as a round of tightening
cdef double NEARLY_FEASIBLE = 1e-6  # of a point's size; the incumbent has the last word

cdef enum:
    LEVELS = 64  # into which the room is divided, to count the points


cdef bint suits_enumeration(Model model) noexcept nogil:
    """Whether the integers decide every point, and every point has a value."""
    for i in range(model.p):
        if not model.ranges[i].d_low > 0:
            return False
    return not model.integers.empty() and model.caps.empty() and model.is_discrete()


cdef class Enumeration:
    def __init__(self, WorkingSet region, Incumbent incumbent):
        self.model, self.region, self.incumbent = region.model, region, incumbent

    cdef bint exhaust(self, double room) except -1 nogil:
        """Offer every point that raises the region's last proof by at most `room`.

        If they are too many, offer none and return False.
        """
        if not 0 < room < INFINITY:
            return False
        room = (1 + 1e-6) * room + 1e4 * self.region.blur  # against rounding in the reduced costs
        self.free.clear()
        for j in self.model.integers:
            if self.region.lower[j] < self.region.upper[j]:
                self.free.push_back(pair[double, int](fabs(self.region.reduced[j]), j))
        # Many rows make each point dearer.
        cdef double most = MOST_POINTS * (2 * self.model.p + 2) / self.model.matrix.rows
        cdef double count = self._count(room, most)
        if count > most:
            return False
        sort(self.free.begin(), self.free.end())
        self._prepare()
        self._visit(0, room)
        spend(2e-9 * count * self.model.matrix.rows)
        return True

    cdef double _count(self, double room, double most) noexcept nogil:
        """An upper bound on the number of points, or inf once that has passed `most`."""
        cdef double[LEVELS + 1] ways  # to use up each level of the room, with costs rounded down
        cdef double total = 1, width
        cdef int level, stride, step
        fill(&ways[0], &ways[0] + LEVELS + 1, 0.0)
        ways[0] = 1
        for cost_and_variable in self.free:
            j = cost_and_variable.second
            width = self.region.upper[j] - self.region.lower[j]
            if width > most:
                return INFINITY
            stride = <int>min(LEVELS * cost_and_variable.first / room, LEVELS + 1.0)
            total = 0
            for level in range(LEVELS, -1, -1):
                if stride == 0:
                    ways[level] *= width + 1
                else:
                    step = 1
                    while step <= width and step * stride <= level:
                        ways[level] += ways[level - step * stride]
                        step += 1
                total += ways[level]
            if total > most:
                return INFINITY
        return total

    cdef int _prepare(self) except -1 nogil:
        """Sum the rows by additions alone: taking a large term off again would lose the rest."""
        cdef size_t count = self.free.size(), height = self.model.matrix.rows
        cdef double size = 1
        self.x = self.model.lower
        for j in self.model.integers:
            self.x[j] = self.region.lower[j]
            size += max(fabs(self.region.lower[j]), fabs(self.region.upper[j]))
        self.leeway = NEARLY_FEASIBLE * size
        for k in range(count):
            self.x[self.free[k].second] = 0
        self.model.evaluate(self.x.data(), self.rows)
        self.columns.assign(count * height, 0)
        self.heads.assign((count + 1) * height, 0)
        self.tails.resize(count * height)
        self.tails.insert(self.tails.end(), self.rows.begin(), self.rows.end())
        for k in reversed(range(count)):
            j = self.free[k].second
            self.x[j] = self.region.lower[j]
            if self.region.reduced[j] < 0:
                self.x[j] = self.region.upper[j]
            self.model.matrix.add_column(j, 1, &self.columns[k * height])
            for r in range(k * height, (k + 1) * height):
                self.tails[r] = self.tails[r + height] + self.x[j] * self.columns[r]

    cdef int _visit(self, size_t k, double room) except -1 nogil:
        """Try the points that move only free variables from k on, within this room."""
        if k == self.free.size() or self.free[k].first > room:
            return self._judge(k)
        cdef size_t height = self.model.matrix.rows
        cdef int j = self.free[k].second, steps = 0
        cdef double cost = self.free[k].first, cheapest = self.x[j], value
        cdef double width = self.region.upper[j] - self.region.lower[j]
        cdef double direction = -1 if self.region.reduced[j] < 0 else 1
        cdef double* head = &self.heads[k * height]
        cdef const double* column = &self.columns[k * height]
        while steps <= width and steps * cost <= room:
            value = cheapest + direction * steps
            for r in range(height):
                head[height + r] = head[r] + value * column[r]
            self.x[j] = value
            self._visit(k + 1, room - steps * cost)
            steps += 1
        self.x[j] = cheapest

    cdef int _judge(self, size_t k) except -1 nogil:
        """Offer the point in hand, unless it is clearly infeasible or no better than the best."""
        cdef int height = self.model.matrix.rows
        cdef const double* head = &self.heads[k * height]
        cdef const double* tail = &self.tails[k * height]
        for r in range(self.model.m):
            value = head[r] + tail[r]
            if max(self.model.row_lower[r] - value, value - self.model.row_upper[r]) > self.leeway:
                return 0
        for r in range(self.model.m, height):
            self.rows[r] = head[r] + tail[r]
        worst = max(self.incumbent.value, self.incumbent.least_cutoff)
        if self.model.objective(self.rows.data()) < worst + SUM_ROUNDING * self.incumbent.magnitude:
            self.incumbent.settle(self.x.data())
