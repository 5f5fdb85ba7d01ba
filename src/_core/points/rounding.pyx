"""Integer points near an LP point, improved by unit steps and exchanges. It only suggests."""

from libc.math cimport INFINITY, fabs, round

from sumratios._core.clock cimport spend

cdef double QUICK_BUDGET = 2e4, THOROUGH_BUDGET = 3e6


cdef class Rounding:
    def __init__(self, Model model, Incumbent incumbent):
        self.model, self.incumbent = model, incumbent
        self.polished = INFINITY

    cdef int round_point(self, const double* x, bint thorough) except -1 nogil:
        if self._round(x, False) or self._round(x, True):
            self.value = self.model.objective(self.rows.data())
            self.budget = THOROUGH_BUDGET if thorough else QUICK_BUDGET
            while self._improve_by_steps(-1) or (thorough and self._improve_by_exchange()):
                pass
            if self.value < self.incumbent.value:
                self.incumbent.offer(self.x.data())
        if self.incumbent.value < self.polished and not self.incumbent.x.empty():
            self.x, self.rows = self.incumbent.x, self.incumbent.rows
            self.value, self.budget = self.incumbent.value, THOROUGH_BUDGET
            while self._improve_by_steps(-1) or self._improve_by_exchange():
                pass
            self.incumbent.offer(self.x.data())
            self.polished = self.incumbent.value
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

    cdef bint _improve_by_steps(self, int skipped) noexcept nogil:
        """Take every unit step that helps; only the first, when completing an exchange."""
        cdef int j, step
        cdef double value
        cdef bint improved = False
        for j in self.model.integers:
            for step in range(-1, 2, 2):
                if j == skipped or not self._move(j, step):
                    continue
                value = self.model.objective(self.rows.data()) if self._is_feasible() else INFINITY
                if value < self.value - 1e-13 * fabs(value):
                    self.value, improved = value, True
                    if skipped >= 0:
                        return True
                    break
                self._move(j, -step)
            if self.budget < 0:
                return False
        return improved

    cdef bint _improve_by_exchange(self) noexcept nogil:
        cdef int j
        for j in self.model.integers:
            if self.budget > 0 and self._move(j, -1):
                if self._improve_by_steps(j):
                    return True
                self._move(j, 1)
        return False

    cdef bint _move(self, int j, int step) noexcept nogil:
        if not self.model.lower[j] <= self.x[j] + step <= self.model.upper[j]:
            return False
        self.x[j] += step
        self.model.matrix.add_column(j, step, self.rows.data())
        self.budget -= self.model.matrix.rows
        spend(2e-8 + 1e-9 * self.model.matrix.rows)
        return True

    cdef bint _is_feasible(self) noexcept nogil:
        cdef int r
        for r in range(self.model.m):
            if not self.model.row_lower[r] - 1e-9 <= self.rows[r] <= self.model.row_upper[r] + 1e-9:
                return False
        return True
