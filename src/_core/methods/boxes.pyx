"""The default method for many ratios over a few variables: nodes are boxes on x.

A box gives each ratio a polygon at no LP cost. Every ratio gets one exact cut over its polygon,
and their sum is minimised over the region. So the LP does not grow with the number of ratios.
"""

from libc.math cimport INFINITY, atan2, ceil, fabs, floor
from libcpp.algorithm cimport sort
from libcpp.numeric cimport inner_product
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.geometry.envelope cimport Tilt, height, minimum
from sumratios._core.geometry.polygon cimport Point, Polygon, clip
from sumratios._core.model.matrix cimport Span, entry_at
from sumratios._core.model.model cimport Model, numerator_row
from sumratios._core.points.descent cimport Descent
from sumratios._core.region.region cimport INFEASIBLE, OPTIMAL, Outcome
from sumratios._core.region.working_set cimport Ranked, WorkingSet
from sumratios._core.relaxations.box cimport MOST_AXES, BoxRelaxation, bisect, find_axes
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.pool cimport Branch, Node, no_branch
from sumratios._core.tolerances cimport FEASIBLE, SUM_ROUNDING

cdef int FEWEST_RATIOS = 3


cdef struct Edges:
    # A ratio's coefficients by axis, negated where that of D is negative.
    double n[MOST_AXES]
    double d[MOST_AXES]
    bint flipped[MOST_AXES]  # they are negated: the walk starts from this axis's upper bound
    Ranked order[MOST_AXES]  # the axes by angle: adding their edges in turn walks round the polygon


cdef bint suits_boxes(Model model) except -1 nogil:
    """Whether boxes on x are a better search space than the ratios' own planes."""
    cdef int i, j, curved = 0
    if model.p < FEWEST_RATIOS or not model.caps.empty():
        return False
    for i in range(model.p):
        if model.ranges[i].d_low <= 1e-6 * model.ranges[i].d_high:
            return False
        curved += not model.is_convex(i)
    cdef vector[int] axes = find_axes(model, False)
    cdef int size = axes.size()
    if size == 0 or curved < max(FEWEST_RATIOS, 2 * size - 3):
        return False
    for j in axes:
        if not model.upper[j] - model.lower[j] < 1e6:
            return False
    # Along a direction that changes no ratio, boxes would have to tile a whole valley of optima.
    cdef vector[vector[double]] columns
    cdef int idle = 0
    columns.resize(size + 1)
    for j in range(size):
        for i in range(model.m, model.linear_row):
            columns[j].push_back(entry_at(model.matrix.row(i), axes[j]))
        idle += _dot(columns[j], columns[j]) == 0
    columns[size].assign(model.offset.begin() + model.m, model.offset.begin() + model.linear_row)
    return _rank(columns) > size - idle


cdef int _rank(vector[vector[double]]& columns) noexcept nogil:
    """By Gram-Schmidt, in place."""
    cdef int rank = 0
    for j in range(columns.size()):
        before = _dot(columns[j], columns[j])
        for k in range(<size_t>rank):
            share = _dot(columns[k], columns[j]) / _dot(columns[k], columns[k])
            for i in range(columns[j].size()):
                columns[j][i] -= share * columns[k][i]
        if _dot(columns[j], columns[j]) > 1e-24 * before:
            columns[rank].swap(columns[j])
            rank += 1
    return rank


cdef double _dot(vector[double]& first, vector[double]& second) noexcept nogil:
    return inner_product(first.begin(), first.end(), second.begin(), 0.0)


cdef class Boxes(BoxRelaxation):
    cdef WorkingSet region
    cdef Descent descent
    cdef vector[Edges] edges
    cdef vector[Tilt] cuts  # each ratio less its tangent plane at the box's centre
    cdef vector[double] least  # and the minimum of that
    cdef vector[double] slope  # of the cuts' sum, by row
    cdef vector[double] errors  # each axis's share of the cuts' error at the LP point
    cdef double polished  # the incumbent's value after the last descent from it

    def __init__(self, Model model, Incumbent incumbent, Clock clock, region=None):
        BoxRelaxation.__init__(self, model, incumbent, clock)
        self.plunge, self.region = 0.3, WorkingSet(model, clock)
        self.descent = Descent(self.region, incumbent)
        self._read_model()

    cdef bint restart(self) except -1 nogil:
        if self.slope.size() != <size_t>self.model.matrix.rows:  # the descent is of that size
            return False
        if self.cuts.size() != <size_t>self.model.p:
            return False
        self.region.reset()
        self._read_model()
        return True

    cdef int _read_model(self) except -1 nogil:
        self.axes, self.polished = find_axes(self.model, False), INFINITY
        self.cuts.resize(self.model.p)
        self.least.resize(self.model.p)
        self.edges.resize(self.model.p)
        self.slope.resize(self.model.matrix.rows)
        for i in range(self.model.p):
            _order_edges(self.model, i, self.axes, &self.edges[i])

    cdef int bound(self, Node* node) except -1 nogil:
        if node.data.empty():
            self.write_bounds(node.data)
        while self._bound_and_shrink(node):
            pass
        node.branch = self._choose(node)

    cdef bint _bound_and_shrink(self, Node* node) except -1 nogil:
        """Say whether the box shrank so much that bounding it again beats splitting it."""
        for k in range(self.axes.size()):
            self.region.set_bounds(self.axes[k], node.data[2 * k], node.data[2 * k + 1])
        rest, size = self._set_objective(node.data.data())
        cdef Outcome outcome = self.region.minimise() if rest < INFINITY else INFEASIBLE
        if outcome == INFEASIBLE:
            node.bound = INFINITY
        if outcome != OPTIMAL:
            node.blind_splits += 1
            return False
        value = rest + size * self.region.proof - SUM_ROUNDING * fabs(rest)
        node.bound = max(node.bound, value)
        if node.bound >= self.incumbent.cutoff() and node.depth > 0:
            return False
        self.descent.observe()
        self.errors.assign(self.axes.size(), 0)
        for k in range(self.edges.size()):
            self._share_error(k, node.data.data())
        error = self._error()
        if node.bound < self.incumbent.cutoff():
            room = (self.incumbent.claim_cutoff() - value) / size
            self._shrink(node, room)
            self._shrink_by_rows(node, room)
        self._polish()
        return node.bound < self.incumbent.cutoff() and self._error() < 0.6 * error

    cdef double _error(self) noexcept nogil:
        cdef double total = 0, share
        for share in self.errors:
            total += max(share, 0.0)
        return total

    cdef (double, double) _set_objective(self, const double* box) noexcept nogil:
        """Set the sum of the cuts as the objective. Return its constant, and the LP's unit."""
        cdef Polygon polygon
        cdef Point at, lowest
        cdef double rest = 0, size = 0, least
        self.errors.assign(self.axes.size(), 1)
        for i in range(self.model.p):
            row = numerator_row(self.model, i)
            at = self._draw(i, box, &polygon)
            if polygon.size == 0:
                return INFINITY, 1
            tilt = Tilt(1, -1 / at.d, at.t / at.d, at, 0)
            least = minimum(&polygon, &tilt, &lowest)
            self.slope[row] = self.model.weight[i] / at.d
            self.slope[row + 1] = -self.slope[row] * at.t
            # The tangent plane's slopes give 0 at `at`.
            rest += self.model.weight[i] * (at.t + least)
            size += fabs(self.slope[row]) + fabs(self.slope[row + 1])
            self.cuts[i], self.least[i] = tilt, least
        size = (size or 1) / self.model.p
        self.slope[self.model.linear_row] = 1
        self.region.clear_objective()
        for row in range(self.model.m, self.model.matrix.rows):
            self.region.add_objective(row, self.slope[row] / size)
        return rest, size

    cdef Point _draw(self, int i, const double* box, Polygon* polygon) noexcept nogil:
        """Draw the box's image where the denominator is in its range, and return its centre."""
        cdef Edges* edges = &self.edges[i]
        cdef int k, axis, size = self.axes.size(), row = numerator_row(self.model, i)
        cdef Point point = Point(self.model.offset[row], self.model.offset[row + 1], 0)
        for axis in range(size):
            step = -box[2 * axis + 1] if edges.flipped[axis] else box[2 * axis]
            point.n, point.d = point.n + step * edges.n[axis], point.d + step * edges.d[axis]
        polygon.size, polygon.is_open = 2 * size, False
        for k in range(2 * size):
            point.t = point.n / point.d
            polygon.vertex[k] = point
            axis = edges.order[k % size].second
            step = (box[2 * axis + 1] - box[2 * axis]) * (1 if k < size else -1)
            point.n, point.d = point.n + step * edges.n[axis], point.d + step * edges.d[axis]
        point.n = (polygon.vertex[0].n + polygon.vertex[size].n) / 2
        point.d = (polygon.vertex[0].d + polygon.vertex[size].d) / 2
        point.d = max(point.d, self.model.ranges[i].d_low)
        point.t = point.n / point.d
        clip(polygon, 0, 1, self.model.ranges[i].d_low * (1 - 1e-8))
        return point

    cdef void _share_error(self, int i, const double* box) noexcept nogil:
        """Share a cut's error at the LP point among the axes, by how they spread D and t."""
        cdef double* rows = &self.region.rows[numerator_row(self.model, i)]
        cdef double d = max(rows[1], self.model.ranges[i].d_low)
        cdef Point at = self.cuts[i].at, point = Point(rows[0], d, rows[0] / d)
        cdef double error = self.model.weight[i] * (height(&self.cuts[i], point) - self.least[i])
        error = fabs(error)  # it is negative where the point is beyond the denominator's range
        cdef Edges* edges = &self.edges[i]
        cdef double in_d[MOST_AXES]
        cdef double in_t[MOST_AXES]
        cdef double all_d = 1e-300, all_t = 1e-300, width
        for k in range(self.axes.size()):
            width = box[2 * k + 1] - box[2 * k]
            in_d[k], in_t[k] = width * edges.d[k], width * fabs(edges.n[k] - at.t * edges.d[k])
            all_d, all_t = all_d + in_d[k], all_t + in_t[k]
        for k in range(self.axes.size()):
            self.errors[k] += error * (in_d[k] / all_d + in_t[k] / all_t)

    cdef void _shrink(self, Node* node, double room) noexcept nogil:
        """Reduced-cost fixing."""
        for k in range(self.axes.size()):
            cost, width = self.region.reduced[self.axes[k]], node.data[2 * k + 1] - node.data[2 * k]
            reach = (1.001 * room + 1e4 * self.region.blur) / fabs(cost)
            if reach < width:
                if self.model.is_integer[self.axes[k]]:
                    reach = floor(reach)
                self.errors[k] *= reach / width
                if cost > 0:
                    node.data[2 * k + 1] = node.data[2 * k] + reach
                else:
                    node.data[2 * k] = node.data[2 * k + 1] - reach

    cdef int _shrink_by_rows(self, Node* node, double room) except -1 nogil:
        """The same for the rows' slacks, which then bound the variables that are basic.

        A slack times its multiplier adds to the LP's bound, so it cannot exceed the room.
        """
        for k in range(self.axes.size()):
            self.region.set_bounds(self.axes[k], node.data[2 * k], node.data[2 * k + 1])
        for row in self.region.rows_used:
            y = self.region.multiplier[row]
            if row < self.model.m and y != 0:
                low, high = self.region.row_lower[row], self.region.row_upper[row]
                reach = (1.001 * room + 1e4 * self.region.blur) / fabs(y)
                if y > 0:
                    self._shrink_to_row(node, row, low, min(high, low + reach))
                else:
                    self._shrink_to_row(node, row, max(low, high - reach), high)

    cdef int _shrink_to_row(self, Node* node, int row, double low, double high) except -1 nogil:
        """Narrow the box to what keeps a row of the model within an interval."""
        cdef Span entries = self.model.matrix.row(row)
        cdef double least = self.model.offset[row], most = least, first, last, lower, upper
        cdef double size = fabs(least) + fabs(low) + fabs(high)
        for e in range(entries.size):
            if entries.value[e] != 0:
                first = entries.value[e] * self.region.lower[entries.index[e]]
                last = entries.value[e] * self.region.upper[entries.index[e]]
                least, most = least + min(first, last), most + max(first, last)
                size += fabs(first) + fabs(last)
        if not size < INFINITY:
            return 0
        cdef double margin = FEASIBLE + SUM_ROUNDING * size
        cdef double rise = max(high - least, 0.0) + margin, fall = max(most - low, 0.0) + margin
        for k in range(self.axes.size()):
            a = entry_at(entries, self.axes[k])
            first, last = node.data[2 * k], node.data[2 * k + 1]
            if a == 0 or first == last:
                continue
            up, down = (rise if a > 0 else fall) / fabs(a), (fall if a > 0 else rise) / fabs(a)
            lower, upper = max(first, last - down), min(last, first + up)
            if self.model.is_integer[self.axes[k]]:
                lower, upper = ceil(lower), floor(upper)
            if lower <= upper:  # otherwise the next LP finds that nothing is left
                self.errors[k] *= (upper - lower) / (last - first)
                node.data[2 * k], node.data[2 * k + 1] = lower, upper
                self.region.set_bounds(self.axes[k], lower, upper)

    cdef int _polish(self) except -1 nogil:
        if self.model.integers.empty():
            if self.incumbent.value < self.polished - self.incumbent.tolerance():
                for j in self.axes:
                    self.region.set_bounds(j, self.model.lower[j], self.model.upper[j])
                self.descent.from_incumbent()
                self.polished = self.incumbent.value

    cdef Branch _choose(self, Node* node) noexcept nogil:
        cdef Branch branch = no_branch()
        cdef double gap = self.incumbent.cutoff() - node.bound
        cdef double most = -1, score, low, high, error = self._error()
        for k in range(self.axes.size()):
            low, high, score = node.data[2 * k], node.data[2 * k + 1], self.errors[k]
            if self.model.is_integer[self.axes[k]] and error < 0.1 * gap:
                score += error + 1  # the cuts are good, so integrality is what is missing
            if high - low > 1e-10 * max(fabs(low), fabs(high), 1e-3) and score > most:
                most, branch = score, bisect(node, k)
        if not self.model.is_integer[self.axes[branch.index]]:
            if error < 1e-3 * gap < INFINITY or error < 1e-13 * fabs(node.bound):
                node.blind_splits += 1  # the gap that is left is numerical
        return branch


cdef int _order_edges(Model model, int i, vector[int]& axes, Edges* edges) except -1 nogil:
    cdef int k, row = numerator_row(model, i)
    for k in range(<int>axes.size()):
        n = entry_at(model.matrix.row(row), axes[k])
        d = entry_at(model.matrix.row(row + 1), axes[k])
        edges.flipped[k], edges.n[k], edges.d[k] = d < 0, -n if d < 0 else n, fabs(d)
        edges.order[k] = Ranked(atan2(edges.n[k], edges.d[k]), k)
    sort(&edges.order[0], &edges.order[0] + axes.size())
