"""The region as the objective sees it: a convex set in 2p + 1 dimensions, held between the
combinations of known points and an outer polyhedron.
"""

from libc.math cimport INFINITY, fabs, ilogb, ldexp

from sumratios._core.clock cimport Clock
from sumratios._core.domain.intervals cimport known_numerator
from sumratios._core.model.matrix cimport Matrix, add_entry
from sumratios._core.model.memory cimport Memory
from sumratios._core.model.model cimport Ranges
from sumratios._core.model.witness cimport Witness
from sumratios._core.tolerances cimport ROUNDING

cdef int MOST_ADOPTED = 100


cdef class Image:
    def __init__(self, Model model):
        self.model, self.relaxed, self.integral = model, Mixture(model), Mixture(model)
        self.linear_low, self.linear_high = model.interval(model.linear_row)

    def __reduce__(self):
        """Another process gets the outer polyhedron, and finds inner points of its own."""
        cdef Image known = self.view()
        known._exchange()
        bounds = [known.linear_low, known.linear_high]
        return _restore, (self.model, known.cuts, *bounds, known.common_frame)

    def adopt(self, Image earlier):
        """Take over a similar problem's latest inner points, as far as they are still feasible."""
        cdef vector[double] x, rows
        cdef Model new = self.model
        for k in range(max(0, earlier.relaxed.size - MOST_ADOPTED), earlier.relaxed.size):
            earlier.relaxed.write_point(k, x)
            earlier.model.unscale_point(x)
            new.scale_point(x)
            for j in range(new.n):
                x[j] = min(max(x[j], new.lower[j]), new.upper[j])
            new.evaluate(x.data(), rows)
            if new.holds(x.data(), rows.data()):
                self.relaxed.add(x.data(), rows.data())

    cdef int note(self, SparseRow& weights, double least) except -1 nogil:
        """Keep a bound that was proven on a weighted sum of the objective's rows."""
        cdef vector[double] slope
        slope.resize(self.relaxed.width)
        for k in range(weights.index.size()):
            slope[weights.index[k] - self.model.m] = weights.value[k]
        return self.add_cut(slope.data(), least)

    cdef Image view(self):
        """An image for one thread, which is empty until it synchronises."""
        cdef Image view = Image(self.model)
        view.shared, view.linear_low = self, -INFINITY
        return view

    cdef int synchronise(self) except -1 nogil:
        """Give the shared image what this view has found, and take what the others have."""
        cdef size_t k, first = self.cuts.size()
        cdef vector[double] centre
        self._exchange()
        if self.outer is not None:
            for k in range(first, self.cuts.size()):
                self.outer.add_cut(self.cuts[k].data(), self.cuts[k].back())
        elif not self.common_frame.empty():
            centre = self.common_frame
            centre.pop_back()
            self.frame(centre, self.common_frame.back())

    cdef int _exchange(self) except -1 nogil:
        cdef size_t k, own = self.cuts.size()
        with self.shared.lock:
            for k in range(self.common_cuts, self.shared.cuts.size()):
                self.cuts.push_back(self.shared.cuts[k])
            for k in range(self.common_cuts, own):
                self.shared.cuts.push_back(self.cuts[k])
            self.common_cuts = self.cuts.size()
            _exchange_points(self.relaxed, self.shared.relaxed, &self.common_relaxed)
            _exchange_points(self.integral, self.shared.integral, &self.common_integral)
            self.shared.has_ceiling |= self.has_ceiling
            self.shared.knows_relaxation |= self.knows_relaxation
            self.shared.linear_low = max(self.shared.linear_low, self.linear_low)
            if self.shared.common_frame.empty():
                self.shared.common_frame = self.common_frame
            self.has_ceiling = self.shared.has_ceiling
            self.knows_relaxation = self.shared.knows_relaxation
            self.linear_low, self.linear_high = self.shared.linear_low, self.shared.linear_high
            self.common_frame = self.shared.common_frame

    cdef int share_frame(self) except -1 nogil:
        """Make the outer model's frame that of all views, so that nodes can pass between them."""
        self.common_frame = self.outer.centre
        self.common_frame.push_back(self.outer.unit.back())
        return self.synchronise()

    cdef int add_cut(self, const double* slope, double level) except -1 nogil:
        """`slope` starts at the objective's first row."""
        cdef double total = 0, size = 0
        if self.model.witness is not None:
            for r in range(self.relaxed.width):
                total += slope[r] * self.model.witness.rows[self.model.m + r]
                size += fabs(slope[r]) * (fabs(self.model.witness.rows[self.model.m + r]) + 1e-3)
            self.model.witness.check_level(total, level, size, "a cut of the image")
        self.cuts.resize(self.cuts.size() + 1)
        self.cuts.back().assign(slope, slope + self.relaxed.width)
        self.cuts.back().push_back(level)
        return 0 if self.outer is None else self.outer.add_cut(slope, level)

    cdef int frame(self, vector[double] centre, double magnitude) except -1 with gil:
        """Set up the outer model around a point where the objective has about this magnitude."""
        self.outer = OuterModel(self, centre, _power_of_two(magnitude))
        for k in range(self.cuts.size()):
            self.outer.add_cut(self.cuts[k].data(), self.cuts[k].back())

    cdef int frame_at(self, vector[double] rows) except -1 nogil:
        cdef double magnitude = self.model.magnitude(rows.data())
        rows.erase(rows.begin(), rows.begin() + self.model.m)
        return self.frame(rows, magnitude)


def _restore(Model model, cuts, double linear_low, double linear_high, frame):
    cdef Image image = Image(model)
    image.cuts, image.linear_low, image.linear_high = cuts, linear_low, linear_high
    image.common_frame = frame
    return image


cdef int _exchange_points(Mixture own, Mixture shared, int* common) except -1 nogil:
    """Give each the other's points beyond the first `common`, and count them in."""
    cdef int k, size = own.size
    for k in range(common[0], shared.size):
        _copy_point(shared, k, own)
    for k in range(common[0], size):
        _copy_point(own, k, shared)
    common[0] = own.size


cdef int _copy_point(Mixture source, int k, Mixture target) except -1 nogil:
    cdef const double* rows = source.image(k) + source.model.m
    if target.size == 0:
        target.clear()
    target.points.push_back(source.points[k])
    target.images.insert(target.images.end(), rows, rows + source.width)
    target.shares.push_back(0)
    target.size += 1


cdef class OuterModel(Model):
    def __init__(self, Image image, vector[double] centre, double unit):
        cdef Model large = image.model
        cdef SparseRow row
        self.p, self.n, self.linear_row, self.centre = large.p, 2 * large.p + 1, 2 * large.p, centre
        self.memory = Memory()
        for i in range(self.p):
            known, d_unit = large.ranges[i], _power_of_two(centre[2 * i + 1])
            t_unit = _power_of_two(unit / large.weight[i])
            self.weight.push_back(large.weight[i] * t_unit)
            self.ranges.push_back(Ranges(
                known.d_low / d_unit, known.d_high / d_unit,
                known.t_low / t_unit, known.t_high / t_unit,
            ))
            n = known_numerator(large, i)
            _add_variable(self, n.low, n.high, d_unit * t_unit)
            _add_variable(self, known.d_low, known.d_high, d_unit)
        _add_variable(self, image.linear_low, image.linear_high, unit)
        self.matrix = Matrix(self.n, self.n, self.n)
        for r in range(self.n):
            row.index.assign(1, r)
            row.value.assign(1, unit if r == self.linear_row else 1)
            self.offset.push_back(centre[r] * row.value[0] / self.unit[r])
            if r == self.linear_row and image.linear_low == image.linear_high:
                row.value[0] = 0
            self.matrix.append(row)
        self.matrix.index_columns(Clock())
        self.row_lower.assign(self.n, -INFINITY)
        self.row_upper.assign(self.n, INFINITY)
        self.is_integer.assign(self.n, False)
        self.given_lower, self.given_upper = self.lower, self.upper
        if large.witness is not None:
            known_rows = large.witness.rows
            y = [(known_rows[large.m + r] - centre[r]) / self.unit[r] for r in range(self.n)]
            self.witness = Witness(y, large.witness.blur, False)
            self.check_witness("the image's box")
            self.witness.magnitude = large.witness.magnitude

    cdef int add_cut(self, const double* slope, double level) except -1 nogil:
        cdef SparseRow cut
        cdef double largest = 0, size = fabs(level)
        for r in range(self.n):
            level -= slope[r] * self.centre[r]
            size += fabs(slope[r] * self.centre[r])
            if self.lower[r] < self.upper[r]:
                largest = max(largest, fabs(slope[r] * self.unit[r]))
        if largest == 0:
            return 0
        largest = _power_of_two(largest) / 16  # the LPs' tolerance is then far below any gap
        for r in range(self.n):
            if slope[r] != 0 and self.lower[r] < self.upper[r]:
                add_entry(cut, r, slope[r] * self.unit[r] / largest)
        self.cuts.push_back(cut)
        self.cut_levels.push_back((level - ROUNDING * self.n * size) / largest)

    cdef bint admits(self, const double* y) noexcept nogil:
        """Whether the cuts leave y, to the LPs' tolerance."""
        for k in range(self.cuts.size()):
            excess = self.cut_levels[k]
            for e in range(self.cuts[k].index.size()):
                excess -= self.cuts[k].value[e] * y[self.cuts[k].index[e]]
            if excess > 1e-8:
                return False
        return True


cdef int _add_variable(OuterModel model, double low, double high, double unit) except -1 nogil:
    cdef double centre = model.centre[model.unit.size()]
    cdef double blur = 0 if low == high == centre else 1e-14
    model.unit.push_back(unit)
    model.lower.push_back(min(0.0, low - centre - blur * (fabs(low) + fabs(centre))) / unit)
    model.upper.push_back(max(0.0, high - centre + blur * (fabs(high) + fabs(centre))) / unit)


cdef inline double _power_of_two(double size) noexcept nogil:
    return ldexp(1, ilogb(size)) if size > 1e-200 else 1
