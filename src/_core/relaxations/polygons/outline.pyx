"""The root's first polygons, from the region alone."""

from libc.math cimport INFINITY, fabs

from sumratios._core.geometry.polygon cimport (
    CAPACITY,
    Box,
    Polygon,
    bounding_box,
    clip,
    extent,
    simplify,
)
from sumratios._core.model.model cimport numerator_row
from sumratios._core.region.region cimport FAILED, INFEASIBLE, OPTIMAL, RAISED
from sumratios._core.region.working_set cimport suits_lazy_columns
from sumratios._core.relaxations.polygons.columns cimport Ratio

cdef double NARROW = 4  # a denominator's largest value over its least
cdef size_t REMEMBERED = 64  # LP points


cdef class Outline:
    def __init__(self, PolygonLP program):
        self.program, self.model, self.region = program, program.model, program.region
        self.sketcher = Sketcher(self.model)

    cdef int draw(self, Node* root) except -1 nogil:
        """Clip the polygons, and raise the root's bound by what they show."""
        cdef int k, count = self.program.columns.ratios.size()
        cdef Outcome outcome = OPTIMAL
        cdef double low, high
        self.seen.clear()
        self.magnitude = 0
        low, high = self.model.interval(self.model.linear_row)
        if count == self.model.p == 1 and low == high and self.model.caps.empty():
            outcome = self._bound_ratio(0, 1, 50)  # Dinkelbach's iteration solves it outright
        elif count == 0:
            self.region.clear_objective()
            outcome = self._minimise()
        elif not self._sketch():
            for k in range(count):
                if (
                    self._clip(k, 0, -1) == INFEASIBLE
                    or self._bound_ratio(k, 1, 1) == INFEASIBLE
                    or self._clip(k, 0, 1) == INFEASIBLE
                    or self._bound_ratio(k, -1, 1) == INFEASIBLE
                ):
                    outcome = INFEASIBLE
                    break
        if outcome == INFEASIBLE:
            root.bound = INFINITY
        else:
            root.bound = max(root.bound, self.program.sum_of_least())
        return 0

    cdef bint _sketch(self) except -1 nogil:
        """Clip without LPs, and say whether LPs are better spent on tightening from there."""
        cdef Ratio* ratio
        cdef bint narrow = True
        cdef Box box
        cdef size_t k
        if not self.sketcher.prepare() or not self.model.cuts.empty():
            return False
        for k in range(self.program.columns.ratios.size()):
            self.region.clock.check()
            ratio = &self.program.columns.ratios[k]
            if not ratio.polygon.is_open:
                self.sketcher.look_at(numerator_row(self.model, ratio.term))
                self.sketcher.sketch(&ratio.polygon)
            if ratio.polygon.size == 0:
                return False
            box = bounding_box(&ratio.polygon)
            narrow &= box.d_high <= NARROW * box.d_low
        # An LP to the far side of a wide region needs many columns that the optimum never will.
        return narrow or self.model.m <= 1 or suits_lazy_columns(self.model)

    cdef Outcome _bound_ratio(self, int k, double sign, int steps) except RAISED nogil:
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
            if outcome != OPTIMAL or previous <= best < INFINITY:
                break
            previous = best
            if best == INFINITY:
                best = min(max(0.0, box.t_low), box.t_high) * sign
            outcome = self._clip(k, sign, -best)
        return outcome

    cdef Outcome _clip(self, int k, double a, double b) except RAISED nogil:
        cdef Ratio* ratio = &self.program.columns.ratios[k]
        cdef Polygon* polygon = &ratio.polygon
        cdef int row = numerator_row(self.model, ratio.term), first = row - self.model.m
        cdef double size = max(fabs(a), fabs(b)), low, value
        cdef size_t point
        if polygon.size == 0:
            return INFEASIBLE
        a, b = a / size, b / size
        low = extent(polygon, a, b)[0]
        for point in range(self.seen.size()):
            value = a * self.seen[point][first] + b * self.seen[point][first + 1]
            if value - low <= 1e-12 * fabs(value):  # the polygon already touches the region here
                return OPTIMAL
        self.region.clear_objective()
        self.region.add_objective(row, a)
        self.region.add_objective(row + 1, b)
        cdef Outcome outcome = self._minimise()
        if outcome == OPTIMAL:
            simplify(polygon, CAPACITY - 2)
            clip(polygon, a, b, self.region.proof)
        return outcome if polygon.size else INFEASIBLE

    cdef Outcome _minimise(self) except RAISED nogil:
        cdef Outcome outcome = self.region.minimise()
        cdef vector[double]* rows = &self.region.rows
        if outcome == OPTIMAL:
            self.program.descent.observe()
            if self.model.objective(rows.data()) < INFINITY:
                self.magnitude = self.model.magnitude(rows.data())
            if self.seen.size() == REMEMBERED:
                self.seen.erase(self.seen.begin())
            self.seen.resize(self.seen.size() + 1)
            self.seen.back().assign(rows.begin() + self.model.m, rows.end())
        return outcome if outcome == OPTIMAL or outcome == INFEASIBLE else FAILED
