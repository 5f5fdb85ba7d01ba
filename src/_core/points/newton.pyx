"""Points that meet constraints on ratios, by successive LPs. It only suggests.

Each ratio is replaced by its tangent plane, which is exact while its denominator stays. So each
denominator has a reach, which shrinks when its steps turn back. A penalty keeps the LPs feasible.
"""

cimport cython
from libc.math cimport INFINITY, fabs, round

from sumratios._core.model.model cimport numerator_row
from sumratios._core.points.descent cimport aim
from sumratios._core.region.held cimport GeneratedColumn
from sumratios._core.region.region cimport OPTIMAL

cdef int MOST_STEPS = 30
# The columns of a term: N up and down, D up and down at a steady t, and a violation.
cdef int SLOTS = 5
cdef double FIRST_REACH = 0.3
cdef double PENALTY = 1e3  # of the objective's magnitude, for a unit of violation


@cython.final
cdef class Newton:
    def __init__(self, Model model, Incumbent incumbent, Clock clock):
        self.model, self.incumbent, self.clock = model, incumbent, clock

    cdef int consider(self, vector[double]& x, bint is_promising) except -1 nogil:
        """Start from a relaxation's point now and then, the more rarely the less it has paid."""
        cdef double cutoff = self.incumbent.cutoff()
        self.rest -= 8 if is_promising else 1
        if self.rest < 0:
            self.start_from(x)
            self.next_rest = 0 if self.incumbent.value < cutoff else min(2 * self.next_rest + 1, 64)
            self.rest = self.next_rest

    cpdef int start_from(self, vector[double] x) except -1 nogil:
        cdef double longest = FIRST_REACH
        if self.region is None:
            self._build()
        for j in self.model.integers:
            x[j] = round(x[j])
            self.region.set_bounds(j, x[j], x[j])
        self.model.evaluate(x.data(), self.rows)
        self.reach.assign(self.model.p, FIRST_REACH)
        self.last_step.assign(self.model.p, 0)
        for step in range(MOST_STEPS):
            if self.model.objective(self.rows.data()) == INFINITY:
                break
            if step == MOST_STEPS - 1 or longest < 1e-5:  # the last LP is exact
                self.reach.assign(self.model.p, 0)
            self._linearise()
            if self.region.minimise() != OPTIMAL:
                break
            self.incumbent.offer(self.region.x.data())
            longest = self._follow()
            if longest < 1e-12:
                break

    cdef int _build(self) except -1 nogil:
        cdef vector[int] rows
        with gil:
            self.region = WorkingSet(self.model, self.clock)
        self.region.reserve_generated(SLOTS * self.model.p)
        self.cap_rows.assign(self.model.p, -1)
        self.cap_bases.resize(self.model.p)
        self.slope.resize(self.model.matrix.rows)
        for cap in self.model.caps:
            self.cap_rows[cap.term] = self.region.add_cap_row(cap.variable, cap.slope)
            self.cap_bases[cap.term] = cap.base
        for row in range(self.model.m, self.model.matrix.rows):
            rows.push_back(row)
        return self.region.include_rows(rows, True)

    cdef int _linearise(self) except -1 nogil:
        cdef vector[int] generated
        for i in range(self.model.p):
            row = numerator_row(self.model, i)
            n, d = self.rows[row], self.rows[row + 1]
            self.region.set_row_bounds(row, n, n)
            self.region.set_row_bounds(row + 1, d, d)
            if self.cap_rows[i] >= 0:
                self.region.set_row_bounds(self.cap_rows[i], n / d - self.cap_bases[i], INFINITY)
            self._set_column(i, 0, d, 0, 1, 0, INFINITY)
            self._set_column(i, 1, -d, 0, -1, 0, INFINITY)
            self._set_column(i, 2, n, d, 0, 0, self.reach[i])
            self._set_column(i, 3, -n, -d, 0, 0, self.reach[i])
            self._set_column(i, 4, 0, 0, -1, PENALTY, INFINITY)
        for i in range(SLOTS * self.model.p):
            generated.push_back(self.region.variables + i)
        self.region.include_columns(generated, True)
        self.model.gradient(self.rows.data(), self.slope.data())
        d = max(self.model.magnitude(self.rows.data()), self.incumbent.natural_scale)
        aim(self.region, self.slope.data(), d)
        self.region.lifted = 1

    cdef int _set_column(self, int term, int slot, double n, double d, double t, double cost,
                         double upper) except -1 nogil:
        """A column that moves the term's N, D and t by these amounts."""
        cdef int row = numerator_row(self.model, term), k = SLOTS * term + slot
        cdef bint has_cap = self.cap_rows[term] >= 0
        cdef GeneratedColumn column
        column.row[:] = [row, row + 1, self.cap_rows[term] if has_cap else row, row]
        column.value[:] = [-n, -d, -t * has_cap, 0]
        column.cost, column.upper = cost, upper
        if self.region.column_position[self.region.variables + k] >= 0:
            return self.region.move_generated(self.region.variables + k, column)
        self.region.generated[k] = column

    cdef double _follow(self) noexcept nogil:
        """Move to the LP's point, and return the longest step of a denominator."""
        cdef double step, longest = 0
        for i in range(self.model.p):
            row = numerator_row(self.model, i) + 1
            step = self.region.rows[row] / self.rows[row] - 1
            if step * self.last_step[i] < 0:
                self.reach[i] = min(self.reach[i], fabs(self.last_step[i])) / 2.5
            self.last_step[i], longest = step or self.last_step[i], max(longest, fabs(step))
        self.rows = self.region.rows
        return longest
