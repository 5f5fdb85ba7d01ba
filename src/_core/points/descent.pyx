"""Local descent from LP points. It only suggests points to the incumbent."""

from libc.math cimport INFINITY, fabs, round

from sumratios._core.points.mixture cimport along
from sumratios._core.region.region cimport OPTIMAL

cdef int MOST_STEPS = 25  # LPs in one descent
cdef int MOST_SHIFTS = 60  # of weight between points, after each LP


cdef double aim(Region region, const double* slope, double least_size) except -1:
    """Make the slope on the objective's rows the region's objective. Return what divides it."""
    cdef Model model = region.model
    cdef double size = least_size
    cdef int r
    for r in range(model.m, model.linear_row):
        size = max(size, fabs(slope[r]))
    size = size or 1
    region.clear_objective()
    for r in range(model.m, model.matrix.rows):
        region.add_objective(r, slope[r] / size)
    return size


cdef class Descent:
    def __init__(self, Region region, Incumbent incumbent):
        self.model, self.region, self.incumbent = region.model, region, incumbent
        self.objective, self.mixture = Landscape(self.model), Mixture(self.model)

    cdef int observe(self) except -1:
        """Try the region's LP point, and the segment from the incumbent to it. It costs no LP."""
        cdef Region region = self.region
        cdef Incumbent best = self.incumbent
        cdef int r, j
        if region.x_is_outside:
            return 0
        if self.model.objective(region.rows.data()) < best.value:
            best.offer(region.x.data())
        if best.x.empty():
            return 0
        for j in self.model.integers:
            if fabs(region.x[j] - best.x[j]) > 1e-9:
                return 0
        for r in range(self.model.m, self.model.matrix.rows):
            self.mixture.direction[r] = region.rows[r] - best.rows[r]
        cdef double step = self.mixture.line_minimum(self.objective, best.rows.data(), 1)
        if step > 0:
            self.x.resize(self.model.n)
            for j in range(self.model.n):
                self.x[j] = best.x[j] + step * (region.x[j] - best.x[j])
            best.offer(self.x.data())
        return 0

    cdef int from_lp_point(self) except -1:
        return self._descend_from(self.region.x.data(), self.region.rows.data())

    cdef int from_incumbent(self) except -1:
        if self.incumbent.x.empty():
            return 0
        return self._descend_from(self.incumbent.x.data(), self.incumbent.rows.data())

    cdef int from_guess(self, vector[double] x) except -1:
        """Start along the gradient at a point that need not be feasible."""
        self.model.evaluate(x.data(), self.mixture.rows)
        if self.model.objective(self.mixture.rows.data()) < INFINITY and self._follow_gradient():
            self.observe()
            self.from_lp_point()
        return 0

    cdef int with_integers_fixed(self, vector[double] x) except -1:
        """Round the integers of x, and descend in the other variables."""
        cdef Region region = self.region
        cdef vector[double] lower = region.lower, upper = region.upper
        cdef int j
        for j in self.model.integers:
            region.set_bounds(j, round(x[j]), round(x[j]))
        try:
            self.from_guess(x)
        finally:
            for j in self.model.integers:
                region.set_bounds(j, lower[j], upper[j])
        return 0

    cdef int _descend_from(self, const double* x, const double* rows) except -1:
        """Frank-Wolfe steps, each followed by descent within the hull of the points so far."""
        cdef Mixture mixture = self.mixture
        cdef double value, promised, accuracy
        cdef int _
        mixture.clear()
        mixture.rest_on(mixture.add(x, rows))
        for _ in range(MOST_STEPS):
            value = self.model.objective(mixture.rows.data())
            if value == INFINITY or not self._follow_gradient():
                break
            self.observe()
            accuracy = 1e-2 * self.incumbent.tolerance()
            promised = along(self.model, mixture.slope.data(), mixture.rows.data())
            promised -= along(self.model, mixture.slope.data(), self.region.rows.data())
            if promised <= accuracy or value - 4 * promised > self.incumbent.value:
                break
            mixture.add(self.region.x.data(), self.region.rows.data())
            mixture.descend(self.objective, max(accuracy, 1e-3 * promised), MOST_SHIFTS)
            if not self.model.objective(mixture.rows.data()) < value:
                break
            mixture.write_combination(self.x)
            self.incumbent.offer(self.x.data())
        return 0

    cdef bint _follow_gradient(self) except -1:
        cdef const double* rows = self.mixture.rows.data()
        self.model.gradient(rows, self.mixture.slope.data())
        aim(self.region, self.mixture.slope.data(), self.model.magnitude(rows))
        return self.region.minimise() == OPTIMAL
