"""The root's first polygons, from LPs over the region alone."""

from libc.math cimport INFINITY, fabs

from sumratios._core.columns cimport Ratio
from sumratios._core.lp cimport FAILED, INFEASIBLE, OPTIMAL
from sumratios._core.model cimport numerator_row
from sumratios._core.polygon cimport CAPACITY, Box, Point, Polygon, bounding_box, clip, extent, simplify
from sumratios._core.region cimport Region
from sumratios._core.tuning cimport knob

cdef double SKETCH_SLACK = knob("SKS", 0.3)
cdef size_t REMEMBERED = 64  # LP points


cdef class Outline:
    def __init__(self, HullProgram program):
        self.program, self.model = program, program.model

    cdef int draw(self, Node* root) except -1:
        """Clip the polygons, find a first incumbent, and raise the root's bound."""
        cdef HullProgram program = self.program
        cdef int k, count = program.columns.ratios.size()
        # One ratio alone is solved outright by Dinkelbach's iteration.
        cdef bint alone = count == self.model.p == 1 and (
            self.model.interval(self.model.linear_row)[0]
            == self.model.interval(self.model.linear_row)[1]
        )
        cdef Outcome outcome = OPTIMAL
        cdef bint sketch_suffices = False
        cdef Sketcher sketcher = Sketcher(self.model)
        if sketcher.is_usable and count and not alone:
            for k in range(count):
                program.region.lp.clock.check()
                if not program.columns.ratios[k].polygon.is_open:
                    sketcher.look_at(numerator_row(self.model, program.columns.ratios[k].term))
                    sketcher.sketch(&program.columns.ratios[k].polygon)
            outcome = self._test_sketch(sketcher, &sketch_suffices)
            sketch_suffices |= outcome == OPTIMAL and self._is_narrow()
        elif count == 0:
            program.region.clear_objective(0)
            outcome = self._minimise()
        for k in range(0 if sketch_suffices else count):
            if outcome != INFEASIBLE and not alone:
                outcome = self._clip(k, 0, -1)
            if outcome != INFEASIBLE:
                outcome = self._bound_ratio(k, 1, 50 if alone else 1)
        root.bound = INFINITY if outcome == INFEASIBLE else max(root.bound, program.sum_of_least())
        if root.bound >= program.incumbent.cutoff():
            return 0
        if self.model.integers.empty():
            program.descent.from_incumbent()
        for k in range(0 if sketch_suffices else count):
            if self._clip(k, 0, 1) == INFEASIBLE or self._bound_ratio(k, -1, 1) == INFEASIBLE:
                root.bound = INFINITY
                break
        return 0

    cdef bint _is_narrow(self) noexcept:
        """Whether the denominators vary so little that tightening is the better use of LPs."""
        cdef Box box
        cdef size_t k
        for k in range(self.program.columns.ratios.size()):
            box = bounding_box(&self.program.columns.ratios[k].polygon)
            if box.d_high > knob("NARROW", 4) * box.d_low:
                return False
        return True

    cdef Outcome _test_sketch(self, Sketcher sketcher, bint* suffices) except *:
        """One LP, which also starts the descent, shows whether the sketch is nearly as good."""
        cdef Region region = self.program.region
        cdef Ratio* ratio
        cdef Box box
        cdef double low, high, size = 0, d
        cdef vector[double] slope
        cdef Point where
        cdef size_t k
        cdef int row
        slope.resize(self.model.matrix.rows)
        slope[self.model.linear_row] = 1
        for k in range(self.program.columns.ratios.size()):
            ratio = &self.program.columns.ratios[k]
            if ratio.polygon.size == 0:
                return INFEASIBLE
            if ratio.polygon.is_open:
                return OPTIMAL
            box, row = bounding_box(&ratio.polygon), numerator_row(self.model, ratio.term)
            d = (box.d_low + box.d_high) / 2
            low, high = extent(&ratio.polygon, 1, 0)
            slope[row], slope[row + 1] = ratio.weight / d, -ratio.weight * (low + high) / 2 / d / d
            size = max(size, slope[row], fabs(slope[row + 1]))
        region.clear_objective(0)
        for row in range(self.model.m, self.model.matrix.rows):
            region.add_objective(row, slope[row] / size)
        sketcher.look_at_sum(region.weights)
        low, high = sketcher.least(1, 0, &where), -sketcher.least(-1, 0, &where)
        cdef Outcome outcome = self._minimise()
        suffices[0] = outcome == OPTIMAL and region.proof - low <= SKETCH_SLACK * (high - low)
        return outcome

    cdef Outcome _bound_ratio(self, int k, double sign, int steps) except *:
        """Dinkelbach steps on sign * t, from the best point seen."""
        cdef Ratio* ratio = &self.program.columns.ratios[k]
        cdef int row = numerator_row(self.model, ratio.term) - self.model.m, _
        cdef double best, previous = INFINITY
        cdef Outcome outcome = OPTIMAL
        cdef Box box
        cdef size_t point
        for _ in range(steps):
            box = bounding_box(&ratio.polygon)
            best = INFINITY
            for point in range(self.seen.size()):
                if self.seen[point][row + 1] > 0:
                    best = min(best, sign * self.seen[point][row] / self.seen[point][row + 1])
            if outcome != OPTIMAL or (best >= previous and not self.seen.empty() and best < INFINITY):
                break
            previous = best
            if best == INFINITY:
                best = min(max(0.0, box.t_low), box.t_high) * sign
            outcome = self._clip(k, sign, -best)
        return outcome

    cdef Outcome _clip(self, int k, double a, double b) except *:
        cdef Ratio* ratio = &self.program.columns.ratios[k]
        cdef Polygon* polygon = &ratio.polygon
        cdef int row = numerator_row(self.model, ratio.term), first = row - self.model.m
        cdef double size = max(fabs(a), fabs(b)), low, high, value
        cdef size_t point
        if polygon.size == 0:
            return INFEASIBLE
        a, b = a / size, b / size
        low, high = extent(polygon, a, b)
        for point in range(self.seen.size()):
            value = a * self.seen[point][first] + b * self.seen[point][first + 1]
            if value - low <= 1e-12 * fabs(value):  # the polygon already touches the region here
                return OPTIMAL
        self.program.region.clear_objective(0)
        self.program.region.add_objective(row, a)
        self.program.region.add_objective(row + 1, b)
        cdef Outcome outcome = self._minimise()
        if outcome == OPTIMAL:
            simplify(polygon, CAPACITY - 2)
            clip(polygon, a, b, self.program.region.proof)
        return outcome if polygon.size else INFEASIBLE

    cdef Outcome _minimise(self) except *:
        cdef Outcome outcome = self.program.region.minimise()
        cdef vector[double]* rows = &self.program.region.rows
        if outcome == OPTIMAL:
            self.program.descent.observe()
            if self.model.objective(rows.data()) < INFINITY:
                self.magnitude = self.model.magnitude(rows.data())
            if self.seen.size() == REMEMBERED:
                self.seen.erase(self.seen.begin())
            self.seen.resize(self.seen.size() + 1)
            self.seen.back().assign(rows.begin() + self.model.m, rows.end())
        return outcome if outcome == OPTIMAL or outcome == INFEASIBLE else FAILED
