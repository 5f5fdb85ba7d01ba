"""Shifting, bounding and scaling, so that the user's units do not reach the LP solver."""

from libc.math cimport INFINITY, ceil, fabs, floor, ilogb, isfinite, ldexp, log2, lround
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from sumratios._core.matrix cimport Span

# A sum this much smaller than its terms is their rounding error.
cdef double CANCELLED = 1e-15
# Passes over the matrix stop being repeated once they have touched this many entries.
cdef double PASS_BUDGET = 2e7


cdef class System:
    cdef int shift_to_origin(self, Clock clock) except -1:
        """Move 0 inside every variable's bounds, so that a column left out of an LP rests there."""
        cdef int j, r, k
        cdef bint moved = False
        cdef double change, size
        cdef Span row
        self.shift.resize(self.n)
        for j in range(self.n):
            self.shift[j] = min(max(0.0, self.lower[j]), self.upper[j])
            self.lower[j] -= self.shift[j]
            self.upper[j] -= self.shift[j]
            moved |= self.shift[j] != 0
        self.given_lower, self.given_upper = self.lower, self.upper
        for r in range(self.matrix.rows if moved else 0):
            clock.check()
            row = self.matrix.row(r)
            change = size = 0
            for k in range(row.size):
                change += row.value[k] * self.shift[row.index[k]]
                size += fabs(row.value[k] * self.shift[row.index[k]])
            if r < self.m:
                self.row_lower[r] = _snap(self.row_lower[r] - change, size)
                self.row_upper[r] = _snap(self.row_upper[r] - change, size)
            else:
                self.offset[r] = _snap(self.offset[r] + change, size)
        return 0

    cdef int imply_bounds(self, Clock clock) except -1:
        """Bound the variables by the rows: a dual bound charges reduced costs to these."""
        cdef int _, r, j, changes
        cdef double room
        for _ in range(<int>min(12, 1 + PASS_BUDGET / (1 + 2 * self.matrix.entries))):
            changes = 0
            for r in range(self.m):
                clock.check()
                changes += self._imply_from_row(r, 1, self.row_upper[r])
                changes += self._imply_from_row(r, -1, -self.row_lower[r])
            if changes == 0:
                break
        for j in range(self.n):
            if not self.is_integer[j]:
                # With room to spare, no LP solution rests on a bound that carries rounding error.
                room = max(_finite_size(self.lower[j]), _finite_size(self.upper[j])) / 64
                self.lower[j] = max(self.given_lower[j], self.lower[j] - room)
                self.upper[j] = min(self.given_upper[j], self.upper[j] + room)
            if self.lower[j] == self.upper[j] == 0:  # `scale_row` erases such a column
                self.given_lower[j] = self.given_upper[j] = 0
        return 0

    cdef int _imply_from_row(self, int row, double sign, double limit) noexcept:
        """Apply sign * row <= limit, and count the bounds that at least halve their range."""
        if limit == INFINITY:
            return 0
        cdef Span entries = self.matrix.row(row)
        cdef double slack = limit, size = fabs(limit), a, least, bound, width
        cdef int k, j, first = 0, last = entries.size, changes = 0
        cdef bint one_open = False
        for k in range(entries.size):
            a, j = sign * entries.value[k], entries.index[k]
            least = 0 if a == 0 else a * (self.lower[j] if a > 0 else self.upper[j])
            if least > -INFINITY:
                slack, size = slack - least, size + fabs(least)
            elif one_open:
                return 0
            else:
                one_open, first, last = True, k, k + 1
        slack += 1e-11 * size
        if slack < 0 and not one_open:
            return 0  # infeasibility is left to an LP, which has a tolerance and a proof
        for k in range(first, last):
            a, j = sign * entries.value[k], entries.index[k]
            width = self.upper[j] - self.lower[j]
            if a == 0 or (not one_open and fabs(a) * width <= slack):
                continue
            bound = slack / a + (0 if one_open else self.lower[j] if a > 0 else self.upper[j])
            if self.is_integer[j]:
                bound = floor(bound + 1e-6) if a > 0 else ceil(bound - 1e-6)
            if self.lower[j] <= bound <= self.upper[j]:
                if a > 0:
                    changes += self.upper[j] - bound > width / 2 or self.upper[j] == INFINITY
                    self.upper[j] = bound
                else:
                    changes += bound - self.lower[j] > width / 2 or self.lower[j] == -INFINITY
                    self.lower[j] = bound
        return changes

    cdef int scale_columns(self, Clock clock) except -1:
        """Choose each variable's unit, and express its bounds in it. `scale_row` must follow."""
        cdef vector[double] exponent
        cdef int j
        cdef double reach
        exponent.assign(self.n + 1, 0)
        for j in range(self.n):
            reach = max(_finite_size(self.lower[j]), _finite_size(self.upper[j]))
            if reach > 0 and not self.is_integer[j]:
                exponent[j] = _exponent(reach)
        self._balance(clock, exponent)
        cdef vector[char] anchored = self._find_anchored(clock)
        self.scale.assign(self.n, 1)
        for j in range(self.n):
            if self.is_integer[j]:
                continue
            if anchored[j]:
                exponent[j] -= exponent[self.n]
            self.scale[j] = _unit(
                ldexp(1, lround(min(max(exponent[j], -400), 400))),
                max(-self.given_lower[j], self.given_upper[j]),
                max(-self.lower[j], self.upper[j]),
            )
            self.lower[j] /= self.scale[j]
            self.upper[j] /= self.scale[j]
            self.given_lower[j] /= self.scale[j]
            self.given_upper[j] /= self.scale[j]
            if self.upper[j] - self.lower[j] > 1e60:  # products of such numbers would overflow
                self.lower[j], self.upper[j] = self.given_lower[j], self.given_upper[j]
        self.column_factor = self.scale
        for j in range(self.n):
            if self.lower[j] == self.upper[j] == 0:
                self.column_factor[j] = 0
        return 0

    cdef int _balance(self, Clock clock, vector[double]& exponent) except -1:
        """Least-squares scaling of the entries' exponents, which undoes any change of units.

        Constants and integer variables cannot be rescaled, so they share the last exponent.
        """
        cdef vector[double] total, count
        cdef Span row
        cdef int _, r, k, j, size, n = self.n
        cdef double mean, constant, largest_move, moved
        # In a dense matrix every row sees every unit, so one pass does nearly everything.
        cdef double passes = 2 - self.matrix.is_dense + PASS_BUDGET / (1 + 4 * self.matrix.entries)
        for _ in range(<int>min(40, passes)):
            total.assign(n + 1, 0)
            count.assign(n + 1, 0)
            for r in range(self.matrix.rows):
                clock.check()
                row = self.matrix.row(r)
                constant = self._constant(r)
                size = constant != 0
                mean = _exponent(constant) + exponent[n] if size else 0
                for k in range(row.size):
                    if row.value[k] != 0:
                        j = n if self.is_integer[row.index[k]] else row.index[k]
                        mean, size = mean + _exponent(row.value[k]) + exponent[j], size + 1
                if size < 2:
                    continue
                mean /= size
                for k in range(row.size):
                    if row.value[k] != 0:
                        j = n if self.is_integer[row.index[k]] else row.index[k]
                        total[j] += mean - _exponent(row.value[k])
                        count[j] += 1
                if constant != 0:
                    total[n] += mean - _exponent(constant)
                    count[n] += 1
            largest_move = 0
            for j in range(n + 1):
                if count[j]:
                    moved = total[j] / count[j]
                    largest_move = max(largest_move, fabs(moved - exponent[j]))
                    exponent[j] = moved
            if largest_move < 0.1:
                break
        return 0

    cdef vector[char] _find_anchored(self, Clock clock) except *:
        """The variables that a chain of rows ties to a constant or an integer variable."""
        cdef vector[int] parent
        cdef vector[char] anchored
        cdef int r, k, j, root, other, n = self.n, separate = n - self.integers.size()
        cdef Span row
        for j in range(n + 1):
            parent.push_back(n if j == n or self.is_integer[j] else j)
        for r in range(self.matrix.rows):
            clock.check()
            row, root = self.matrix.row(r), _root(parent, n) if self._constant(r) else -1
            for k in range(row.size if separate else 0):
                if row.value[k] != 0:
                    other = _root(parent, row.index[k])
                    if root < 0:
                        root = other
                    elif other != root:
                        parent[other] = root
                        separate -= 1
        for j in range(n):
            anchored.push_back(_root(parent, j) == _root(parent, n))
        return anchored

    cdef double _constant(self, int row) noexcept:
        if row == self.matrix.rows - 1:  # the objective's constant says nothing about x
            return 0
        cdef double limit = _finite_size(self.row_lower[row])
        limit = max(limit, _finite_size(self.row_upper[row]))
        return (limit if limit < 1e20 else 0) + fabs(self.offset[row])  # 1e20 means no limit

    cdef double scale_row(self, int row, bint normalise) noexcept:
        """Apply the column scales, and return the factor that brought the row's size near 1."""
        cdef Span entries = self.matrix.row(row)
        cdef double largest = 0, factor = 1
        cdef int k
        for k in range(entries.size):
            entries.value[k] *= self.column_factor[entries.index[k]]
            largest = max(largest, fabs(entries.value[k]))
        largest = max(largest, fabs(self.offset[row]) * (1e-12 if largest else 1))
        largest = largest or max(_finite_size(self.row_lower[row]),
                                 _finite_size(self.row_upper[row]))
        if normalise and largest > 0:
            factor = ldexp(1, -max(ilogb(largest), -1000))
            for k in range(entries.size):
                entries.value[k] *= factor
            self.offset[row] *= factor
            self.row_lower[row] *= factor
            self.row_upper[row] *= factor
        return factor

    cpdef (double, double) interval(self, int row) noexcept:
        """Bounds on a row from the variables' bounds alone."""
        cdef Span entries = self.matrix.row(row)
        cdef double low = self.offset[row], high = low, a, least, most
        cdef double low_size = 0, high_size = 0
        cdef int k
        for k in range(entries.size):
            a = entries.value[k]
            if a != 0:
                least, most = a * self.lower[entries.index[k]], a * self.upper[entries.index[k]]
                if a < 0:
                    least, most = most, least
                low, low_size = low + least, low_size + fabs(least)
                high, high_size = high + most, high_size + fabs(most)
        return low - 1e-14 * low_size, high + 1e-14 * high_size

    cdef int evaluate(self, const double* x, vector[double]& rows) except -1:
        cdef int j
        rows.assign(self.offset.begin(), self.offset.end())
        for j in range(self.n):
            if x[j] != 0:
                self.matrix.add_column(j, x[j], rows.data())
        return 0


cdef double _unit(double balanced, double given_reach, double implied_reach) noexcept:
    """A variable's unit: its reach, unless that is far beyond the size that the rows suggest."""
    cdef double reach = given_reach
    if implied_reach > 1e-9 * min(balanced, given_reach):  # anything less is rounding error
        reach = implied_reach
    if 0 < reach < 16 * balanced:
        return ldexp(1, lround(log2(reach)))
    if 1e12 * balanced < reach < 1e15:  # such a bound is meant, so it must stay finite for HiGHS
        return ldexp(1, lround(log2(reach)) - 40)
    return balanced


cdef inline int _root(vector[int]& parent, int member) noexcept:
    while parent[member] != member:
        parent[member] = parent[parent[member]]
        member = parent[member]
    return member


cdef inline double _exponent(double value) noexcept:
    """log2 |value| to within 0.1, read off the bits."""
    cdef uint64_t bits = 0
    memcpy(&bits, &value, sizeof(double))
    return <int>((bits << 1) >> 45) / 256.0 - 1023


cdef inline double _finite_size(double value) noexcept:
    return fabs(value) if isfinite(value) else 0


cdef inline double _snap(double total, double size) noexcept:
    return 0 if fabs(total) <= CANCELLED * size else total
