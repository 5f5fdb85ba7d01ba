"""Squares of ratios over a few variables: boxes on x, and one convex function for each box.

Most boxes need no LP. A descent finds a local minimum, and a quadratic that touches the objective
there proves it the least in the box: `relaxations/minorant.pyx` derives that. The rest is for
boxes where it fails.

Where D is within [a, b], D^2 is at most its secant S = (a + b) D - a b. So the squares are at least
the sum of N^2 / S, which is convex, and wrong only by the square of D's relative width. Its
tangents bound the box, and shrink it to where that sum is below the cutoff.
"""

from libc.math cimport INFINITY, fabs, ilogb, ldexp, sqrt
from libcpp.vector cimport vector

from sumratios._core.clock import GiveWay

from sumratios._core.clock cimport Clock, spend
from sumratios._core.domain.program cimport Entry, Line, Program, normalise
from sumratios._core.model.model cimport Model
from sumratios._core.points.least_squares cimport LeastSquares, dense_row
from sumratios._core.region.lp.compact cimport SOLVED, CompactLP
from sumratios._core.region.quadratic cimport MOST_VARIABLES
from sumratios._core.relaxations.box cimport BoxRelaxation, bisect
from sumratios._core.relaxations.minorant cimport Minorant
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.pool cimport Node, no_branch
from sumratios._core.tolerances cimport SUM_ROUNDING

cdef int TANGENTS = 40  # for each variable, in one minimisation
cdef double PROGRESS = 0.7  # what a round may leave of the error, and earn another
cdef double EXACT = 1e-20  # an error of the secants


cdef bint has_few_variables(Model model) except -1 nogil:
    return model.has_squares and model.n <= MOST_VARIABLES and (
        model.caps.empty() and model.integers.empty()
    )


cdef class Squares(BoxRelaxation):
    cdef LeastSquares fit
    cdef Minorant minorant
    cdef vector[double] root_box  # until it is finite, and so can be a node's
    cdef vector[double] slope, level  # of each term's secant
    cdef vector[double] errors  # each variable's share of the secants' error
    # The LP's variables are (x - centre) / radius, and last the squares over `unit`.
    cdef Program program
    cdef CompactLP lp
    cdef vector[double] centre, radius, x, rows
    cdef double unit

    def __init__(self, Model model, Incumbent incumbent, Clock clock, region=None):
        BoxRelaxation.__init__(self, model, incumbent, clock)
        self.fit = LeastSquares(model, incumbent, clock)
        self.minorant = Minorant(self.fit)
        self.plunge, self.program = 0.3, Program()
        self.lp = CompactLP(self.program, clock)
        self.restart()

    cdef bint restart(self) except -1 nogil:
        self.fit.read_model()
        self.axes.clear()
        for j in range(self.model.n):
            self.axes.push_back(j)
        self.slope.resize(self.model.p)
        self.level.resize(self.model.p)
        return True

    cdef int bound(self, Node* node) except -1 nogil:
        cdef double before = INFINITY, error, width = INFINITY
        if node.data.empty():
            self.root_box.clear()
            self.write_bounds(self.root_box)
            if self._close_without_lp(node, self.root_box):
                return 0
            if self.incumbent.value < INFINITY and self._draw_secants(self.root_box) < INFINITY:
                node.data = self.root_box
            else:
                self._start(node, self.root_box)
        elif self._close_without_lp(node, node.data):
            return 0
        error = self._draw_secants(node.data)
        # Where the secants are exact no split helps, but a narrower box makes the LP more accurate.
        while error < PROGRESS * before or (error < EXACT and _width(node.data) < width / 8):
            width = _width(node.data)
            self._build_lp(node.data)
            node.bound = max(node.bound, self._minimise(True))
            if node.bound >= self.incumbent.cutoff() or not self._shrink(node.data):
                node.bound = max(node.bound, self.incumbent.claim_cutoff())
                return 0
            if self._close_without_lp(node, node.data):
                return 0
            before, error = error, self._draw_secants(node.data)
        node.branch, before = no_branch(), 1e-14
        for j in range(self.model.n):
            if self.errors[j] > before:
                before = self.errors[j]
                node.branch = bisect(node, j)

    cdef bint _close_without_lp(self, Node* node, vector[double]& box) except -1 nogil:
        """Raise the node's bound and narrow its box by the minorant. Say if that closes it."""
        if not self.fit.descend(box):
            return False
        cdef double cutoff = self.incumbent.cutoff()
        cdef double bound = self.minorant.bound(box, max(cutoff, self.incumbent.value), cutoff)
        node.bound = max(node.bound, bound)
        if node.bound >= cutoff:
            return True
        self.incumbent.claim_cutoff()  # the box may have lost points above it
        return False

    cdef int _start(self, Node* root, vector[double]& box) except -1 nogil:
        """The least squares of the numerators give a point, whose value may close an open box."""
        self.slope.assign(self.model.p, 0)
        self.level.assign(self.model.p, 1)
        self._build_lp(box)
        self._minimise(False)
        self._build_lp(box)
        if self.incumbent.value < INFINITY and not self._draw_secants(box) < INFINITY:
            self._close(box)
        if not self._draw_secants(box) < INFINITY:
            raise GiveWay
        root.data = box

    cdef int _close(self, vector[double]& box) except -1 nogil:
        """No square exceeds the best value, so |N| / D has a limit, which is a pair of rows."""
        cdef double room = self.incumbent.value - self.model.interval(self.model.linear_row)[0]
        cdef vector[double] weights
        if not room < INFINITY:
            return 0
        for term in range(self.model.p):
            reach = 1.001 * sqrt(max(room, 0.0) / self.model.weight[term]) + 1e-7
            for sign in range(-1, 2, 2):
                weights.assign(self.model.matrix.rows, 0)
                weights[self.model.m + 2 * term], weights[self.model.m + 2 * term + 1] = sign, reach
                self._add_row(weights, 0, 0, INFINITY)
        for j in range(2 * self.model.n):
            self._aim(j)
            if self.lp.solve(INFINITY, 1000) == SOLVED:
                self._narrow(box, j)

    cdef double _draw_secants(self, vector[double]& box) noexcept nogil:
        """Return the sum of the denominators' squared relative widths; inf if the box is open."""
        cdef double low, high, blur, error = 0
        cdef const double* row
        self.errors.assign(self.model.n, 0)
        for j in range(self.model.n):
            if not box[2 * j + 1] - box[2 * j] < INFINITY:
                return INFINITY
        for term in range(self.model.p):
            row = dense_row(self.fit, self.model.m + 2 * term + 1)
            low = high = row[self.model.n]
            for j in range(self.model.n):
                low += min(row[j] * box[2 * j], row[j] * box[2 * j + 1])
                high += max(row[j] * box[2 * j], row[j] * box[2 * j + 1])
            blur = SUM_ROUNDING * (fabs(low) + fabs(high) + fabs(row[self.model.n]))
            low = max(low - blur, self.model.ranges[term].d_low)
            high = max(min(high + blur, self.model.ranges[term].d_high), low, 1e-100)
            self.slope[term], self.level[term] = low + high, -low * high
            error += (1 - low / high) * (1 - low / high)
            for j in range(self.model.n):
                self.errors[j] += fabs(row[j]) * (box[2 * j + 1] - box[2 * j]) / high
        return error

    cdef int _build_lp(self, vector[double]& box) except -1 nogil:
        cdef vector[double] weights
        self.program.clear()
        self.centre.assign(self.model.n, 0)
        self.radius.assign(self.model.n, 1)
        for j in range(self.model.n):
            width = box[2 * j + 1] - box[2 * j]
            if 0 < width < INFINITY:
                self.centre[j], self.radius[j] = box[2 * j] + width / 2, ldexp(1, ilogb(width))
            self.program.add_variable(
                (box[2 * j] - self.centre[j]) / self.radius[j] - SUM_ROUNDING,
                (box[2 * j + 1] - self.centre[j]) / self.radius[j] + SUM_ROUNDING, 0,
            )
        self.program.add_variable(0, INFINITY, 0)
        self.lp.load(self.program)
        self.unit = self.incumbent.natural_scale
        if self.incumbent.value < INFINITY:
            self.unit = max(self.incumbent.magnitude, 1e3 * self.incumbent.tolerance()) or 1
        weights.resize(self.model.matrix.rows)
        for j in range(self.model.m):
            weights[j] = 1
            self._add_row(weights, 0, self.model.row_lower[j], self.model.row_upper[j])
            weights[j] = 0
        self.lp.accuracy = 1e-10

    cdef int _combine(self, vector[double]& weights, Line& line, double* constant) except -1 nogil:
        """Write a weighted sum of the model's rows, in the LP's variables."""
        cdef int row, j, n = self.model.n
        cdef double[MOST_VARIABLES + 1] total
        for j in range(n + 1):
            total[j] = 0
        for row in range(<int>weights.size()):
            if weights[row] != 0:
                for j in range(n + 1):
                    total[j] += weights[row] * dense_row(self.fit, row)[j]
        constant[0] = total[n]
        for j in range(n):
            constant[0] += total[j] * self.centre[j]
            line.push_back(Entry(j, total[j] * self.radius[j]))
        spend(2e-9 * self.fit.dense.size())

    cdef int _add_row(self, vector[double]& weights, double squares, double low,
                      double high) except -1 nogil:
        cdef double constant, factor
        cdef Line line
        cdef Entry entry
        self._combine(weights, line, &constant)
        cdef double blur = SUM_ROUNDING * fabs(constant)
        for entry in line:  # the constant's terms may have cancelled
            j = entry.index
            blur += SUM_ROUNDING * fabs(entry.value * self.centre[j] / self.radius[j])
        line.push_back(Entry(self.model.n, squares * self.unit))
        factor = normalise(line)
        return self.lp.add_row(
            line, factor * (low - constant - blur), factor * (high - constant + blur)
        )

    cdef double _add_tangent(self) except? -1 nogil:
        """At the LP's point, which is offered too. Return the convex function's value there."""
        cdef double secant, share, level = 0, size = 0, value
        cdef vector[double] weights
        self.clock.check()
        self.x.resize(self.model.n)
        for j in range(self.model.n):
            self.x[j] = self.centre[j] + self.radius[j] * self.lp.now.value[j]
        self.model.evaluate(self.x.data(), self.rows)
        if self.model.objective(self.rows.data()) < self.incumbent.value:
            self.incumbent.offer(self.x.data())
        weights.resize(self.model.matrix.rows)
        value = self.rows[self.model.linear_row]
        for term in range(self.model.p):
            row = self.model.m + 2 * term
            secant = self.slope[term] * self.rows[row + 1] + self.level[term]
            share = self.rows[row] / max(secant, 1e-6 * self.slope[term] * self.slope[term])
            value += self.model.weight[term] * share * self.rows[row]
            weights[row] = -2 * self.model.weight[term] * share
            share *= share * self.model.weight[term]
            weights[row + 1], level = share * self.slope[term], level - share * self.level[term]
            size += fabs(weights[row] * self.model.offset[row]) + share * fabs(secant)
        self._add_row(weights, 1, level - SUM_ROUNDING * (size + fabs(level)), INFINITY)
        return value

    cdef double _minimise(self, bint has_secants) except? -1 nogil:
        """A bound on the convex function over the box. With secants, it bounds the objective."""
        cdef double constant, bound = -INFINITY, reached = INFINITY
        cdef vector[double] weights, costs
        cdef Line line
        cdef Entry entry
        weights.resize(self.model.matrix.rows)
        weights[self.model.linear_row] = 1
        self._combine(weights, line, &constant)
        for entry in line:
            costs.push_back(entry.value / self.unit)
        costs.push_back(1)
        self.lp.set_costs(costs)
        for _ in range(TANGENTS * self.model.n):
            ending = self.lp.solve(INFINITY, 1000)
            self.clock.count_lp()
            bound = max(bound, constant - SUM_ROUNDING * fabs(constant) + self.unit * self.lp.proof)
            if ending != SOLVED or (has_secants and bound >= self.incumbent.cutoff()):
                break
            reached = min(reached, self._add_tangent())
            if reached - bound <= 0.1 * min(fabs(self.incumbent.cutoff() - reached), fabs(reached)):
                break
        if has_secants and self.incumbent.value < INFINITY:
            self._add_row(weights, 1, -INFINITY, self.incumbent.claim_cutoff())
        return bound

    cdef bint _shrink(self, vector[double]& box) except -1 nogil:
        """Shrink the box to where the tangents are below the cutoff. False if nothing is left."""
        cdef double room = self.incumbent.cutoff() - self.unit * self.lp.proof
        if not room < INFINITY:
            return True
        for end in range(2 * self.model.n):
            self._aim(end)
            for _ in range(TANGENTS):
                ending = self.lp.solve(INFINITY, 1000)
                self.clock.count_lp()
                if self.lp.proof == INFINITY:
                    return False
                self._narrow(box, end)
                if ending != SOLVED or self._add_tangent() < self.incumbent.cutoff() + fabs(room):
                    break
        return True

    cdef int _aim(self, int end) except -1 nogil:
        """Make the LP push one end of the box inward."""
        cdef vector[double] costs
        costs.resize(self.lp.n)
        costs[end // 2] = 1 - 2 * (end % 2)
        return self.lp.set_costs(costs)

    cdef void _narrow(self, vector[double]& box, int end) noexcept nogil:
        cdef int j = end // 2
        cdef double reach = self.radius[j] * self.lp.proof - SUM_ROUNDING * fabs(self.centre[j])
        if end % 2:
            box[end] = max(min(box[end], self.centre[j] - reach), box[end - 1])
        else:
            box[end] = min(max(box[end], self.centre[j] + reach), box[end + 1])


cdef double _width(vector[double]& box) noexcept nogil:
    cdef double total = 0
    for j in range(box.size() // 2):
        total += box[2 * j + 1] - box[2 * j]
    return total
