"""Descent within the convex hull of known points, which needs no LP."""

from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport equal

from sumratios._core.clock cimport spend
from sumratios._core.model.matrix cimport add_entry

cdef int SHIFTS_A_SCAN = 8  # among the points in use, before all are looked at again


cdef class Landscape:
    def __init__(self, Model model):
        self.model = model

    cdef double value(self, const double* rows) noexcept nogil:
        return self.model.objective(rows)

    cdef void gradient(self, const double* rows, double* slope) noexcept nogil:
        self.model.gradient(rows, slope)


cdef class Mixture:
    def __init__(self, Model model):
        self.model, self.width = model, model.matrix.rows - model.m
        self.rows.resize(model.matrix.rows)
        self.slope = self.direction = self.trial = self.trial_slope = self.rows

    cdef void clear(self) noexcept nogil:
        self.size = 0
        self.points.clear()
        self.images.assign(self.model.m, 0)  # so that `image` can be indexed by row
        self.shares.clear()

    cdef int add(self, const double* x, const double* rows) except -1 nogil:
        """Return the point's index. One with the same image as an earlier one is not kept."""
        cdef const double* image = rows + self.model.m
        if self.size == 0:
            self.clear()
        for k in range(self.size):
            if equal(image, image + self.width, self.image(k) + self.model.m):
                return k
        self.points.resize(self.size + 1)
        for j in range(self.model.n):
            if x[j] != 0:
                add_entry(self.points.back(), j, x[j])
        self.images.insert(self.images.end(), image, image + self.width)
        self.shares.push_back(0)
        self.size += 1
        return self.size - 1

    cdef const double* image(self, int k) noexcept nogil:
        return self.images.data() + k * self.width

    cdef void rest_on(self, int k) noexcept nogil:
        self.shares.assign(self.size, 0)
        self.shares[k] = 1
        for r in range(self.model.m, self.model.matrix.rows):
            self.rows[r] = self.image(k)[r]

    cdef bint rest_on_best(self, Landscape landscape) noexcept nogil:
        """False if the function is defined at no point."""
        cdef double value, least = INFINITY
        cdef int k, best = -1
        for k in range(self.size):
            value = landscape.value(self.image(k))
            if value < least:
                best, least = k, value
        if best >= 0:
            self.rest_on(best)
        return best >= 0

    cdef int lowest(self, const double* slope) noexcept nogil:
        cdef double value, least = INFINITY
        cdef int k, best = 0
        for k in range(self.size):
            value = along(self.model, slope, self.image(k))
            if value < least:
                best, least = k, value
        return best

    cdef int write_point(self, int k, vector[double]& x) except -1 nogil:
        x.assign(self.model.n, 0)
        for e in range(self.points[k].index.size()):
            x[self.points[k].index[e]] = self.points[k].value[e]

    cdef int write_combination(self, vector[double]& x) except -1 nogil:
        x.assign(self.model.n, 0)
        for k in range(self.size):
            if self.shares[k] > 0:
                for e in range(self.points[k].index.size()):
                    x[self.points[k].index[e]] += self.shares[k] * self.points[k].value[e]

    cdef double descend(self, Landscape landscape, double accuracy, int shifts) except? -1 nogil:
        """Shift weight from the worst point in use to the best, again and again.

        Return by how much the linearisation at the end, `slope`, still promises to fall.
        """
        cdef int _ = 0, k, r, best = 0, worst = 0, patience = 0
        cdef bint scans
        for _ in range(shifts):
            landscape.gradient(self.rows.data(), self.slope.data())
            least, most, scans = INFINITY, -INFINITY, patience <= 0
            patience = SHIFTS_A_SCAN if scans and self.size > 16 else patience - 1
            for k in range(self.size):
                if scans or self.shares[k] > 0:
                    score = along(self.model, self.slope.data(), self.image(k))
                    if score < least:
                        best, least = k, score
                    if score > most and self.shares[k] > 0:
                        worst, most = k, score
            step = 0
            if most - least > accuracy:
                for r in range(self.model.m, self.model.matrix.rows):
                    self.direction[r] = self.image(best)[r] - self.image(worst)[r]
                step = self.line_minimum(landscape, self.rows.data(), self.shares[worst])
            if step == 0:
                if scans:
                    break
                patience = 0
                continue
            self.shares[best] += step
            self.shares[worst] -= step
            for r in range(self.model.m, self.model.matrix.rows):
                self.rows[r] += step * self.direction[r]
        spend(4e-9 * (_ + 1) * self.width * (30 + self.size / 4.0))
        landscape.gradient(self.rows.data(), self.slope.data())
        least = along(self.model, self.slope.data(), self.image(self.lowest(self.slope.data())))
        return along(self.model, self.slope.data(), self.rows.data()) - least

    cdef double line_minimum(
        self, Landscape landscape, const double* start, double longest
    ) noexcept nogil:
        """A step along `direction` to a local minimum, by secants and bisections in turn."""
        cdef double low = 0, high = longest, middle, rate
        cdef double first = self._derivative(landscape, start, 0), falling = first, rising
        if not first < 0:
            return 0
        rising = self._derivative(landscape, start, longest)
        if rising <= 0:
            return longest
        for turn in range(60):
            middle = (low + high) / 2
            if turn % 2 == 0 and rising < INFINITY:
                middle = low + (high - low) * falling / (falling - rising)
            rate = self._derivative(landscape, start, middle)
            if fabs(rate) <= -1e-4 * first:
                return middle
            if rate < 0:
                low, falling = middle, rate
            else:
                high, rising = middle, rate
        return low

    cdef double _derivative(
        self, Landscape landscape, const double* start, double step
    ) noexcept nogil:
        for r in range(self.model.m, self.model.matrix.rows):
            self.trial[r] = start[r] + step * self.direction[r]
        for r in range(self.model.m + 1, self.model.linear_row, 2):
            if self.trial[r] <= 1e-9 * start[r]:
                return INFINITY
        landscape.gradient(self.trial.data(), self.trial_slope.data())
        return along(self.model, self.trial_slope.data(), self.direction.data())
