"""Shrinks the polygons to the points that could still beat the incumbent, one LP per clip.

The envelope at the LP solution rests on a few boundary points of each polygon. Only cutting those
off can raise the bound, so they are the targets.
"""

from libc.math cimport INFINITY, fabs

from sumratios._core.geometry.polygon cimport Box, Point, Polygon, bounding_box, extent
from sumratios._core.model.model cimport numerator_row
from sumratios._core.region.region cimport INFEASIBLE, OPTIMAL, Outcome
from sumratios._core.relaxations.polygons.columns cimport SEATS, Ratio

# Of the polygon's width: a clip that earlier LP points limit to less is not worth an LP.
cdef double LEAST_DEPTH = 0.15
cdef double LEAST_ERROR = 0.25  # of the largest: a ratio with less is left alone
cdef double LEAST_SHARE = 0.01
# The gradient alone would repeat an edge that the polygon has, so the diagonal keeps the rest.
cdef double ALONG_GRADIENT = 0.65


cdef class Tightener:
    def __init__(self, PolygonLP program):
        self.program = program

    cdef int aim(self) except -1 nogil:
        """Choose the next round's targets from the solution that the LP still holds."""
        cdef Ratio* ratio
        cdef int k, seat
        cdef double largest = 0
        self.targets.clear()
        self.seen.clear()
        self._remember()
        for k in range(<int>self.program.columns.ratios.size()):
            largest = max(largest, self.program.columns.error(k))
        for k in range(<int>self.program.columns.ratios.size()):
            if self.program.columns.error(k) <= LEAST_ERROR * largest:
                continue
            ratio = &self.program.columns.ratios[k]
            for seat in range(SEATS):
                if self.program.columns.share(k, seat) > LEAST_SHARE:
                    self.targets.push_back(
                        Target(k, ratio.seat[seat], self.program.columns.lp_point(k), ratio.tilt)
                    )
        return 0

    cdef bint tighten(self) except -1 nogil:
        """One round of clips. False if no point below the cutoff is left."""
        cdef Target target
        cdef double a, b
        while not self.targets.empty():
            target = self._take_nearest()
            a, b = _direction(&self.program.columns.ratios[target.ratio].polygon, target)
            if 0 < fabs(a) + fabs(b) < INFINITY and not self._support(target.ratio, a, b):
                return False
        return True

    cdef Target _take_nearest(self) noexcept nogil:
        """The target that the latest LP point has come closest to: it takes the fewest pivots."""
        cdef double* latest = &self.seen[self.seen.size() - 2 * self.program.columns.ratios.size()]
        cdef double a, b, low, high, distance, least = INFINITY
        cdef size_t k, best = 0
        cdef Polygon* polygon
        cdef Target target
        for k in range(self.targets.size()):
            target = self.targets[k]
            polygon = &self.program.columns.ratios[target.ratio].polygon
            a, b = _direction(polygon, target)
            low, high = extent(polygon, a, b)
            distance = a * latest[2 * target.ratio] + b * latest[2 * target.ratio + 1] - low
            if distance / (high - low) < least:
                best, least = k, distance / (high - low)
        target = self.targets[best]
        self.targets.erase(self.targets.begin() + best)
        return target

    cdef bint _support(self, int k, double a, double b) except -1 nogil:
        cdef size_t point = 2 * k, stride = 2 * self.program.columns.ratios.size()
        cdef double low, high
        low, high = extent(&self.program.columns.ratios[k].polygon, a, b)
        while point < self.seen.size() and high - low < INFINITY:
            if a * self.seen[point] + b * self.seen[point + 1] - low <= LEAST_DEPTH * (high - low):
                return True
            point += stride
        cdef Outcome outcome = self.program.support(k, a, b)
        if outcome == OPTIMAL:
            self._remember()
        return outcome != INFEASIBLE

    cdef int _remember(self) except -1 nogil:
        cdef size_t k
        cdef int row
        for k in range(self.program.columns.ratios.size()):
            row = numerator_row(self.program.model, self.program.columns.ratios[k].term)
            self.seen.push_back(self.program.region.rows[row])
            self.seen.push_back(self.program.region.rows[row + 1])
        return 0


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
