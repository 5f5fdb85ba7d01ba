"""Shrinks the polygons to the points that could still beat the incumbent, one LP per clip."""

from libc.math cimport INFINITY, fabs
from libcpp cimport bool
from libcpp.algorithm cimport stable_sort

from sumratios._core.columns cimport SEATS, PolygonColumns, Ratio
from sumratios._core.lp cimport INFEASIBLE, OPTIMAL, Outcome
from sumratios._core.model cimport numerator_row
from sumratios._core.polygon cimport Box, bounding_box, extent
from sumratios._core.tuning cimport knob

# Of the polygon's width: a clip that earlier LP points limit to less is not worth an LP.
cdef double LEAST_DEPTH = knob("DEPTH", 0.1)
# Of the largest error: a ratio with less is left alone.
cdef double LEAST_ERROR = knob("LERR", 0.1)
cdef double MODE = knob("MODE", 0), TOP = knob("TOP", 1000), MINSHARE = knob("MINSHARE", 0.05)


cdef class Tightener:
    def __init__(self, HullProgram program):
        self.program = program

    cdef int aim(self) except -1:
        """Choose the next round's targets from the solution that the LP still holds."""
        cdef PolygonColumns columns = self.program.columns
        cdef Ratio* ratio
        cdef int k, seat
        cdef double error, largest = 0
        self.targets.clear()
        self.seen.clear()
        self._remember()
        for k in range(<int>columns.ratios.size()):
            largest = max(largest, columns.error(k))
        for k in range(<int>columns.ratios.size()):
            ratio, error = &columns.ratios[k], columns.error(k)
            if error <= LEAST_ERROR * largest:
                continue
            for seat in range(SEATS):
                if columns.share(k, seat) > MINSHARE:
                    self.targets.push_back(Target(error, k, ratio.seat[seat], columns.lp_point(k)))
        stable_sort(self.targets.begin(), self.targets.end(), _gains_more)
        if self.targets.size() > TOP:
            self.targets.resize(<size_t>TOP)
        return 0

    cdef bint tighten(self) except -1:
        """One round of clips. False if no point below the cutoff is left."""
        cdef Target target
        cdef Box box
        cdef double across, up, a, b
        for target in self.targets:
            box = bounding_box(&self.program.columns.ratios[target.ratio].polygon)
            if self.program.columns.ratios[target.ratio].polygon.is_open:
                a, b = 0, 1 if target.point.d == box.d_low else -1
            else:
                # Toward the solution, in coordinates where the ranges of D and t are alike.
                across = (target.solution.d - target.point.d) / (box.d_high - box.d_low) ** 2
                up = (target.solution.t - target.point.t) / (box.t_high - box.t_low) ** 2
                if MODE == 1:
                    across = ((box.d_high + box.d_low) / 2 - target.point.d) / (box.d_high - box.d_low) ** 2
                    up = ((box.t_high + box.t_low) / 2 - target.point.t) / (box.t_high - box.t_low) ** 2
                if MODE == 2:
                    across, up = (target.solution.t - target.point.t), (target.solution.d - target.point.d)
                    if across * up < 0:
                        continue
                a = up / target.point.d
                b = across - a * target.point.t
            if 0 < fabs(a) + fabs(b) < INFINITY and not self._support(target.ratio, a, b):
                return False
        return True

    cdef bint _support(self, int k, double a, double b) except -1:
        cdef size_t point, stride = 2 * self.program.columns.ratios.size()
        cdef double low, high
        low, high = extent(&self.program.columns.ratios[k].polygon, a, b)
        for point in range(self.seen.size() // stride if high - low < INFINITY else 0):
            point = point * stride + 2 * k
            if a * self.seen[point] + b * self.seen[point + 1] - low <= LEAST_DEPTH * (high - low):
                return True
        cdef Outcome outcome = self.program.support(k, a, b)
        if outcome == OPTIMAL:
            self._remember()
        return outcome != INFEASIBLE

    cdef int _remember(self) except -1:
        cdef size_t k
        cdef int row
        for k in range(self.program.columns.ratios.size()):
            row = numerator_row(self.program.model, self.program.columns.ratios[k].term)
            self.seen.push_back(self.program.region.rows[row])
            self.seen.push_back(self.program.region.rows[row + 1])
        return 0


cdef bool _gains_more(const Target& first, const Target& second) noexcept nogil:
    return first.gain > second.gain
