"""The default method for many ratios over a few variables: nodes are boxes on x.

A box gives each ratio a polygon at no LP cost. Every ratio gets one exact cut over its polygon,
and their sum is minimised over the region. So the LP does not grow with the number of ratios.
"""

from libc.math cimport INFINITY, atan2, fabs, floor
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.descent cimport Descent
from sumratios._core.envelope cimport Tilt, minimum
from sumratios._core.incumbent cimport Incumbent
from sumratios._core.lp cimport INFEASIBLE, OPTIMAL, Outcome
from sumratios._core.model cimport Model, numerator_row
from sumratios._core.polygon cimport Point, Polygon, clip
from sumratios._core.pool cimport NO_BRANCH, Branch, Node
from sumratios._core.region cimport Ranked, Region
from sumratios._core.relaxation cimport Relaxation
from sumratios._core.tuning cimport knob

cdef enum:
    MOST_VARIABLES = 8  # a box's image has twice as many vertices
    SPLIT = 1


cdef struct Image:
    # A ratio's coefficients, ordered so that adding them in turn walks around its polygon.
    int variable[MOST_VARIABLES]
    double n[MOST_VARIABLES]
    double d[MOST_VARIABLES]
    bint flipped[MOST_VARIABLES]  # the walk starts from this variable's upper bound


def suits_boxes(Model model):
    """Whether boxes on x are a better search space than the ratios' own planes."""
    cdef int i, curved = 0
    if model.n > MOST_VARIABLES:
        return False
    for i in range(model.n):
        if not model.upper[i] - model.lower[i] < 1e6:
            return False
    for i in range(model.p):
        if model.ranges[i].d_low <= 1e-6 * model.ranges[i].d_high:
            return False
        curved += not model.is_convex(i)
    return curved >= knob("BOXP", max(8, model.n * model.n))


cdef class Boxes(Relaxation):
    cdef Region region
    cdef Descent descent
    cdef vector[Image] images
    cdef vector[double] centre, rows, slope, blame
    cdef double polished

    def __init__(self, Model model, Incumbent incumbent, Clock clock):
        Relaxation.__init__(self, model, incumbent, clock)
        cdef int i
        self.plunge, self.polished = 0.3, INFINITY
        self.region = Region(model, clock)
        self.descent = Descent(self.region, incumbent)
        self.centre.resize(model.n)
        self.slope.resize(model.matrix.rows)
        for i in range(model.p):
            self.images.push_back(_order_coefficients(model, i))

    cdef int bound(self, Node* node) except -1:
        cdef Region region = self.region
        cdef int j
        cdef double rest, size, value
        if node.data.empty():
            for j in range(self.model.n):
                node.data.push_back(self.model.lower[j])
                node.data.push_back(self.model.upper[j])
        for j in range(self.model.n):
            region.set_bounds(j, node.data[2 * j], node.data[2 * j + 1])
            self.centre[j] = (node.data[2 * j] + node.data[2 * j + 1]) / 2
        rest, size = self._set_objective()
        cdef Outcome outcome = region.minimise() if rest < INFINITY else INFEASIBLE
        if outcome == INFEASIBLE:
            node.bound = INFINITY
            return 0
        if outcome == OPTIMAL:
            value = rest + size * region.proof - 1e-14 * fabs(rest)
            node.bound = max(node.bound, value)
            self.descent.observe()
            self.incumbent.offer(self.centre.data())
            if node.bound < self.incumbent.cutoff():
                self._shrink(node, (self.incumbent.claim_cutoff() - value) / size)
            self._polish()
        else:
            node.strikes += 1
        node.branch = self._choose(node)
        return 0

    cdef int narrow(self, Node* child, bint upper) except -1:
        cdef int j = child.branch.index
        cdef double value = child.branch.value
        child.data[2 * j + (not upper)] = floor(value) + upper if self.model.is_integer[j] else value
        return 0

    cdef (double, double) _set_objective(self) except *:
        """Set the sum of the cuts as the objective. Return its constant, and the LP's unit."""
        cdef Model model = self.model
        cdef Polygon polygon
        cdef Point at, lowest
        cdef Tilt tilt
        cdef double rest = 0, size = 0, least
        cdef int i, row
        model.evaluate(self.centre.data(), self.rows)
        self.blame.assign(model.n, 0)
        for i in range(model.p):
            row = numerator_row(model, i)
            self._draw(i, &polygon)
            if polygon.size == 0:
                return INFINITY, 1
            at.d = max(self.rows[row + 1], model.ranges[i].d_low)
            at.n, at.t = self.rows[row], self.rows[row] / at.d
            tilt = Tilt(1, -1 / at.d, at.t / at.d, at)
            least = minimum(&polygon, &tilt, &lowest)
            self.slope[row] = model.weight[i] / at.d
            self.slope[row + 1] = -self.slope[row] * at.t
            rest += model.weight[i] * (at.t + least)  # the tangent plane is zero at `at`
            size += fabs(self.slope[row]) + fabs(self.slope[row + 1])
            self._blame(i, at, -model.weight[i] * least)
        size = (size or 1) / max(model.p, 1)
        self.slope[model.linear_row] = 1
        self.region.clear_objective(0)
        for row in range(model.m, model.matrix.rows):
            self.region.add_objective(row, self.slope[row] / size)
        return rest, size

    cdef void _draw(self, int i, Polygon* polygon) noexcept:
        """The image of the box, where the denominator is in its proven range."""
        cdef Model model = self.model
        cdef Image* image = &self.images[i]
        cdef int k, j, n = model.n, row = numerator_row(model, i)
        cdef double width, start
        cdef Point point = Point(model.offset[row], model.offset[row + 1], 0)
        for k in range(n):
            j = image.variable[k]
            start = -self.region.upper[j] if image.flipped[k] else self.region.lower[j]
            point.n, point.d = point.n + start * image.n[k], point.d + start * image.d[k]
        polygon.size, polygon.is_open = 2 * n, False
        for k in range(2 * n):
            point.t = point.n / point.d
            polygon.vertex[k] = point
            j = image.variable[k % n]
            width = (self.region.upper[j] - self.region.lower[j]) * (1 if k < n else -1)
            point.n, point.d = point.n + width * image.n[k % n], point.d + width * image.d[k % n]
        clip(polygon, 0, 1, model.ranges[i].d_low * (1 - 1e-8))

    cdef void _blame(self, int i, Point at, double error) noexcept:
        """Share a cut's error among the variables, by how much they spread D and t."""
        cdef Image* image = &self.images[i]
        cdef double in_d[MOST_VARIABLES]
        cdef double in_t[MOST_VARIABLES]
        cdef double all_d = 1e-300, all_t = 1e-300, width
        cdef int k
        for k in range(self.model.n):
            width = self.region.upper[image.variable[k]] - self.region.lower[image.variable[k]]
            in_d[k], in_t[k] = width * image.d[k], width * fabs(image.n[k] - at.t * image.d[k])
            all_d, all_t = all_d + in_d[k], all_t + in_t[k]
        for k in range(self.model.n):
            self.blame[image.variable[k]] += error * (in_d[k] / all_d + in_t[k] / all_t)

    cdef void _shrink(self, Node* node, double room) noexcept:
        """Reduced-cost fixing."""
        cdef double cost, reach
        cdef int j
        for j in range(self.model.n):
            cost = self.region.reduced[j]
            if fabs(cost) * (node.data[2 * j + 1] - node.data[2 * j]) > 1.001 * room:
                reach = 1.001 * room / fabs(cost)
                if self.model.is_integer[j]:
                    reach = floor(reach)
                self.blame[j] *= reach / (node.data[2 * j + 1] - node.data[2 * j])
                if cost > 0:
                    node.data[2 * j + 1] = node.data[2 * j] + reach
                else:
                    node.data[2 * j] = node.data[2 * j + 1] - reach

    cdef int _polish(self) except -1:
        cdef int j
        if self.model.integers.empty():
            if self.incumbent.value < self.polished - self.incumbent.tolerance():
                for j in range(self.model.n):
                    self.region.set_bounds(j, self.model.lower[j], self.model.upper[j])
                self.descent.from_incumbent()
                self.polished = self.incumbent.value
        return 0

    cdef Branch _choose(self, Node* node) noexcept:
        cdef Branch branch = Branch(NO_BRANCH, 0, 0)
        cdef double most = -1, score, low, high, error = 0
        cdef int j
        for j in range(self.model.n):
            error += self.blame[j]
        for j in range(self.model.n):
            low, high, score = node.data[2 * j], node.data[2 * j + 1], self.blame[j]
            if self.model.is_integer[j] and error < 0.1 * (self.incumbent.cutoff() - node.bound):
                score += error + 1  # the cuts are good, so integrality is what is missing
            if high - low > 1e-10 * max(fabs(low), fabs(high), 1e-3) and score > most:
                most, branch = score, Branch(SPLIT, j, (low + high) / 2)
        if not self.model.is_integer[branch.index]:
            node.strikes += error < 1e-3 * (self.incumbent.cutoff() - node.bound) < INFINITY
        return branch


cdef Image _order_coefficients(Model model, int i) except *:
    cdef vector[double] n, d
    cdef vector[Ranked] order
    cdef Image image
    cdef int j, k
    cdef double sign
    n.resize(model.n)
    d.resize(model.n)
    model.matrix.add_row(numerator_row(model, i), 1, n.data())
    model.matrix.add_row(numerator_row(model, i) + 1, 1, d.data())
    for j in range(model.n):
        order.push_back(Ranked(atan2(-n[j] if d[j] < 0 else n[j], fabs(d[j])), j))
    sort(order.begin(), order.end())
    for k in range(model.n):
        j = image.variable[k] = order[k].second
        image.flipped[k] = d[j] < 0
        sign = -1 if d[j] < 0 else 1
        image.n[k], image.d[k] = sign * n[j], sign * d[j]
    return image
