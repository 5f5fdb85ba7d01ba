"""The polygons' place in the LP."""

from libc.math cimport INFINITY, fabs

from sumratios._core.geometry.envelope cimport height, minimum, sample
from sumratios._core.geometry.polygon cimport Box, bounding_box, simplify, toward
from sumratios._core.model.model cimport numerator_row

cdef int MOST_VERTICES = 10
cdef int MOST_SAMPLES = 28
# No feasible share is above 1, but a finite bound spares the dual simplex its first phase.
cdef double SHARE_BOUND = 2
cdef double UNPRICED = 0.1  # of the gap: the cost of an error as large as the ratio's range
cdef Point RETIRED = Point(0, -1, 0)


cdef class PolygonColumns:
    def __init__(self, WorkingSet region):
        self.model, self.region = region.model, region

    cdef int reset(self, bint omits_convex) except -1 nogil:
        """Begin with one ratio for each of the model's terms, or for each that is not convex."""
        self.leaving.clear()
        self.entering.clear()
        self.ratios.clear()
        if not omits_convex:
            self.ratios.reserve(self.model.p)
        for term in range(self.model.p):
            if not (omits_convex and self.model.is_convex(term)):
                self.ratios.resize(self.ratios.size() + 1)
                ratio = &self.ratios.back()
                ratio.term, ratio.row, ratio.cap_row = term, numerator_row(self.model, term), -1
                ratio.weight = ratio.error_cost = self.model.weight[term]

    cdef int link(self) except -1 nogil:
        """Give the LP the rows that tie each ratio's columns to x."""
        cdef vector[int] rows
        if self.ratios.empty():
            return 0
        self.region.reserve_generated(SLOTS * self.ratios.size())
        for k in range(<int>self.ratios.size()):
            row = self.ratios[k].row
            self.region.set_row_bounds(row, 0, 0)
            self.region.set_row_bounds(row + 1, 0, 0)
            self.region.set_row_bounds(self.model.matrix.rows + k, 1, 1)
            rows.push_back(row)
            rows.push_back(row + 1)
            rows.push_back(self.model.matrix.rows + k)
            self.ratios[k].changed = True
        k = 0
        for cap in self.model.caps:
            while self.ratios[k].term != cap.term:
                k += 1
            self.ratios[k].cap_row = self.region.add_cap_row(cap.variable, cap.slope)
            self.ratios[k].cap_base = cap.base
            self.region.set_row_bounds(self.ratios[k].cap_row, -cap.base, INFINITY)
        rows.push_back(self.model.linear_row)
        return self.region.include_rows(rows, True)

    cdef int write_changes(self, double error) except -1 nogil:
        """Renew the columns of the polygons that changed, overshooting each term by `error`."""
        cdef bint tidied = False
        for k in range(<int>self.ratios.size()):
            if self.ratios[k].changed:
                if not tidied:
                    self.region.tidy()
                    tidied = True
                self._write(k, error / self.ratios[k].error_cost)
        return self._commit()

    cdef double centre_value(self) noexcept nogil:
        """What the linear row leaves out of the relaxed objective."""
        cdef double total = 0
        for k in range(self.ratios.size()):
            total += self.ratios[k].weight * self.ratios[k].centre.t
        return total

    cdef double evaluate(self) noexcept nogil:
        """The polygons' part of the region's last proof."""
        cdef double total = 0, at_columns
        cdef double* multiplier = self.region.multiplier.data()
        self.loss = 0
        for k in range(<int>self.ratios.size()):
            ratio = &self.ratios[k]
            ratio.tilt = Tilt(
                self.region.generated_weight * ratio.weight,
                multiplier[ratio.row], multiplier[ratio.row + 1], ratio.centre, 0,
            )
            if ratio.cap_row >= 0:
                ratio.tilt.t += multiplier[ratio.cap_row]
            ratio.least = minimum(&ratio.polygon, &ratio.tilt, &ratio.lowest)
            total += ratio.least - multiplier[self.model.matrix.rows + k]
            at_columns = INFINITY
            for slot in range(ratio.slots):
                if self._position(k, slot) >= 0 and 0 <= ratio.points[slot].d < INFINITY:
                    at_columns = min(at_columns, height(&ratio.tilt, ratio.points[slot]))
            ratio.loss = 0
            if not ratio.polygon.is_open:
                ratio.loss = max(0.0, at_columns - height(&ratio.tilt, ratio.lowest))
            self.loss += ratio.loss
        return total

    cdef void weigh_caps(self, double unit, double gap) noexcept nogil:
        """Price the error of each ratio in a row by the row's multiplier.

        Even at a multiplier of zero it costs something, since it may hide a violation.
        """
        for k in range(self.ratios.size()):
            ratio = &self.ratios[k]
            if ratio.cap_row >= 0:
                box = bounding_box(&ratio.polygon)
                ratio.error_cost = UNPRICED * gap / (box.t_high - box.t_low + 1e-12)
                ratio.error_cost += unit * ratio.tilt.t

    cdef int price(self, double threshold) except -1 nogil:
        """Add points to each polygon whose loss is above its share of `threshold`.

        With the lowest point come two on the way to the best columns. They spare the rounds that
        would halve the distance again and again.
        """
        cdef Point points[3]
        cdef int k, slot, count, added = 0
        for k in range(<int>self.ratios.size()):
            if self.ratios[k].loss <= threshold / self.ratios.size():
                continue
            self.ratios[k].loss = 0
            points[0], points[1] = _toward_best_column(self, k, -1), _toward_best_column(self, k, 1)
            points[2], count = self.ratios[k].lowest, 3
            for slot in range(SLOTS):
                if count and self._position(k, slot) < 0:
                    added, count = added + 1, count - 1
                    self._enter(k, slot, points[count])
        self._commit()
        return added

    cdef double share(self, int k, int slot) noexcept nogil:
        """A column's value in the last LP solution, while the LP is not edited."""
        cdef int position = self._position(k, slot)
        return self.region.lp.primal[position] if position >= 0 else 0

    cdef Point lp_point(self, int k) noexcept nogil:
        cdef Ratio* ratio = &self.ratios[k]
        cdef Box box = bounding_box(&ratio.polygon)
        cdef double n = self.region.rows[ratio.row], d = self.region.rows[ratio.row + 1]
        if d <= (0.5 * box.d_low or 1e-11):
            return Point(n, box.d_low, box.t_high)
        return Point(n, d, n / d)

    cdef double error(self, int k) noexcept nogil:
        """By how much the LP solution underestimates the term."""
        cdef Ratio* ratio = &self.ratios[k]
        cdef double t = self.lp_point(k).t, error = t - ratio.centre.t
        for slot in range(ratio.slots):
            if 0 <= ratio.points[slot].d < INFINITY:
                error -= self.share(k, slot) * (ratio.points[slot].t - ratio.centre.t)
        if ratio.cap_row >= 0:  # only what violates the ratio's upper limit
            row = &self.region.cuts[ratio.cap_row - self.region.first_cut].entries
            error = min(error, t - (ratio.cap_base + row.value[0] * self.region.x[row.index[0]]))
        return ratio.error_cost * max(error, 0.0)

    cdef int _write(self, int k, double error) except -1 nogil:
        """Replace a polygon's columns by a new sample of its boundary."""
        cdef Ratio* ratio = &self.ratios[k]
        cdef Point points[SLOTS]
        cdef bint placed[SLOTS]  # by new point
        cdef bint taken[SLOTS]  # by slot
        cdef int slot, match, position, first = self.region.variables + k * SLOTS
        simplify(&ratio.polygon, MOST_VERTICES)
        cdef int count = sample(&ratio.polygon, error, points, MOST_SAMPLES)
        cdef Box box = bounding_box(&ratio.polygon)
        cdef bint centre_has_moved = self._recentre(k)
        ratio.changed = False
        for slot in range(SLOTS):
            placed[slot] = taken[slot] = False
        # A basic column becomes the nearest new point: the next solve then starts almost finished.
        for slot in range(ratio.slots):
            position = self._position(k, slot)
            if position >= 0 and self.region.lp.column_is_basic[position]:
                match = _nearest(ratio.points[slot], points, placed, count, box)
                taken[slot] = True
                if match >= 0:
                    placed[match], ratio.points[slot] = True, points[match]
                    column = self._column_at(k, points[match])
                else:
                    column = self.region.generated[k * SLOTS + slot]
                    ratio.points[slot], column.upper = RETIRED, 0
                self.region.move_generated(first + slot, column)
        # Any other column stays if the new sample has the very same one.
        for slot in range(ratio.slots):
            if self._position(k, slot) < 0 or taken[slot]:
                continue
            for match in range(count):
                if not (centre_has_moved or placed[match]):
                    if _same(points[match], ratio.points[slot]):
                        placed[match] = taken[slot] = True
                        break
            else:
                self.leaving.push_back(first + slot)
        slot = 0
        for match in range(count):
            if not placed[match]:
                while taken[slot]:
                    slot += 1
                taken[slot] = True
                self._enter(k, slot, points[match])

    cdef bint _recentre(self, int k) except -1 nogil:
        """Move the centre into the polygon if it is far outside, for the LP's precision."""
        cdef Ratio* ratio = &self.ratios[k]
        cdef Box box = bounding_box(&ratio.polygon)
        cdef Point centre = ratio.polygon.vertex[0]
        if ratio.polygon.is_open:
            centre.n = centre.d = 0
            if _same(centre, ratio.centre):
                return False
        elif (
            fabs(ratio.centre.d - box.d_low) <= 8 * min(box.d_high - box.d_low, box.d_low)
            and fabs(ratio.centre.t - box.t_low) <= 8 * (box.t_high - box.t_low)
        ):
            return False
        else:
            for vertex in range(ratio.polygon.size):
                if fabs(ratio.polygon.vertex[vertex].t) < fabs(centre.t):
                    centre = ratio.polygon.vertex[vertex]
            centre.n, centre.d = centre.t * box.d_low, box.d_low
        ratio.centre = centre
        self.region.set_row_bounds(ratio.row, centre.n, centre.n)
        self.region.set_row_bounds(ratio.row + 1, centre.d, centre.d)
        if ratio.cap_row >= 0:
            self.region.set_row_bounds(ratio.cap_row, centre.t - ratio.cap_base, INFINITY)
        return True

    cdef int _enter(self, int k, int slot, Point point) except -1 nogil:
        """Put a point into a slot that is not in the LP, or is about to leave it."""
        self.ratios[k].points[slot] = point
        self.ratios[k].slots = max(self.ratios[k].slots, slot + 1)
        self.region.generated[k * SLOTS + slot] = self._column_at(k, point)
        self.entering.push_back(self.region.variables + k * SLOTS + slot)

    cdef int _commit(self) except -1 nogil:
        if not self.leaving.empty():
            self.region.exclude_columns(self.leaving)
        if not self.entering.empty():
            self.region.include_columns(self.entering, True)
        self.leaving.clear()
        self.entering.clear()

    cdef int _position(self, int k, int slot) noexcept nogil:
        return self.region.column_position[self.region.variables + k * SLOTS + slot]

    cdef GeneratedColumn _column_at(self, int k, Point point) noexcept nogil:
        cdef Ratio* ratio = &self.ratios[k]
        cdef GeneratedColumn column
        column.row[0], column.row[1] = ratio.row, ratio.row + 1
        column.row[2] = self.model.matrix.rows + k
        column.row[3], column.value[3] = column.row[2], 0
        if ratio.cap_row >= 0:
            column.row[3] = ratio.cap_row
            column.value[3] = ratio.centre.t - point.t if point.d < INFINITY else 0
        if point.d == INFINITY:  # a ray
            column.value[0], column.value[1], column.value[2] = -point.t, -1, 0
            column.cost, column.upper = 0, INFINITY
        else:
            column.value[0], column.value[1] = ratio.centre.n - point.n, ratio.centre.d - point.d
            column.value[2] = 1
            column.cost, column.upper = ratio.weight * (point.t - ratio.centre.t), SHARE_BOUND
        return column


cdef Point _toward_best_column(PolygonColumns columns, int k, double side) noexcept nogil:
    """Step from the lowest point toward the column of least reduced cost on one side of it in D."""
    cdef Ratio* ratio = &columns.ratios[k]
    cdef Point start = ratio.lowest, best = start, point
    cdef double least = INFINITY
    for slot in range(ratio.slots):
        point = ratio.points[slot]
        if columns._position(k, slot) >= 0 and point.d > 0:
            if side * (point.d - start.d) > 0 and height(&ratio.tilt, point) < least:
                best, least = point, height(&ratio.tilt, point)
    return toward(start, best, 0.3)


cdef inline bint _same(Point first, Point second) noexcept nogil:
    return first.n == second.n and first.d == second.d and first.t == second.t


cdef int _nearest(Point point, Point* points, bint* placed, int count, Box box) noexcept nogil:
    cdef int k, best = -1
    cdef double distance, least = INFINITY
    for k in range(count):
        if placed[k]:
            continue
        distance = (
            ((points[k].d - point.d) / (box.d_high - box.d_low + 1e-100)) ** 2
            + ((points[k].t - point.t) / (box.t_high - box.t_low + 1e-100)) ** 2
        )
        if best < 0 or distance < least:
            best, least = k, distance
    return best
