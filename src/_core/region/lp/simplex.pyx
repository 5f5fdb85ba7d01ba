"""A dense simplex method: the dual one to reach the region, then the primal one to finish.

Costs that would keep the dual method from starting are shifted for its duration, so neither needs
a first phase. Both use Harris's ratio test.

Where many columns rest on their upper bounds, as under caps on a portfolio, a pivot for each that
changes sides would be too slow. They flip at the start, and in the dual method's long steps.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memset
from libcpp.algorithm cimport lower_bound, make_heap, pop_heap

from sumratios._core.region.lp.column cimport FEW, add_to, times
from sumratios._core.region.lp.kernels cimport (
    add_scaled,
    find_rooms,
    harris_test,
    padded,
    raise_to_squares,
    steepest,
)
from sumratios._core.region.region cimport FAILED, INFEASIBLE, OPTIMAL, UNBOUNDED

cdef double TOLERANCE = 2e-10
cdef double LEAST_PIVOT = 1e-9
cdef int MOST_UPDATES = 400  # beyond the number of rows, before the inverse is computed afresh
cdef int MOST_TURNS = 8  # of both methods
cdef int CAPPED = 8, FEWEST_ROWS = 10  # columns on upper bounds per row, from which flips pay


@cython.final
cdef class Simplex:
    def __init__(self):
        self.inverse, self.pricer = Inverse(), Pricer()

    cdef void renumber(self, vector[int]& deleted) noexcept nogil:
        """Prepare for the deletion of these columns, given in ascending order."""
        cdef int k
        for k in deleted:
            self.is_factored &= self.columns[k].place != BASIC
        for k in range(<int>self.head.size()):
            self.head[k] -= (
                lower_bound(deleted.begin(), deleted.end(), self.head[k]) - deleted.begin()
            )

    cdef Outcome solve(
        self, bint primal_first, bint cold, vector[double]& primal, vector[double]& dual
    ) except? FAILED nogil:
        cdef Outcome outcome = FAILED
        cdef int turn, before
        cdef double error
        self._load(cold)
        for turn in range(MOST_TURNS):
            if not self.is_factored or self.inverse.updates > self.m + MOST_UPDATES:
                self._factor()
            error = self._find_values() + self._find_prices()
            if not error < 1e-7 and self.inverse.updates > self.m:
                self.is_factored = False
                continue
            if not error < 1e-4:
                break
            before = self.pivots
            outcome = OPTIMAL
            if self.flips and turn == 0 and self._flip_to_cheaper_bounds():
                self._find_values()
            if self._most_infeasible() >= 0:
                if self._make_dual_feasible(turn == 0 and not primal_first):
                    self._find_values()
                outcome = self._dual()
                if outcome == OPTIMAL:
                    self._find_prices()
            if outcome == OPTIMAL:
                outcome = self._primal()
            # An answer counts once it stands on values that were computed afresh.
            if outcome != FAILED and (self.pivots == before or outcome == INFEASIBLE):
                break
            if outcome == FAILED:
                self.is_factored = False
            outcome = FAILED
        if outcome == UNBOUNDED:
            self.value.swap(self.weight)
        primal.assign(self.value.begin(), self.value.begin() + self.n)
        dual.assign(self.y.begin(), self.y.begin() + self.m)
        self._store()
        return outcome

    cdef int _load(self, bint cold) except -1 nogil:
        cdef int k, total, capped = 0
        cdef Variable* variable
        self.n, self.m, self.pivots = self.columns.size(), self.rows.size(), 0
        total = self.n + self.m
        self.cost.resize(total)
        self.lower.resize(total)
        self.upper.resize(total)
        self.value.resize(total)
        self.reduced.resize(total + 1)
        self.weight.resize(total)
        self.place.resize(total)
        self.sense.resize(total)
        self.rate.resize(total)
        self.room.resize(total)
        self.scores.resize(total)
        self.pivot_row.resize(total + 1)
        self.basic_value.resize(self.m)
        self.basic_lower.resize(self.m)
        self.basic_upper.resize(self.m)
        self.y.assign(padded(self.m + 1), 0)
        self.rho.assign(self.y.size(), 0)
        self.pivot_column.assign(self.y.size(), 0)
        self.scratch.assign(self.y.size(), 0)
        self.free.clear()
        self.pricer.arrange(self.matrix, self.m)
        for k in range(total):
            variable = &self.columns[k] if k < self.n else &self.rows[k - self.n]
            self.cost[k], self.place[k] = variable.cost, variable.place
            self.lower[k], self.upper[k] = variable.lower, variable.upper
            if variable.lower == -INFINITY and variable.upper == INFINITY:
                self.free.push_back(k)
            if cold:
                self.place[k] = LOWER if k < self.n else BASIC
            capped += k < self.n and self.place[k] == UPPER and variable.lower < variable.upper
        self.flips = capped > CAPPED * max(self.m, FEWEST_ROWS)
        self.is_factored &= not cold
        if self.is_factored:
            for k in range(self.m):
                if self.head[k] < 0:
                    self.head[k] = self.n - 1 - self.head[k]
            self._absorb_edits()
        return 0

    cdef void _store(self) noexcept nogil:
        cdef int k
        for k in range(self.n):
            self.columns[k].place, self.columns[k].edited = self.place[k], False
        for k in range(self.m):
            self.rows[k].place = self.place[self.n + k]
            if self.head[k] >= self.n:
                self.head[k] = self.n - 1 - self.head[k]

    cdef int _factor(self) except -1 nogil:
        """Pivot the basic columns into the rows' basis. One that would make it singular leaves."""
        cdef int j, i, best
        cdef double largest
        self.inverse.reset(self.m)
        self.head.resize(self.m)
        for i in range(self.m):
            self.head[i] = self.n + i
        for j in range(self.n - 1, -1, -1):
            if self.place[j] != BASIC:
                continue
            self._solve_column(j)
            best, largest = -1, 1e-11
            for i in range(self.m):
                if self.head[i] >= self.n and self.place[self.head[i]] != BASIC:
                    if fabs(self.pivot_column[i]) > largest:
                        best, largest = i, fabs(self.pivot_column[i])
            if best < 0:
                self.place[j] = LOWER
            else:
                self.inverse.replace(best, self.pivot_column.data())
                self.head[best] = j
        for i in range(self.m):
            self.place[self.head[i]] = BASIC
        self.is_factored = True
        return 0

    cdef void _absorb_edits(self) noexcept nogil:
        cdef int position
        for position in range(self.m):
            if self.head[position] < self.n and self.columns[self.head[position]].edited:
                self._solve_column(self.head[position])
                if not 0.01 < fabs(self.pivot_column[position]) < 100:
                    self.is_factored = False
                    return
                self.inverse.replace(position, self.pivot_column.data())

    cdef double _find_values(self) noexcept nogil:
        """Solve for the basic values, and refine them. Return the error that was refined away."""
        cdef int _, i, k
        cdef double error = 0
        for k in range(self.n + self.m):
            self.value[k] = 0
            if self.place[k] != BASIC:
                self.value[k] = self._resting_value(k)
            self._set_place(k, self.place[k])
        for _ in range(2):
            for i in range(self.m):
                self.scratch[i] = self.value[self.n + i]
            for k in range(self.n):
                if self.value[k] != 0:
                    add_to(&self.matrix[k], -self.value[k], self.scratch.data(), self.m)
            self.inverse.solve(self.scratch.data(), self.pivot_column.data())
            error = 0
            for i in range(self.m):
                self.value[self.head[i]] += self.pivot_column[i]
                error += fabs(self.pivot_column[i]) / (1 + fabs(self.value[self.head[i]]))
        for i in range(self.m):
            k = self.head[i]
            self.basic_value[i] = self.value[k]
            self.basic_lower[i], self.basic_upper[i] = self.lower[k], self.upper[k]
        return error

    cdef double _find_prices(self) noexcept nogil:
        """The same for the multipliers and the reduced costs."""
        cdef int _, i, k
        cdef double error = 0
        memset(self.y.data(), 0, self.m * sizeof(double))
        for _ in range(2):
            for i in range(self.m):
                k = self.head[i]
                self.scratch[i] = 0
                if k < self.n:
                    self.scratch[i] = self.cost[k] - times(&self.matrix[k], self.y.data(), self.m)
            self.inverse.solve_transposed(self.scratch.data(), self.rho.data())
            error = 0
            for i in range(self.m):
                if self.place[self.n + i] != BASIC:
                    self.y[i] += self.rho[i]
                    error += fabs(self.rho[i]) / (1 + fabs(self.y[i]))
        self.rho = self.y
        self._price(self.reduced.data())
        for k in range(self.n + self.m):
            self.reduced[k] = (self.cost[k] - self.reduced[k]) * (self.place[k] != BASIC)
        return error

    cdef bint _make_dual_feasible(self, bint by_flipping) noexcept nogil:
        """Shift reduced costs to their right side, unevenly against ties. True after a flip."""
        cdef bint flipped = False
        cdef double margin
        cdef int k
        for k in range(self.n + self.m):
            if self.place[k] == BASIC or self.lower[k] == self.upper[k]:
                continue
            margin = 1e-8 * (1 + (k * 37 % 101) / 101.0)
            if self.lower[k] == -INFINITY and self.upper[k] == INFINITY:
                self.reduced[k] = 0
            elif self.place[k] * self.reduced[k] >= margin:
                pass
            elif by_flipping and self.place[k] == UPPER and self.reduced[k] > margin and (
                self.lower[k] > -INFINITY
            ):
                self.place[k], flipped = LOWER, True
            else:
                self.reduced[k] = self.place[k] * (margin + 0.01 * fabs(self.reduced[k]))
        return flipped

    cdef bint _flip_to_cheaper_bounds(self) noexcept nogil:
        """False if so few columns would move that the primal method is as quick."""
        cdef int k
        self.passed.clear()
        for k in range(self.n):
            if self.sense[k] * self.reduced[k] < -TOLERANCE and self._width(k) < INFINITY:
                self.passed.push_back(k)
        if <int>self.passed.size() <= self.m:
            return False
        for k in self.passed:
            self._set_place(k, -self.place[k])
        return True

    cdef void _pass_breakpoints(self, double excess) noexcept nogil:
        """Take the first columns out of the ratio test, while flipping them leaves some excess."""
        cdef int k
        self.breakpoints.clear()
        self.passed.clear()
        for k in range(self.n + self.m):
            if self.rate[k] > LEAST_PIVOT:
                self.breakpoints.push_back(Breakpoint(-self.room[k] / self.rate[k], k))
        make_heap(self.breakpoints.begin(), self.breakpoints.end())
        while self.breakpoints.size() > 1:
            k = self.breakpoints.front().second
            excess -= self.rate[k] * self._width(k)
            if not excess > TOLERANCE:
                break
            self.rate[k] = 0
            self.passed.push_back(k)
            pop_heap(self.breakpoints.begin(), self.breakpoints.end())
            self.breakpoints.pop_back()

    cdef void _flip_passed(self) noexcept nogil:
        cdef int k
        memset(self.scratch.data(), 0, self.m * sizeof(double))
        for k in self.passed:
            add_to(&self.matrix[k], self.place[k] * self._width(k), self.scratch.data(), self.m)
            self._set_place(k, -self.place[k])
            self.value[k] = self._resting_value(k)
        self.inverse.solve(self.scratch.data(), self.pivot_column.data())
        add_scaled(self.basic_value.data(), -1, self.pivot_column.data(), self.m)

    cdef inline double _width(self, int k) noexcept nogil:
        """How far a flip would move it. A row is never flipped."""
        return self.upper[k] - self.lower[k] if k < self.n else INFINITY

    cdef Outcome _dual(self) noexcept nogil:
        cdef int _, k, position, entering, side, total = self.n + self.m
        cdef double excess
        for _ in range(50 + 4 * self.m + self.n):
            position = self._most_infeasible()
            if position < 0:
                return OPTIMAL
            side, excess = LOWER, self.basic_value[position] - self.basic_lower[position]
            if excess > 0:
                side, excess = UPPER, self.basic_value[position] - self.basic_upper[position]
            self._solve_row(position)
            self._turn_free(self.pivot_row.data(), side)
            for k in range(total):  # how fast each variable would mend the leaving one
                self.rate[k] = -side * self.sense[k] * self.pivot_row[k]
                self.room[k] = fabs(self.reduced[k])
            if self.flips:
                self._pass_breakpoints(fabs(excess))
            entering = harris_test(
                self.rate.data(), self.room.data(), TOLERANCE, LEAST_PIVOT, total
            )
            if entering < 0:
                for k in range(self.m):
                    self.y[k] = -side * self.rho[k]
                return INFEASIBLE
            if self.flips and not self.passed.empty():
                excess -= self.basic_value[position]
                self._flip_passed()
                excess += self.basic_value[position]
            self._solve_column(entering)
            if not _agree(self.pivot_column[position], self.pivot_row[entering]):
                return FAILED
            self._move(entering, excess / self.pivot_column[position])
            self._exchange(position, entering, side)
        return FAILED

    cdef Outcome _primal(self) noexcept nogil:
        """After UNBOUNDED, `weight` holds the ray."""
        cdef int _, i, position, entering, total = self.n + self.m
        cdef double sign, width, step, scale
        for i in range(total):
            self.weight[i] = 1  # Devex
        for _ in range(50 + 4 * self.m + 2 * self.n):
            self._turn_free(self.reduced.data(), 1)
            entering = steepest(
                self.sense.data(), self.reduced.data(), self.weight.data(), TOLERANCE,
                self.scores.data(), total,
            )
            if entering < 0:
                return OPTIMAL
            sign, width = self.sense[entering], self.upper[entering] - self.lower[entering]
            self._solve_column(entering)
            find_rooms(
                self.pivot_column.data(), sign, self.basic_value.data(), self.basic_lower.data(),
                self.basic_upper.data(), self.rate.data(), self.room.data(), self.m,
            )
            position = harris_test(
                self.rate.data(), self.room.data(), TOLERANCE / 2, LEAST_PIVOT, self.m
            )
            step = INFINITY if position < 0 else self.room[position] / self.rate[position]
            if width == step == INFINITY:
                memset(self.weight.data(), 0, total * sizeof(double))
                self.weight[entering] = sign
                for i in range(self.m):
                    self.weight[self.head[i]] = -sign * self.pivot_column[i]
                return UNBOUNDED
            self._move(entering, sign * min(width, step))
            if width <= step:
                self._set_place(entering, -self.place[entering])
                self.pivots += 1
                continue
            self._solve_row(position)
            if not _agree(self.pivot_column[position], self.pivot_row[entering]):
                return FAILED
            scale = self.weight[entering] / (self.rate[position] * self.rate[position])
            raise_to_squares(self.weight.data(), scale, self.pivot_row.data(), total)
            self.weight[self.head[position]] = max(scale, 1.0)
            self._exchange(
                position, entering, LOWER if sign * self.pivot_column[position] > 0 else UPPER
            )
        return FAILED

    cdef int _most_infeasible(self) noexcept nogil:
        """The position to leave, by steepest edge; -1 if all are within their bounds."""
        cdef int i, best = -1
        cdef double value, excess, score, most = 0
        for i in range(self.m):
            value = self.basic_value[i]
            excess = max(self.basic_lower[i] - value, value - self.basic_upper[i])
            if excess > TOLERANCE + 1e-14 * fabs(value):
                score = excess * excess / self.inverse.squared_norm(i)
                if score >= most:
                    best, most = i, score
        return best

    cdef void _turn_free(self, const double* slopes, double sign) noexcept nogil:
        """Let each free variable outside the basis face down sign * slopes."""
        cdef int k
        for k in self.free:
            if sign * self.place[k] * slopes[k] > 0:
                self._set_place(k, -self.place[k])

    cdef void _solve_column(self, int k) noexcept nogil:
        cdef int[4] rows = [k - self.n, 0, 0, 0]
        cdef double[4] values = [-1, 0, 0, 0]
        if k >= self.n:
            self.inverse.solve_short(rows, values, self.pivot_column.data())
        elif self.matrix[k].count > FEW:
            self.inverse.solve(self.matrix[k].dense.data(), self.pivot_column.data())
        else:
            self.inverse.solve_short(
                self.matrix[k].row, self.matrix[k].value, self.pivot_column.data()
            )

    cdef void _solve_row(self, int position) noexcept nogil:
        self.inverse.row(position, self.rho.data())
        self._price(self.pivot_row.data())

    cdef void _price(self, double* out) noexcept nogil:
        """Multiply `rho` by the columns of the variables outside the basis."""
        cdef int k
        self.pricer.price(self.matrix, self.place.data(), self.rho.data(), out)
        for k in range(self.m):
            out[self.n + k] = -self.rho[k]

    cdef void _move(self, int entering, double step) noexcept nogil:
        self.value[entering] += step
        add_scaled(self.basic_value.data(), -step, self.pivot_column.data(), self.m)

    cdef void _exchange(self, int position, int entering, int place) noexcept nogil:
        cdef int leaving = self.head[position]
        cdef double step = self.reduced[entering] / self.pivot_row[entering]
        add_scaled(self.reduced.data(), -step, self.pivot_row.data(), self.n + self.m)
        self.reduced[leaving], self.reduced[entering] = -step, 0
        self._set_place(leaving, place)
        self._set_place(entering, BASIC)
        self.head[position], self.value[leaving] = entering, self.basic_value[position]
        self.basic_value[position] = self.value[entering]
        self.basic_lower[position] = self.lower[entering]
        self.basic_upper[position] = self.upper[entering]
        self.inverse.replace(position, self.pivot_column.data())
        self.pivots += 1

    cdef inline void _set_place(self, int k, int place) noexcept nogil:
        self.place[k], self.sense[k] = place, place * (self.lower[k] < self.upper[k])

    cdef double _resting_value(self, int k) noexcept nogil:
        """The value of a variable outside the basis. It moves off an infinite bound."""
        if self.upper[k] == INFINITY:
            self.place[k] = LOWER
        elif self.lower[k] == -INFINITY:
            self.place[k] = UPPER
        if self.place[k] == UPPER:
            return self.upper[k]
        return self.lower[k] if self.lower[k] > -INFINITY else 0


cdef inline bint _agree(double first, double second) noexcept nogil:
    return fabs(first - second) <= 1e-5 * fabs(first)
