"""Local descent from LP points. It only suggests points to the incumbent."""

from libc.math cimport INFINITY, fabs, round

from sumratios._core.region.lp cimport OPTIMAL

cdef int MOST_STEPS = 25  # LPs in one descent
cdef int MOST_SHIFTS = 60  # of weight between atoms, after each LP


cdef class Descent:
    def __init__(self, Region region, Incumbent incumbent):
        self.model, self.region, self.incumbent = region.model, region, incumbent
        self.slope.resize(self.model.matrix.rows)
        self.direction.resize(self.model.matrix.rows)

    cdef int observe(self) except -1:
        """Try the region's LP point, and the segment from the incumbent to it. It costs no LP."""
        cdef Region region = self.region
        cdef Incumbent best = self.incumbent
        cdef int r, j
        if region.violated.empty() and self.model.objective(region.rows.data()) < best.value:
            best.offer(region.x.data())
        if best.x.empty() or not region.violated.empty():
            return 0
        for j in self.model.integers:
            if fabs(region.x[j] - best.x[j]) > 1e-9:
                return 0
        for r in range(self.model.m, self.model.matrix.rows):
            self.direction[r] = region.rows[r] - best.rows[r]
        cdef double step = self._line_minimum(best.rows.data(), 1)
        if step > 0:
            self.x.resize(self.model.n)
            for j in range(self.model.n):
                self.x[j] = best.x[j] + step * (region.x[j] - best.x[j])
            best.offer(self.x.data())
        return 0

    cdef int from_lp_point(self) except -1:
        self.atoms.clear()
        self._add_lp_point(1)
        self.rows = self.region.rows
        return self._descend()

    cdef int from_incumbent(self) except -1:
        cdef int j
        if self.incumbent.x.empty():
            return 0
        self.atoms.clear()
        self.atoms.resize(1)
        for j in range(self.model.n):
            if self.incumbent.x[j] != 0:
                self.atoms[0].x.index.push_back(j)
                self.atoms[0].x.value.push_back(self.incumbent.x[j])
        self.rows = self.incumbent.rows
        self.atoms[0].rows, self.atoms[0].share = self.rows, 1
        return self._descend()

    cdef int with_integers_fixed(self, vector[double] x) except -1:
        """Round the integers of x, and descend in the other variables."""
        cdef Region region = self.region
        cdef vector[double] lower = region.lower, upper = region.upper
        cdef int j
        self.model.evaluate(x.data(), self.rows)
        if self.model.objective(self.rows.data()) == INFINITY:
            return 0
        for j in self.model.integers:
            region.set_bounds(j, round(x[j]), round(x[j]))
        try:
            if self._follow_gradient():
                self.from_lp_point()
        finally:
            for j in self.model.integers:
                region.set_bounds(j, lower[j], upper[j])
        return 0

    cdef int _descend(self) except -1:
        """Frank-Wolfe steps, each followed by descent within the hull of the points so far."""
        cdef double value, promised, accuracy
        cdef size_t a, k
        cdef Atom* atom
        cdef int _
        for _ in range(MOST_STEPS):
            value = self.model.objective(self.rows.data())
            if value == INFINITY or not self._follow_gradient():
                break
            self.observe()
            accuracy = 1e-2 * self.incumbent.tolerance()
            promised = self._along_slope(self.rows) - self._along_slope(self.region.rows)
            if promised <= accuracy or value - 4 * promised > self.incumbent.value:
                break
            self._add_lp_point(0)
            self._rebalance(max(accuracy, 1e-3 * promised))
            if not self.model.objective(self.rows.data()) < value:
                break
            self.x.assign(self.model.n, 0)
            for a in range(self.atoms.size()):
                atom = &self.atoms[a]
                for k in range(atom.x.index.size()):
                    self.x[atom.x.index[k]] += atom.share * atom.x.value[k]
            self.incumbent.offer(self.x.data())
        return 0

    cdef bint _follow_gradient(self) except -1:
        cdef int r
        cdef double size = 0
        self.model.gradient(self.rows.data(), self.slope.data())
        for r in range(self.model.m, self.model.linear_row):
            size = max(size, fabs(self.slope[r]))
        size = max(size, self.model.magnitude(self.rows.data())) or 1
        self.region.clear_objective(0)
        for r in range(self.model.m, self.model.matrix.rows):
            self.region.add_objective(r, self.slope[r] / size)
        return self.region.minimise() == OPTIMAL

    cdef int _add_lp_point(self, double share) except -1:
        cdef Atom atom
        cdef int j
        atom.x.index, atom.rows, atom.share = self.region.support, self.region.rows, share
        for j in self.region.support:
            atom.x.value.push_back(self.region.x[j])
        self.atoms.push_back(atom)
        return 0

    cdef void _rebalance(self, double accuracy) noexcept:
        """Shift weight from the worst atom in use to the best, again and again."""
        cdef int _, a, r, best, worst
        cdef double score, least, most, step
        for _ in range(MOST_SHIFTS):
            self.model.gradient(self.rows.data(), self.slope.data())
            best, worst, least, most = 0, 0, INFINITY, -INFINITY
            for a in range(<int>self.atoms.size()):
                score = self._along_slope(self.atoms[a].rows)
                if score < least:
                    best, least = a, score
                if score > most and self.atoms[a].share > 0:
                    worst, most = a, score
            if not most - least > accuracy:
                return
            for r in range(self.model.m, self.model.matrix.rows):
                self.direction[r] = self.atoms[best].rows[r] - self.atoms[worst].rows[r]
            step = self._line_minimum(self.rows.data(), self.atoms[worst].share)
            if step == 0:
                return
            self.atoms[best].share += step
            self.atoms[worst].share -= step
            for r in range(self.model.m, self.model.matrix.rows):
                self.rows[r] += step * self.direction[r]

    cdef double _line_minimum(self, const double* start, double longest) noexcept:
        """A step along `direction` to a local minimum, found by bisection on the derivative."""
        cdef double low = 0, high = longest, middle
        cdef const double* direction = self.direction.data()
        cdef int _
        if not _derivative(self.model, start, direction, 0) < 0:
            return 0
        if _derivative(self.model, start, direction, longest) <= 0:
            return longest
        for _ in range(30):
            middle = (low + high) / 2
            if _derivative(self.model, start, direction, middle) < 0:
                low = middle
            else:
                high = middle
        return low

    cdef double _along_slope(self, vector[double]& rows) noexcept:
        cdef double total = 0
        cdef int r
        for r in range(self.model.m, self.model.matrix.rows):
            total += self.slope[r] * rows[r]
        return total


cdef double _derivative(Model model, const double* start, const double* direction,
                        double step) noexcept:
    cdef double total = direction[model.linear_row], denominator, change
    cdef int i, r
    for i in range(model.p):
        r = model.m + 2 * i
        denominator = start[r + 1] + step * direction[r + 1]
        if denominator <= 1e-9 * start[r + 1]:
            return INFINITY
        change = direction[r] * start[r + 1] - start[r] * direction[r + 1]
        total += model.weight[i] * change / (denominator * denominator)
    return total
