"""Rows over bounded variables."""

from libc.math cimport INFINITY, ceil, fabs, floor

from sumratios._core.model.decimals cimport as_written, row_limit
from sumratios._core.model.matrix cimport Span
from sumratios._core.model.pacing cimport check_in_pass
from sumratios._core.model.propagator cimport Activity, whole_below
from sumratios._core.tolerances cimport ROUNDING, SUM_ROUNDING

# A bound this small beside its row is mostly the margin for rounding. Taken for the variable's
# size it would wreck the scaling, so a looser one stands in.
cdef double CANCELLED = 1e-8


cdef class System(Propagator):
    cdef void clear(self) noexcept nogil:
        """Forget all rows and variables, but keep their memory."""
        self.n = self.m = 0
        self.offset.clear()
        self.row_lower.clear()
        self.row_upper.clear()
        self.shift.clear()
        self.scale.clear()
        self.integers.clear()
        self.cuts.clear()
        self.cut_levels.clear()

    cdef int scale_point(self, vector[double]& x) except -1 nogil:
        """Put a point of the user's into these units. Variables that it lacks come last."""
        x.resize(self.n)
        for j in range(self.n):
            x[j] = (x[j] - self.shift[j]) / self.scale[j]

    cdef void unscale_point(self, vector[double]& x) noexcept nogil:
        for j in range(x.size()):
            x[j] = self.shift[j] + self.scale[j] * x[j]

    cdef double row_at(self, int row, const double* x) noexcept nogil:
        return self.offset[row] + _product(self.matrix.row(row), x)[0]

    cdef void bound_by_row(self, int j, double entry, double low, double high) noexcept nogil:
        """Take a row with one entry as a bound too, which points then meet exactly."""
        low, high = low / entry, high / entry
        if entry < 0:
            low, high = high, low
        if self.is_integer[j]:
            low = ceil(low - 1e-9 - ROUNDING * finite_size(low))
            high = floor(high + 1e-9 + ROUNDING * finite_size(high))
        low = max(self.lower[j], low if fabs(low) < 1e19 else -INFINITY)
        high = min(self.upper[j], high if fabs(high) < 1e19 else INFINITY)
        if low <= high:  # infeasibility is left to an LP, which has a tolerance and a proof
            self.lower[j], self.upper[j] = low, high

    cdef int shift_to_origin(self, Clock clock) except -1 nogil:
        """Move 0 inside every variable's bounds, so that a column left out of an LP rests there."""
        cdef bint moved = False
        self.shift.resize(self.n)
        cdef const double* shift = self.shift.data()
        for j in range(self.n):
            self.shift[j] = min(max(0.0, self.lower[j]), self.upper[j])
            self.lower[j] = as_written(self.lower[j] - shift[j], fabs(shift[j]), -1)
            self.upper[j] = as_written(self.upper[j] - shift[j], fabs(shift[j]), 1)
            moved |= self.shift[j] != 0
        self.given_lower, self.given_upper = self.lower, self.upper
        if not moved:
            return 0
        for r in range(self.matrix.rows):
            check_in_pass(clock, r)
            row = self.matrix.row(r)
            change, size = _product(row, shift)
            if r < self.m:
                self.row_lower[r] = row_limit(self.row_lower[r] - change, size, -1, row, shift)
                self.row_upper[r] = row_limit(self.row_upper[r] - change, size, 1, row, shift)
            else:
                self.offset[r] = as_written(self.offset[r] + change, size, 0)

    cdef int imply_bounds(self, Clock clock) except -1 nogil:
        """Bound the variables by the rows: a proof from duals needs finite bounds.

        The matrix may have no columns yet to say which rows a bound wakes. So a bound that halves
        its range wakes constraint m, which stands for another pass over all rows.
        """
        cdef int j, passes = <int>min(12, 1 + affordable_passes(self, 2))
        self.passes_left = passes
        self.first_width.assign(self.n, INFINITY)
        self.clear_queue()
        self.is_queued.resize(self.m + 1)
        for j in range(self.m):
            self.wake(j)
        self.work_off_queue(passes, clock)
        for j in range(self.n):
            if not self.is_integer[j]:
                # With room to spare, no LP solution rests on a bound that carries rounding error.
                room = max(finite_size(self.lower[j]), finite_size(self.upper[j])) / 64
                if not self.passes_left and 0 < room < CANCELLED * finite_size(self.first_width[j]):
                    room = 1e-3 * self.first_width[j]  # rows that pin it to 0 halve it for ever
                self.lower[j] = max(self.given_lower[j], self.lower[j] - room)
                self.upper[j] = min(self.given_upper[j], self.upper[j] + room)
            if self.lower[j] == self.upper[j] == 0:  # `scale_row` erases such a column
                self.given_lower[j] = self.given_upper[j] = 0

    cdef int apply(self, int constraint) except -1 nogil:
        if constraint < self.m:
            return Propagator.apply(self, constraint)
        self.passes_left -= 1
        for j in range(self.n):
            if self.first_width[j] == INFINITY:
                self.first_width[j] = self.upper[j] - self.lower[j]
        for j in range(self.m):
            self.wake(j)
        return 0

    cdef bint adjust_slack(self, Activity* row) noexcept nogil:
        """Infeasibility is left to an LP, which has a tolerance and a proof."""
        row.slack += 1e-11 * row.size  # these bounds last, and the limit has been shifted
        return row.open >= 0 or row.slack >= 0

    cdef void take_bound(self, int j, double a, double bound, Activity* row) noexcept nogil:
        cdef double lower = self.lower[j], upper = self.upper[j]
        cdef double* old = self.upper.data() + j if a > 0 else self.lower.data() + j
        # Whether every other term's least value is 0.
        cdef bint is_alone = row.terms == (row.open < 0 and (lower if a > 0 else upper) != 0)
        if self.is_integer[j]:
            bound = whole_below(bound, 1) if a > 0 else -whole_below(-bound, 1)
        elif row.limit == 0 and is_alone:
            bound = 0
        elif fabs(a * bound) < CANCELLED * row.size:
            bound = 1e-3 * row.size / a
        if lower <= bound <= upper:
            if fabs(old[0] - bound) > (upper - lower) / 2 or fabs(old[0]) == INFINITY:
                self.wake(self.m)
            old[0] = bound

    cdef (double, double) interval(self, int row) noexcept nogil:
        """Bounds on a row from the variables' bounds alone."""
        cdef Span entries = self.matrix.row(row)
        cdef double low = self.offset[row], high = low, a, least, most
        cdef double low_size = 0, high_size = 0
        for k in range(entries.size):
            a = entries.value[k]
            if a != 0:
                least, most = a * self.lower[entries.index[k]], a * self.upper[entries.index[k]]
                if a < 0:
                    least, most = most, least
                low, low_size = low + least, low_size + fabs(least)
                high, high_size = high + most, high_size + fabs(most)
        return low - SUM_ROUNDING * low_size, high + SUM_ROUNDING * high_size

    cdef int evaluate(self, const double* x, vector[double]& rows) except -1 nogil:
        rows.assign(self.offset.begin(), self.offset.end())
        for j in range(self.n):
            if x[j] != 0:
                self.matrix.add_column(j, x[j], rows.data())

    cdef bint holds(self, const double* x, const double* rows, double leeway=1) noexcept nogil:
        """Whether a point with these row values meets the constraints.

        It is as strict as an LP solver can deliver: slack in a row can buy a false optimum. An
        integer is exact, so its term earns the row no tolerance, however big its M. A ratio of
        integers earns only what its rounding needs.
        """
        for r in range(self.m):
            excess = max(self.row_lower[r] - rows[r], rows[r] - self.row_upper[r])
            if excess <= 0:
                continue
            row, least = self.matrix.row(r), INFINITY
            size = loose = largest = rounded = 0
            for k in range(row.size):
                a = fabs(row.value[k])
                size += a * fabs(x[row.index[k]])
                least = min(least, a) if a else least
                if not self.is_integer[row.index[k]]:
                    rounded = max(rounded, a)
                if not self.is_exact[row.index[k]]:
                    loose, largest = loose + a * fabs(x[row.index[k]]), max(largest, a)
            allowed = min(3e-7 * size, max(3e-9 * largest + 1e-10 * loose, min(1e-6 * least, 3e-9)))
            allowed = max(allowed, 5e-12 * (rounded or min(least, 1.0)))
            if excess > leeway * allowed + 4 * ROUNDING * size:
                return False
        return True

    cdef int rates(self, const double* direction, vector[double]& rows) except -1 nogil:
        """How fast the rows change along a direction."""
        rows.assign(self.matrix.rows, 0)
        for j in range(self.n):
            if direction[j] != 0:
                self.matrix.add_column(j, direction[j], rows.data())


cdef (double, double) _product(Span row, const double* x) noexcept nogil:
    """row @ x, and the size of its terms. Kahan's summation keeps a long row's error as small."""
    cdef double total = 0, size = 0, lost = 0, term, before
    for k in range(row.size):
        term = row.value[k] * x[row.index[k]]
        size, term, before = size + fabs(term), term - lost, total
        total += term
        lost = (total - before) - term
    return total, size
