"""Integer points near an LP point, improved by unit steps. It only suggests."""

from libc.math cimport fabs, round

from sumratios._core.clock cimport spend

cdef double QUICK_BUDGET = 2e4, THOROUGH_BUDGET = 3e6  # of row updates


cdef class Rounding:
    def __init__(self, Model model, Incumbent incumbent):
        self.model, self.incumbent = model, incumbent

    cdef int round_point(self, const double* x, bint thorough) except -1 nogil:
        """Round x, and take unit steps for as long as they help."""
        if not (self._round(x, False) or self._round(x, True)):
            return 0
        cdef double budget = THOROUGH_BUDGET if thorough else QUICK_BUDGET
        cdef double least = self.model.objective(self.rows.data()), value
        cdef bint has_improved = True
        cdef int j, step
        while has_improved:
            has_improved = False
            for j in self.model.integers:
                for step in range(-1, 2, 2):
                    if budget < 0 or not self._move(j, step):
                        continue
                    budget -= 2 * self.model.matrix.rows
                    if self._is_feasible():
                        value = self.model.objective(self.rows.data())
                        if value < least - 1e-13 * fabs(value):
                            least, has_improved = value, True
                            break
                    self._move(j, -step)
        if least < self.incumbent.value:
            self.incumbent.offer(self.x.data())
        return 0

    cdef bint _round(self, const double* x, bint carry) except -1 nogil:
        """Round to the nearest; or carry each error on, which keeps sums such as a budget."""
        cdef double error = 0
        cdef int j
        self.x.assign(x, x + self.model.n)
        for j in self.model.integers:
            self.x[j] = min(max(round(x[j] + error), self.model.lower[j]), self.model.upper[j])
            if carry:
                error += x[j] - self.x[j]
        self.model.evaluate(self.x.data(), self.rows)
        return self._is_feasible()

    cdef bint _move(self, int j, int step) noexcept nogil:
        if not self.model.lower[j] <= self.x[j] + step <= self.model.upper[j]:
            return False
        self.x[j] += step
        self.model.matrix.add_column(j, step, self.rows.data())
        spend(2e-8 + 1e-9 * self.model.matrix.rows)
        return True

    cdef bint _is_feasible(self) noexcept nogil:
        cdef int r
        for r in range(self.model.m):
            if not self.model.row_lower[r] - 1e-9 <= self.rows[r] <= self.model.row_upper[r] + 1e-9:
                return False
        return True
