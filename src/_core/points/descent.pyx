"""Local descent from LP points. It only suggests points to the incumbent."""

from libc.math cimport INFINITY, fabs, round

from sumratios._core.points.mixture cimport along
from sumratios._core.region.region cimport OPTIMAL

cdef int MOST_STEPS = 25  # LPs in one descent
cdef int MOST_SHIFTS = 60  # of weight between points, after each LP


cdef double aim(Region region, const double* slope, double least_size) except -1 nogil:
    """Make the slope on the objective's rows the region's objective. Return what divides it."""
    cdef double size = least_size
    for r in range(region.model.m, region.model.linear_row):
        size = max(size, fabs(slope[r]))
    size = size or 1
    region.clear_objective()
    for r in range(region.model.m, region.model.matrix.rows):
        region.add_objective(r, slope[r] / size)
    return size


cdef class Descent:
    def __init__(self, Region region, Incumbent incumbent):
        self.model, self.region, self.incumbent = region.model, region, incumbent
        self.objective, self.mixture = Landscape(self.model), Mixture(self.model)

    cdef int observe(self) except -1 nogil:
        """Try the region's LP point, and the segment from the incumbent to it. It costs no LP."""
        if self.region.x_is_outside:
            return 0
        if self.model.objective(self.region.rows.data()) < self.incumbent.value:
            self.incumbent.offer(self.region.x.data())
        if self.incumbent.x.empty():
            return 0
        for j in self.model.integers:
            if fabs(self.region.x[j] - self.incumbent.x[j]) > 1e-9:
                return 0
        for r in range(self.model.m, self.model.matrix.rows):
            self.mixture.direction[r] = self.region.rows[r] - self.incumbent.rows[r]
        cdef double step = self.mixture.line_minimum(self.objective, self.incumbent.rows.data(), 1)
        if step > 0:
            self.x.resize(self.model.n)
            for j in range(self.model.n):
                self.x[j] = self.incumbent.x[j] + step * (self.region.x[j] - self.incumbent.x[j])
            self.incumbent.offer(self.x.data())

    cdef int from_lp_point(self) except -1 nogil:
        return self._descend_from(self.region.x.data(), self.region.rows.data())

    cdef int from_incumbent(self) except -1 nogil:
        if self.incumbent.x.empty():
            return 0
        return self._descend_from(self.incumbent.x.data(), self.incumbent.rows.data())

    cdef int from_guess(self, vector[double] x) except -1 nogil:
        """Start along the gradient at a point that need not be feasible."""
        self.model.evaluate(x.data(), self.mixture.rows)
        if self.model.objective(self.mixture.rows.data()) < INFINITY and self._follow_gradient():
            self.observe()
            self.from_lp_point()

    cdef int with_integers_fixed(self, vector[double] x) except -1 nogil:
        """Round the integers of x, and descend in the other variables."""
        cdef vector[double] lower = self.region.lower, upper = self.region.upper
        for j in self.model.integers:
            self.region.set_bounds(j, round(x[j]), round(x[j]))
        try:
            self.from_guess(x)
        finally:
            for j in self.model.integers:
                self.region.set_bounds(j, lower[j], upper[j])

    cdef int _descend_from(self, const double* x, const double* rows) except -1 nogil:
        """Frank-Wolfe steps, each followed by descent within the hull of the points so far."""
        self.mixture.clear()
        self.mixture.rest_on(self.mixture.add(x, rows))
        for _ in range(MOST_STEPS):
            value = self.model.objective(self.mixture.rows.data())
            if value == INFINITY or not self._follow_gradient():
                break
            self.observe()
            accuracy = 1e-2 * self.incumbent.tolerance()
            promised = along(self.model, self.mixture.slope.data(), self.mixture.rows.data())
            promised -= along(self.model, self.mixture.slope.data(), self.region.rows.data())
            if promised <= accuracy or value - 4 * promised > self.incumbent.value:
                break
            self.mixture.add(self.region.x.data(), self.region.rows.data())
            self.mixture.descend(self.objective, max(accuracy, 1e-3 * promised), MOST_SHIFTS)
            if not self.model.objective(self.mixture.rows.data()) < value:
                break
            self.mixture.write_combination(self.x)
            self.incumbent.offer(self.x.data())

    cdef bint _follow_gradient(self) except -1 nogil:
        cdef const double* rows = self.mixture.rows.data()
        self.model.gradient(rows, self.mixture.slope.data())
        aim(self.region, self.mixture.slope.data(), self.model.magnitude(rows))
        return self.region.minimise() == OPTIMAL
