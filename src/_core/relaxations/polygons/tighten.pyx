"""Shrinks the polygons to the points that could still beat the incumbent, one LP per clip.

The envelope at the LP solution rests on a few boundary points of each polygon. Only cutting those
off can raise the bound, so they are the targets. Where the denominators depend on only a few
variables, the axes, a round may bound those instead, which narrows every polygon at once.
"""

from libc.math cimport INFINITY, fabs, pow

from sumratios._core.geometry.polygon cimport Box, Point, Polygon, bounding_box, clip_to_box, extent
from sumratios._core.model.matrix cimport entry_at
from sumratios._core.region.region cimport INFEASIBLE, OPTIMAL, Outcome
from sumratios._core.relaxations.box cimport MOST_AXES, find_axes
from sumratios._core.tolerances cimport SUM_ROUNDING

# A round earns another if it leaves less than this share of the gap.
cdef double PROGRESS = 0.75
# A round on the axes is judged by what it would leave with as many LPs as one on the targets.
cdef double AXIS_PROGRESS = 0.3
# Of the polygon's width: a clip that earlier LP points limit to less is not worth an LP.
cdef double LEAST_CUT = 0.15
cdef double LEAST_ERROR = 0.25  # of the largest: a ratio with less is left alone
cdef double LEAST_SHARE = 0.01  # of a boundary point in the LP solution
# The gradient alone would repeat an edge that the polygon has, so the diagonal keeps the rest.
cdef double ALONG_GRADIENT = 0.65


cdef class Tightener:
    def __init__(self, PolygonLP program):
        self.program, self.columns = program, program.columns

    cdef int reset(self) except -1 nogil:
        self.axes = find_axes(self.program.model, True)
        self.axis_wait = self.next_axis_wait = self.axis_cost = 0

    cdef bint earns_another(self, double gap_left) noexcept nogil:
        """Judge the node's last round by the share of the gap that it left."""
        if self.axis_cost == 0:
            return gap_left < PROGRESS
        if gap_left < pow(AXIS_PROGRESS, self.axis_cost):
            self.next_axis_wait = 0
        else:  # some gaps need narrower ratios instead
            self.next_axis_wait = 4 * self.next_axis_wait + 2
        self.axis_wait = self.next_axis_wait
        return True

    cdef int aim(self) except -1 nogil:
        """Choose the next round's targets from the solution that the LP still holds."""
        cdef double largest = 0
        self.program.seen.clear()
        self.program.remember_point()
        for k in range(<int>self.columns.ratios.size()):
            largest = max(largest, self.columns.error(k))
        for k in range(<int>self.columns.ratios.size()):
            if self.columns.error(k) <= LEAST_ERROR * largest:
                continue
            ratio = &self.columns.ratios[k]
            for slot in range(ratio.slots):
                if self.columns.share(k, slot) > LEAST_SHARE:
                    self.targets.push_back(
                        Target(k, ratio.points[slot], self.columns.lp_point(k), ratio.tilt)
                    )

    cdef bint tighten(self) except -1 nogil:
        """One round, on the axes or on the targets. False if no point below the cutoff is left."""
        self.axis_cost = 0
        if 0 < 2 * self.axes.size() < self.targets.size():
            self.axis_wait -= 1
            if self.axis_wait < 0:
                self.axis_cost = 2.0 * self.axes.size() / self.targets.size()
                return _bound_axes(self.program, self.axes)
        while not self.targets.empty():
            if not _cut_off(self.program, _take_nearest(self.program, self.targets)):
                return False
        return True


cdef Target _take_nearest(PolygonLP program, vector[Target]& targets) noexcept nogil:
    """Remove the target that the latest LP point is closest to: it takes the fewest pivots."""
    cdef double* latest = &program.seen[program.seen.size() - 2 * program.model.p]
    cdef double a, b, low, high, distance, least = INFINITY
    cdef size_t k, best = 0
    for k in range(targets.size()):
        ratio = &program.columns.ratios[targets[k].ratio]
        a, b = _direction(&ratio.polygon, targets[k])
        low, high = extent(&ratio.polygon, a, b)
        distance = a * latest[2 * ratio.term] + b * latest[2 * ratio.term + 1] - low
        if distance / (high - low) < least:
            best, least = k, distance / (high - low)
    cdef Target target = targets[best]
    targets.erase(targets.begin() + best)
    return target


cdef bint _cut_off(PolygonLP program, Target target) except -1 nogil:
    """Clip a polygon near a target, if that is worth an LP. False if no point is left."""
    cdef Polygon* polygon = &program.columns.ratios[target.ratio].polygon
    a, b = _direction(polygon, target)
    if not 0 < fabs(a) + fabs(b) < INFINITY:
        return True
    low, high = extent(polygon, a, b)
    if program.least_seen(target.ratio, a, b) - low <= LEAST_CUT * (high - low) < INFINITY:
        return True
    cdef Outcome outcome = program.support(target.ratio, a, b)
    if outcome == OPTIMAL:
        program.remember_point()
    return outcome != INFEASIBLE


cdef bint _bound_axes(PolygonLP program, vector[int]& axes) except -1 nogil:
    """Bound each axis by two LPs, and each denominator by those. False if no point is left."""
    cdef double low[MOST_AXES]
    cdef double high[MOST_AXES]
    for axis in range(axes.size()):
        low[axis] = program.least_of_variable(axes[axis], 1)
        if low[axis] == INFINITY:
            return False
    for axis in range(axes.size()):
        high[axis] = -program.least_of_variable(axes[axis], -1)
        if high[axis] == -INFINITY:
            return False
    for k in range(program.columns.ratios.size()):
        ratio = &program.columns.ratios[k]
        least = most = program.model.offset[ratio.row + 1]
        for axis in range(axes.size()):
            a = entry_at(program.model.matrix.row(ratio.row + 1), axes[axis])
            if a != 0:
                first = a * (low[axis] if a > 0 else high[axis])
                second = a * (high[axis] if a > 0 else low[axis])
                least += first - SUM_ROUNDING * (fabs(first) + fabs(least))
                most += second + SUM_ROUNDING * (fabs(second) + fabs(most))
        if program.log is not None:
            least = program.log.cut_denominator(k, 1, least)
            most = -program.log.cut_denominator(k, -1, -most)
        clip_to_box(&ratio.polygon, Box(least, most, -INFINITY, INFINITY))
        ratio.changed = True
        if ratio.polygon.size == 0:
            return False
    return True


cdef (double, double) _direction(const Polygon* polygon, Target target) noexcept nogil:
    """The (a, b) for which a N + b D is low at the target; not finite if there is none to try.

    It is chosen where the ranges of D and t are alike. There N / D is concave along the rising
    diagonal, which is therefore the width to shrink. Leaning toward the reduced cost's gradient
    cuts along its level line, which raises it most.
    """
    cdef Box box = bounding_box(polygon)
    cdef Point point = target.point
    if polygon.is_open:
        return 0, 1 if point.d == box.d_low else -1
    cdef double d_width = box.d_high - box.d_low, t_width = box.t_high - box.t_low
    cdef double across = (target.solution.d - point.d) / d_width
    cdef double up = (target.solution.t - point.t) / t_width
    cdef double rise_across = (target.tilt.d + target.tilt.n * point.t) * d_width
    cdef double rise_up = (target.tilt.t + target.tilt.n * point.d) * t_width, lean
    if across * up >= 0:  # otherwise the clip goes straight toward the solution
        across = up = -1 if across < 0 else 1
        if rise_across * across > 0 and rise_up * up > 0:
            lean = ALONG_GRADIENT * (rise_up - rise_across) / (rise_up + rise_across)
            across, up = across * (1 - lean), up * (1 + lean)
    cdef double a = up / t_width / point.d
    return a, across / d_width - a * point.t
