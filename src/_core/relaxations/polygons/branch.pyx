"""Where to split a node: on a polygon, or on an integer."""

from libc.math cimport INFINITY, ceil, fabs, floor, log, sqrt

from sumratios._core.geometry.polygon cimport Box, Polygon, bounding_box, clip, clip_to_box, extent
from sumratios._core.relaxations.polygons.columns cimport Ratio
from sumratios._core.search.pool cimport NO_BRANCH, no_branch

# At an open end the gap shrinks only linearly, and with several such ratios may never close.
cdef int MOST_OPEN_SPLITS = 5000
cdef double TOWARD_MIDDLE = 0.5
cdef double STEEPNESS = 2.5  # of a diagonal cut; 1 would join two corners of the bounding box
cdef double WIDEST_DIAGONAL = 1e3  # D's largest value over its least; beyond it, D itself is split
# Of the gap: with less envelope error than this, a fractional integer is the greater fault.
cdef double INTEGER_FIRST = 0.5


cdef class Brancher:
    def __init__(self, PolygonLP program):
        self.program, self.region, self.columns = program, program.region, program.columns
        self.pseudocosts = Pseudocosts(0 if program.model.integers.empty() else program.model.n)

    cdef int read_solution(self) except -1 nogil:
        """Note the faults of the solution that the LP still holds."""
        cdef double error, largest = 0, part, score, best = 0
        self.error, self.worst, self.fractional = 0, -1, no_branch()
        for k in range(<int>self.columns.ratios.size()):
            error = self.columns.error(k)
            self.error += error
            if error > largest:
                largest, self.worst, self.solution = error, k, self.columns.lp_point(k)
        for j in self.region.model.integers:
            part = self.region.x[j] - floor(self.region.x[j])
            if 1e-11 < part < 1 - 1e-11:
                score = self.pseudocosts.score(
                    self.pseudocosts.gain(j, False, part), self.pseudocosts.gain(j, True, 1 - part)
                )
                if score > best or self.fractional.kind == NO_BRANCH:
                    best, self.fractional = score, Branch(ON_INTEGER, j, self.region.x[j], 0)

    cdef bint prefers_integer(self) noexcept nogil:
        if self.fractional.kind == NO_BRANCH:
            return False
        cdef double part = self.fractional.value - floor(self.fractional.value)
        return self.error < (INTEGER_FIRST if 1e-9 < part < 1 - 1e-9 else 1e-3) * self.program.gap

    cdef Branch choose(self, int depth) noexcept nogil:
        """The branch that mends the solution's greatest fault, if it has one worth mending."""
        if self.prefers_integer():
            return self.fractional
        cdef double negligible = 1e-3 * self.program.gap
        # With ratios in rows, a slight error may be all that makes the LP's point infeasible.
        if not self.program.model.caps.empty():
            negligible = min(negligible, max(1e-5 * negligible, 1e-12 * self.program.unit))
        if not (self.worst >= 0 and self.error > negligible):
            return no_branch()
        cdef Branch branch = self._split_diagonally(self.worst, self.solution)
        if branch.kind == NO_BRANCH:
            return self._split_polygon(self.worst, self.solution, depth)
        return branch

    cdef Branch choose_integer(self) noexcept nogil:
        """A branch that needs no LP solution: on the free integer with the fewest values."""
        cdef int j, best = -1
        for j in self.region.model.integers:
            if self.region.lower[j] < self.region.upper[j] and (
                best < 0 or self.region.upper[j] - self.region.lower[j] < high - low
            ):
                best, low, high = j, self.region.lower[j], self.region.upper[j]
        if best < 0:
            return no_branch()
        cdef double value = floor((low + high) / 2) if high - low < INFINITY else 0
        return Branch(ON_INTEGER, best, min(max(value, low), high - 1) + 0.5, 0)

    cdef Branch choose_blindly(self, int depth) noexcept nogil:
        """A branch that needs no LP solution: on the widest ratio."""
        cdef double width, widest = 0
        cdef int k, best = -1
        for k in range(<int>self.columns.ratios.size()):
            box = bounding_box(&self.columns.ratios[k].polygon)
            width = (box.t_high - box.t_low) * (1 - box.d_low / box.d_high)
            width *= self.columns.ratios[k].error_cost or 1
            if width > widest:
                best, widest = k, width
        if best < 0:
            return no_branch()
        box = bounding_box(&self.columns.ratios[best].polygon)
        return self._split_polygon(best, Point(0, box.d_low, (box.t_low + box.t_high) / 2), depth)

    cdef bint apply(self, Branch branch) except -1 nogil:
        """Narrow the loaded node to its side of a branch. False if nothing is left."""
        cdef int j = branch.index
        if abs(branch.kind) == ON_INTEGER:
            lower, upper = self.region.lower[j], self.region.upper[j]
            if branch.kind < 0:
                lower = max(lower, ceil(branch.value))
            else:
                upper = min(upper, floor(branch.value))
            if lower > upper:
                return False
            self.region.set_bounds(j, lower, upper)
        elif branch.kind != NO_BRANCH:
            clip_to_side(&self.columns.ratios[j].polygon, branch)
        for k in range(self.columns.ratios.size()):
            if self.columns.ratios[k].polygon.size == 0:
                return False
        return True

    cdef void learn(self, Branch branch, double gain) noexcept nogil:
        """Record what a branch on an integer did to the bound."""
        cdef double moved = floor(branch.value) + (1 if branch.kind < 0 else 0) - branch.value
        if abs(branch.kind) == ON_INTEGER:
            self.pseudocosts.learn(branch.index, moved > 0, fabs(moved), gain)

    cdef Branch _split_diagonally(self, int k, Point at) noexcept nogil:
        """Cut across the rising diagonal of (log D, t), along which the ratio is concave."""
        cdef Polygon* polygon = &self.columns.ratios[k].polygon
        cdef Box box = bounding_box(polygon)
        cdef double t_width = box.t_high - box.t_low, low, high
        if not (box.d_low < box.d_high < WIDEST_DIAGONAL * box.d_low and t_width > 0):
            return no_branch()
        cdef double slope = (box.t_low + box.t_high) / 2
        slope -= STEEPNESS * t_width / log(box.d_high / box.d_low)
        low, high = extent(polygon, 1, -slope)
        if not high - low > max(0.1 * t_width * box.d_low, 1e-10 * fabs(low)):
            return no_branch()
        return Branch(
            ON_DIAGONAL, k, _toward((at.t - slope) * at.d, low, (low + high) / 2, high), slope
        )

    cdef Branch _split_polygon(self, int k, Point at, int depth) noexcept nogil:
        cdef Ratio* ratio = &self.columns.ratios[k]
        cdef Box box = bounding_box(&ratio.polygon)
        cdef double t = _toward(at.t, box.t_low, (box.t_low + box.t_high) / 2, box.t_high), d
        if ratio.polygon.is_open:
            self.open_splits += 1
            if self.open_splits > MOST_OPEN_SPLITS:
                return no_branch()
            # Only a narrower t helps at the open end; splitting D frees the rest from that end.
            d = 4 * max(at.d, box.d_low) if box.d_high == INFINITY else at.d / 4
            if depth % 2 and 1e-4 < d < 1e6 and box.d_low < d < box.d_high:
                return Branch(ON_DENOMINATOR, k, d, 0)
            return Branch(ON_RATIO, k, t, 0)
        d = _toward(at.d, box.d_low, sqrt(box.d_low * box.d_high), box.d_high)
        # The error grows with the product of the two widths, so the larger is halved.
        if 2 * _relative_width(box.d_low, box.d_high) > _relative_width(box.t_low, box.t_high):
            return Branch(ON_DENOMINATOR, k, d, 0)
        return Branch(ON_RATIO, k, t, 0)


cdef void clip_to_side(Polygon* polygon, Branch branch) noexcept nogil:
    cdef Box box = Box(-INFINITY, INFINITY, -INFINITY, INFINITY)
    cdef double side = 1 if branch.kind < 0 else -1
    if abs(branch.kind) == ON_DIAGONAL:
        clip(polygon, side, -side * branch.slope, side * branch.value)
        return
    if branch.kind == ON_DENOMINATOR:
        box.d_high = branch.value
    elif branch.kind == -ON_DENOMINATOR:
        box.d_low = branch.value
    elif branch.kind == ON_RATIO:
        box.t_high = branch.value
    else:
        box.t_low = branch.value
    clip_to_box(polygon, box)


cdef inline double _toward(double value, double low, double middle, double high) noexcept nogil:
    value = min(max(value, low), high)
    return value + TOWARD_MIDDLE * (middle - value)


cdef inline double _relative_width(double low, double high) noexcept nogil:
    return (high - low) / (fabs(low) + fabs(high))
