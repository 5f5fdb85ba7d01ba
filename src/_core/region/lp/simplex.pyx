"""A dense simplex method: the dual one to reach the region, then the primal one to finish.

Costs that would keep the dual method from starting are shifted for its duration, so neither needs
a first phase. Both use Harris's ratio test.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memset
from libcpp.algorithm cimport lower_bound

from sumratios._core.region.lp.column cimport UNCOUNTED, add_to, list_entries, times
from sumratios._core.region.lp.kernels cimport add_scaled, padded, raise_to_squares
from sumratios._core.region.region cimport FAILED, INFEASIBLE, OPTIMAL, UNBOUNDED

cdef double TOLERANCE = 2e-10
cdef double LEAST_PIVOT = 1e-9
cdef int MOST_UPDATES = 400  # beyond the number of rows, before the inverse is computed afresh
cdef int MOST_TURNS = 8  # of both methods


cdef class Simplex:
    def __init__(self):
        self.inverse = Inverse()

    cdef void renumber(self, vector[int]& deleted) noexcept:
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
        cdef int turn, k, before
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
        primal.resize(self.n)
        for k in range(self.n):
            primal[k] = self.value[k]
        dual.assign(self.y.begin(), self.y.begin() + self.m)
        self._store()
        return outcome

    cdef int _load(self, bint cold) except -1 nogil:
        cdef int k, total
        cdef Variable* variable
        self.n, self.m, self.pivots = self.columns.size(), self.rows.size(), 0
        total = self.n + self.m
        self.cost.resize(total)
        self.lower.resize(total)
        self.upper.resize(total)
        self.value.resize(total)
        self.reduced.resize(total)
        self.weight.resize(total)
        self.place.resize(total)
        self.pivot_row.resize(total)
        self.y.assign(padded(self.m), 0)
        self.rho.assign(padded(self.m), 0)
        self.pivot_column.resize(self.m)
        self.scratch.assign(padded(self.m), 0)
        self.free.clear()
        for k in range(self.n):
            if self.matrix[k].count == UNCOUNTED:
                list_entries(&self.matrix[k], self.m)
        for k in range(total):
            variable = &self.columns[k] if k < self.n else &self.rows[k - self.n]
            self.cost[k], self.place[k] = variable.cost, variable.place
            self.lower[k], self.upper[k] = variable.lower, variable.upper
            if variable.lower == -INFINITY and variable.upper == INFINITY:
                self.free.push_back(k)
            if cold:
                self.place[k] = LOWER if k < self.n else BASIC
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
            self.value[k] = 0 if self.place[k] == BASIC else self._resting_value(k)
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
            self.reduced[k] = 0 if self.place[k] == BASIC else self.cost[k] - self.reduced[k]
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

    cdef Outcome _dual(self) noexcept nogil:
        cdef int _, k, position, leaving, entering, side
        cdef double reach, rate, largest, target
        for _ in range(50 + 4 * self.m + self.n):
            position = self._most_infeasible()
            if position < 0:
                return OPTIMAL
            leaving = self.head[position]
            side = LOWER if self.value[leaving] < self.lower[leaving] else UPPER
            target = self.lower[leaving] if side == LOWER else self.upper[leaving]
            self._solve_row(position)
            reach, largest, entering = INFINITY, 0, -1
            for k in range(self.n + self.m):  # how fast each variable would mend the leaving one
                rate = -side * self.place[k] * self.pivot_row[k]
                if self.lower[k] == -INFINITY and self.upper[k] == INFINITY:
                    rate = fabs(rate)
                self.weight[k] = rate if self.lower[k] < self.upper[k] else 0
                if self.weight[k] > LEAST_PIVOT:
                    reach = min(reach, (fabs(self.reduced[k]) + TOLERANCE) / rate)
            for k in range(self.n + self.m):
                rate = self.weight[k]
                if rate > max(largest, LEAST_PIVOT) and fabs(self.reduced[k]) <= reach * rate:
                    entering, largest = k, rate
            if entering < 0:
                for k in range(self.m):
                    self.y[k] = -side * self.rho[k]
                return INFEASIBLE
            self._solve_column(entering)
            if not _agree(self.pivot_column[position], self.pivot_row[entering]):
                return FAILED
            self._move(entering, (self.value[leaving] - target) / self.pivot_column[position])
            self._exchange(position, entering, side)
        return FAILED

    cdef Outcome _primal(self) noexcept nogil:
        """After UNBOUNDED, `weight` holds the ray."""
        cdef int _, i, k, position, entering
        cdef double sign, reach, rate, room, largest, step, scale
        for k in range(self.n + self.m):
            self.weight[k] = 1 if self.lower[k] < self.upper[k] else INFINITY  # Devex
        for _ in range(50 + 4 * self.m + 2 * self.n):
            entering = self._steepest()
            if entering < 0:
                return OPTIMAL
            sign = 1 if self.reduced[entering] < 0 else -1
            self._solve_column(entering)
            reach, largest, position, step = INFINITY, 0, -1, INFINITY
            for i in range(self.m):
                k, rate = self.head[i], -sign * self.pivot_column[i]
                room = self.upper[k] - self.value[k] if rate > 0 else self.value[k] - self.lower[k]
                self.scratch[i] = room = max(room, 0.0)
                if fabs(rate) > LEAST_PIVOT:
                    reach = min(reach, (room + TOLERANCE / 2) / fabs(rate))
            for i in range(self.m if reach < INFINITY else 0):
                rate = fabs(self.pivot_column[i])
                if rate > max(largest, LEAST_PIVOT) and self.scratch[i] <= reach * rate:
                    position, largest, step = i, rate, self.scratch[i] / rate
            room = self.upper[entering] - self.lower[entering]
            if room == step == INFINITY:
                memset(self.weight.data(), 0, self.weight.size() * sizeof(double))
                self.weight[entering] = sign
                for i in range(self.m):
                    self.weight[self.head[i]] = -sign * self.pivot_column[i]
                return UNBOUNDED
            self._move(entering, sign * min(room, step))
            if room <= step:
                self.place[entering] = -self.place[entering]
                self.pivots += 1
                continue
            self._solve_row(position)
            if not _agree(self.pivot_column[position], self.pivot_row[entering]):
                return FAILED
            scale = self.weight[entering] / (largest * largest)
            raise_to_squares(self.weight.data(), scale, self.pivot_row.data(), self.n + self.m)
            k = self.head[position]
            self.weight[k] = max(scale, 1.0) if self.lower[k] < self.upper[k] else INFINITY
            self._exchange(
                position, entering, LOWER if sign * self.pivot_column[position] > 0 else UPPER
            )
        return FAILED

    cdef int _most_infeasible(self) noexcept nogil:
        """The position to leave, by steepest edge; -1 if all are within their bounds."""
        cdef int i, k, best = -1
        cdef double excess, score, most = 0
        for i in range(self.m):
            k = self.head[i]
            excess = max(self.lower[k] - self.value[k], self.value[k] - self.upper[k])
            if excess > TOLERANCE + 1e-14 * fabs(self.value[k]):
                score = excess * excess / self.inverse.squared_norm(i)
                if score >= most:
                    best, most = i, score
        return best

    cdef int _steepest(self) noexcept nogil:
        """The variable to enter; -1 if none would gain."""
        cdef int k, best = -1
        cdef double gain, most = 0
        cdef const int* place = self.place.data()
        cdef const double* reduced = self.reduced.data()
        cdef const double* weight = self.weight.data()
        for k in self.free:
            if place[k] * reduced[k] > 0:
                self.place[k] = -place[k]
        for k in range(self.n + self.m):
            gain = -place[k] * reduced[k]
            if gain * fabs(gain) > most * weight[k] and gain > TOLERANCE:
                best, most = k, gain * gain / weight[k]
        return best

    cdef void _solve_column(self, int k) noexcept nogil:
        if k < self.n:
            self.inverse.solve(self.matrix[k].dense.data(), self.pivot_column.data())
        else:
            memset(self.scratch.data(), 0, self.m * sizeof(double))
            self.scratch[k - self.n] = -1
            self.inverse.solve(self.scratch.data(), self.pivot_column.data())

    cdef void _solve_row(self, int position) noexcept nogil:
        self.inverse.row(position, self.rho.data())
        self._price(self.pivot_row.data())

    cdef void _price(self, double* out) noexcept nogil:
        """Multiply `rho` by each variable's column, but for the basic columns."""
        cdef const double* rho = self.rho.data()
        cdef int k
        for k in range(self.n):
            out[k] = 0 if self.place[k] == BASIC else times(&self.matrix[k], rho, self.m)
        for k in range(self.m):
            out[self.n + k] = -rho[k]

    cdef void _move(self, int entering, double step) noexcept nogil:
        cdef int i
        self.value[entering] += step
        for i in range(self.m):
            self.value[self.head[i]] -= step * self.pivot_column[i]

    cdef void _exchange(self, int position, int entering, int place) noexcept nogil:
        cdef double step = self.reduced[entering] / self.pivot_row[entering]
        add_scaled(self.reduced.data(), -step, self.pivot_row.data(), self.n + self.m)
        self.reduced[self.head[position]], self.reduced[entering] = -step, 0
        self.place[self.head[position]], self.place[entering] = place, BASIC
        self.head[position] = entering
        self.inverse.replace(position, self.pivot_column.data())
        self.pivots += 1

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
