"""The LP of a tree over integers: a dual simplex method with long steps, and proofs from its duals.

A variable whose cheaper bound is infinite rests far out instead, so there is no first phase.
"""

from libc.math cimport INFINITY, fabs, isfinite, isnan
from libcpp cimport bool
from libcpp.algorithm cimport sort

from sumratios._core.clock cimport Clock, spend
from sumratios._core.domain.program cimport Entry, Program
from sumratios._core.region.lp.kernels cimport (
    add_scaled,
    list_nonzeros,
    most_infeasible,
    raise_to_squares,
)
from sumratios._core.region.lp.noise cimport is_far_away, noise_end, noise_share
from sumratios._core.region.lp.program cimport erase_all

cdef double TOLERANCE = 3e-10, LEAST_PIVOT = 1e-9, SOUND_PIVOT = 1e-5
cdef double FIRST_REACH = 1e5, LAST_REACH = 1e13
cdef double ROUNDING = 2e-15
cdef double NEGLIGIBLE = 2e-12  # of a ray's largest multiplier, one that is not used
cdef double HAIR = 1e-12  # of the largest multiplier: an LP that is empty by less is not called so
cdef int MOST_TURNS = 8
cdef int FRESH_TURN = 4  # from which a basis that is still stuck is given up, once
cdef int REFRESH = 100, STALL = 40  # pivots


cdef class CompactLP(Basis):
    def __init__(self, Program program, Clock clock):
        self.clock = clock
        self.load(program)

    cdef int load(self, Program program) except -1 nogil:
        """Start afresh with another LP."""
        cdef State* now = &self.now
        cdef size_t r
        self.clear()
        self.accuracy = self.proof = self.gain = self.pivots = self.unrefreshed = 0
        self.charge.clear()
        self.multiplier.clear()
        self.terms.clear()
        self.n, self.cost, self.reach = program.cost.size(), program.cost, FIRST_REACH
        self.columns.resize(self.n)
        now.lower, now.upper, now.reduced = program.lower, program.upper, program.cost
        now.value.assign(self.n, 0)
        now.weight.assign(self.n, 1)
        now.side.assign(self.n, 1)
        now.place.assign(self.n, 0)
        self._widen()
        for r in range(program.rows.size()):
            self.add_row(program.rows[r], program.row_lower[r], program.row_upper[r])
        return 0

    cdef int add_row(self, Line& row, double lower, double upper) except -1 nogil:
        """A row that has overflowed is kept empty, which only relaxes the LP."""
        cdef State* now = &self.now
        cdef double total = 0, size = 0
        cdef Entry entry
        cdef Line nothing
        for entry in row:
            size += fabs(entry.value)
        if not (size < INFINITY and lower < INFINITY and upper > -INFINITY):
            return self.add_row(nothing, -INFINITY, INFINITY)
        for entry in row:
            total += entry.value * now.value[entry.index]
            self.columns[entry.index].push_back(Entry(now.value.size(), entry.value))
        self.rows.push_back(row)
        now.lower.push_back(lower)
        now.upper.push_back(upper)
        now.value.push_back(total)
        now.reduced.push_back(0)
        now.weight.push_back(1)
        now.side.push_back(0)
        now.place.push_back(0)
        return self.fit()

    cdef int delete_rows(self, vector[int]& ascending) except -1 nogil:
        """They must be slack. It takes time in proportion to the rows from the first on."""
        cdef State* now = &self.now
        cdef vector[int] variables
        cdef Entry entry
        cdef int r
        if ascending.empty():
            return 0
        for r in range(ascending[0], <int>self.rows.size()):
            for entry in self.rows[r]:
                self.columns[entry.index].pop_back()
        for r in ascending:
            variables.push_back(self.n + r)
        erase_all(self.rows, ascending)
        erase_all(now.lower, variables)
        erase_all(now.upper, variables)
        erase_all(now.value, variables)
        erase_all(now.reduced, variables)
        erase_all(now.weight, variables)
        erase_all(now.side, variables)
        erase_all(now.place, variables)
        for r in range(ascending[0], <int>self.rows.size()):
            for entry in self.rows[r]:
                self.columns[entry.index].push_back(Entry(self.n + r, entry.value))
            if now.side[self.n + r]:
                now.tight[now.place[self.n + r]] = self.n + r
        return self.fit()

    cdef int set_costs(self, vector[double]& cost) except -1 nogil:
        self.cost = cost
        self._find_prices()
        return 0

    cdef void set_bounds(self, vector[double]& lower, vector[double]& upper) noexcept nogil:
        cdef int j
        for j in range(self.n):
            self.now.lower[j], self.now.upper[j] = lower[j], upper[j]

    cdef int restore(self, State& state) except -1 nogil:
        """Go back to a copy of `now`. Since then rows may have been added, but none deleted."""
        cdef Entry entry
        while self.n + self.rows.size() > state.value.size():
            for entry in self.rows.back():
                self.columns[entry.index].pop_back()
            self.rows.pop_back()
        self.now = state
        spend(4e-10 * state.inverse.size())
        return self.fit()

    cdef double objective(self) noexcept nogil:
        cdef double total = 0
        cdef int j
        for j in range(self.n):
            total += self.cost[j] * self.now.value[j]
        return total

    cdef Ending solve(self, double cutoff, int most_pivots) except INTERRUPTED nogil:
        cdef long long last_pivot = self.pivots + most_pivots
        cdef Ending ending = STUCK
        cdef int turn, fresh_turn = FRESH_TURN
        self.proof, self.reach = -INFINITY, FIRST_REACH
        self.operations += 300 + 6 * self.now.value.size()
        self._rest()
        for turn in range(MOST_TURNS):
            ending = self._iterate(cutoff if turn < 2 else INFINITY, last_pivot)
            if self.proof == INFINITY:
                break
            if not self._is_finite() or (ending == STUCK and turn >= fresh_turn):
                self._start_afresh()
                ending, fresh_turn = STUCK, MOST_TURNS
                continue
            if self._find_prices() > 1e-7 or (ending == STUCK and self.now.updates):
                self.factor()
                self._find_prices()
                ending = STUCK
            if self.proof >= cutoff:
                ending = CUT_OFF
                break
            if ending == PAUSED or (ending == SOLVED and (
                self.objective() - self.proof <= self.accuracy
            )):
                break
            if ending == STUCK or self.proof == -INFINITY:
                self.reach = min(100 * self.reach, LAST_REACH)
            if not self._rest() and ending == SOLVED:
                break
            self.refresh()
            ending = STUCK
        self.count_work()
        return ending

    cdef Ending _iterate(self, double cutoff, long long last_pivot) except INTERRUPTED nogil:
        cdef State* now = &self.now
        cdef int leaving, entering, side, stalled = 0
        cdef size_t hairs = 0
        cdef double excess, reached = self.objective()
        while True:
            self.mind_clock()
            leaving = most_infeasible(
                now.value.data(), now.lower.data(), now.upper.data(), now.weight.data(), TOLERANCE,
                now.value.size(),
            )
            if leaving < 0:
                if self.unrefreshed < REFRESH:
                    return SOLVED
                self.unrefreshed = 0
                if self.refresh() > 1e-7 and now.updates:
                    self.factor()
                    self._find_prices()
                    self._rest()
                continue
            if reached > cutoff + self.accuracy and self.objective() > cutoff + self.accuracy:
                return CUT_OFF
            if self.pivots >= last_pivot:
                return PAUSED
            side = 1 if now.value[leaving] < now.lower[leaving] else -1
            excess = side * (self._end(leaving, side) - now.value[leaving])
            self.find_row(leaving)
            entering = self._ratio_test(side, excess)
            if entering < 0:
                if self._proves_empty(leaving, side):
                    self.proof = INFINITY
                    return CUT_OFF
                hairs += 1
                if not 0 < excess <= 30 * TOLERANCE or hairs > 10 * now.value.size():
                    return STUCK
                now.value[leaving] += side * excess  # empty by a hair, which does not count
                continue
            if not self._pivot(leaving, entering, side):
                return STUCK
            reached = reached + self.gain if self.pivots % 8 else self.objective()
            stalled = 0 if self.gain > 1e-14 * fabs(reached) else stalled + 1
            if stalled == STALL:
                self._perturb()

    cdef bint _proves_empty(self, int leaving, int side) noexcept nogil:
        """Whether the row of a variable that no pivot can mend proves that there is no point."""
        cdef double largest = 1
        cdef int k
        self.multiplier.resize(self.now.size)
        for k in range(self.now.size):
            largest = max(largest, fabs(self.rho[k]))
        for k in range(self.now.size):
            self.multiplier[k] = -side * self.rho[k] * (fabs(self.rho[k]) > NEGLIGIBLE * largest)
        return self._prove(0, leaving if leaving >= self.n else -1, side) > HAIR * largest

    cdef bint _is_finite(self) noexcept nogil:
        cdef double total = 0
        cdef size_t k
        for k in range(self.now.value.size()):
            total += self.now.value[k] + self.now.reduced[k] + self.now.weight[k]
        return isfinite(total)

    cdef void _start_afresh(self) noexcept nogil:
        """From the basis of slack rows, with nothing kept of numbers that may have gone bad."""
        cdef State* now = &self.now
        self.make_rows_basic()
        now.value.assign(now.side.size(), 0)
        now.weight.assign(now.side.size(), 1)
        now.reduced = self.cost
        now.reduced.resize(now.side.size())
        now.updates, self.proof, self.reach = 0, -INFINITY, FIRST_REACH
        self.change.assign(self.change.size(), 0)
        self._rest()

    cdef bint _rest(self) noexcept nogil:
        """Put the variables outside the basis on their cheaper bounds. False if none moves."""
        cdef State* now = &self.now
        cdef double end, slope
        cdef bint moves = False
        cdef int k, side
        for k in range(<int>now.value.size()):
            side = now.side[k]
            if side == 0:
                continue
            slope = side * now.reduced[k]
            end = now.lower[k] if side > 0 else now.upper[k]
            if slope >= 0 and end == now.value[k]:
                continue
            if slope < -1e-12 and -slope * (now.upper[k] - now.lower[k]) > 1e-3 * self.accuracy:
                side = -side
            elif slope < 1e-12 and fabs(end) == INFINITY and now.upper[k] != -now.lower[k]:
                side = -side
            now.side[k], end = side, self._end(k, side)
            if end != now.value[k]:
                self.unrefreshed += REFRESH * is_far_away(end - now.value[k])
                self.stage(k, end - now.value[k])
                now.value[k], moves = end, True
        if moves:
            self.solve_staged()
            self.advance(1)
        return moves

    cdef double _end(self, int k, int side) noexcept nogil:
        cdef State* now = &self.now
        cdef double end = now.lower[k] if side > 0 else now.upper[k], other, least = -1
        cdef Entry entry
        if fabs(end) < INFINITY:
            return end
        other = now.upper[k] if side > 0 else now.lower[k]
        if fabs(other) == INFINITY and fabs(now.reduced[k]) < 1e-12:
            return now.value[k]
        if k < self.n:
            return -side * (self.reach + (fabs(other) if fabs(other) < INFINITY else 0))
        for entry in self.rows[k - self.n]:  # just beyond what the columns can give the row
            end = side * entry.value
            least += min(end * now.lower[entry.index], end * now.upper[entry.index])
        return side * min(max(least, -10 * self.reach), side * other - 1)

    cdef int _ratio_test(self, int side, double excess) noexcept nogil:
        """The variable to enter, or -1. Those that it passes are staged for their other bound."""
        cdef State* now = &self.now
        cdef int at, k, best = -1, count = 0, passed = 0
        cdef double rate, reach = INFINITY, largest = 0, end
        cdef double blur = min(1e-10, 1e-2 * self.accuracy + 1e-14)
        self.breakpoints.resize(max(self.breakpoints.size(), <size_t>(self.n + now.size)))
        cdef Breakpoint* points = self.breakpoints.data()
        cdef int* listed = self.listed.data()
        for k in range(now.size):
            self.alpha[now.basic[k]] = 0
        cdef int columns = list_nonzeros(self.alpha.data(), self.n, LEAST_PIVOT, listed)
        cdef int rows = list_nonzeros(self.rho.data(), now.size, LEAST_PIVOT, listed + columns)
        for at in range(columns + rows):
            k = listed[at] if at < columns else now.tight[listed[at]]
            rate = side * now.side[k] * (self.alpha[k] if at < columns else self.rho[listed[at]])
            if now.lower[k] == -INFINITY == -now.upper[k] and fabs(now.reduced[k]) < 1e-12:
                rate = fabs(rate)
            points[count] = Breakpoint(now.side[k] * now.reduced[k], rate, k)
            count += (rate > 0) & (now.lower[k] < now.upper[k])
        for at in range(count):
            end, rate = max(points[at].ratio, 0.0), 1 / points[at].rate
            points[at].ratio, reach = end * rate, min(reach, (end + blur) * rate)
        self.operations += 8 * (columns + rows)
        end = excess
        for at in range(count):
            if points[at].ratio <= reach:
                k = points[at].variable
                end -= points[at].rate * (now.upper[k] - now.lower[k])
                if points[at].rate > largest:
                    best, largest = k, points[at].rate
        if end <= TOLERANCE:
            return best
        sort(points, points + count, &_is_sooner)
        while passed < count:
            k = points[passed].variable
            excess -= points[passed].rate * (now.upper[k] - now.lower[k])
            if excess <= TOLERANCE:
                break
            passed += 1
        if passed == count:
            return -1
        best, reach = passed, INFINITY
        for at in range(passed, count):
            if points[at].ratio > reach:
                break
            reach = min(reach, points[at].ratio + blur / points[at].rate)
            best = at if points[at].rate > points[best].rate else best
        at = passed
        while points[best].rate < SOUND_PIVOT and at > 0:
            at -= 1
            if points[at].rate >= SOUND_PIVOT:
                best = passed = at
        for at in range(passed):
            k = points[at].variable
            now.side[k] = -now.side[k]
            end = self._end(k, now.side[k])
            self.stage(k, end - now.value[k])
            now.value[k] = end
        if passed:
            self.solve_staged()
            self.advance(1)
        return points[best].variable

    cdef bint _pivot(self, int leaving, int entering, int side) except -1 nogil:
        """False if the inverse has lost its accuracy."""
        cdef State* now = &self.now
        cdef int k
        cdef double pivot = (
            self.alpha[entering] if entering < self.n else self.rho[now.place[entering]]
        )
        self.stage(entering, 1)
        self.solve_staged()
        if not fabs(self.change[leaving] - pivot) <= 1e-6 * fabs(pivot) + 1e-13:
            self.advance(0)
            return False
        cdef double scale = min(now.weight[leaving] / (pivot * pivot), 1e4)  # Devex
        raise_to_squares(now.weight.data(), scale, self.change.data(), self.change.size())
        now.weight[entering] = max(scale, 1.0)
        cdef double end = self._end(leaving, side), step = (end - now.value[leaving]) / pivot
        self.advance(step)
        self.gain = fabs(step * now.reduced[entering])
        now.value[entering] += step
        now.value[leaving] = end
        self.unrefreshed += 1 + REFRESH * is_far_away(step)
        step = side * max(side * now.reduced[entering] / pivot, 0.0)
        add_scaled(now.reduced.data(), -step, self.alpha.data(), self.n)
        for k in range(now.size):
            now.reduced[now.tight[k]] -= step * self.rho[k]
        now.reduced[entering], now.reduced[leaving] = 0, step
        self.exchange(leaving, entering, pivot, side)
        self.pivots += 1
        self.operations += 200 + 1.5 * now.value.size() + 2 * self.n + 4 * now.size
        return True

    cdef void _perturb(self) noexcept nogil:
        """Uneven margins on the reduced costs break ties. `_find_prices` takes them off again."""
        cdef int k
        for k in range(<int>self.now.value.size()):
            if self.now.lower[k] > -INFINITY or self.now.upper[k] < INFINITY:
                self.now.reduced[k] += self.now.side[k] * 1e-8 * (1 + (k * 37 % 101) / 101.0)

    cdef double _find_prices(self) noexcept nogil:
        """Refine the multipliers, and prove their bound. Return the error that is left."""
        cdef State* now = &self.now
        cdef double error = 0
        cdef int b, j, turn
        self.multiplier.resize(now.size)
        for b in range(now.size):
            self.multiplier[b] = now.reduced[now.tight[b]]
        for turn in range(3):
            self.proof, error = self._prove(1, -1, 0), 0
            for b in range(now.size):
                j = now.basic[b]
                error = max(error, fabs(now.reduced[j]) / (1 + self.terms[j]))
            if turn == 2 or not error > 1e-13:
                break
            for b in range(now.size):
                if fabs(now.reduced[now.basic[b]]) > 1e-17:
                    add_scaled(
                        self.multiplier.data(), now.reduced[now.basic[b]],
                        &now.inverse[b * now.stride], now.size,
                    )
            self.operations += now.size * now.size / 4.0
        for b in range(now.size):
            now.reduced[now.tight[b]], now.reduced[now.basic[b]] = self.multiplier[b], 0
        return INFINITY if isnan(error) else error

    cdef double _prove(self, double share, int slack_row, double weight) noexcept nogil:
        """The least of share * cost @ x that the multipliers show, with one on a slack row.

        With a share, the columns' reduced costs are renewed too.
        """
        cdef State* now = &self.now
        cdef double proof = 0, size = 0, largest = 0, y, end, charge
        cdef Entry entry
        cdef int r, k, j
        self.charge.resize(self.n)
        self.terms.resize(self.n)
        cdef double* charges = self.charge.data()
        cdef double* terms = self.terms.data()
        for j in range(self.n):
            charges[j], terms[j] = share * self.cost[j], fabs(share * self.cost[j])
            largest = max(largest, terms[j])
            if share:
                now.reduced[j] = 0
        for r in range(now.size + (slack_row >= 0)):
            k = now.tight[r] if r < now.size else slack_row
            y = self.multiplier[r] if r < now.size else weight
            if y == 0:
                continue
            end, largest = now.lower[k] if y > 0 else now.upper[k], max(largest, fabs(y))
            self.operations += 2 * self.rows[k - self.n].size()
            if fabs(end) < INFINITY:
                proof, size = proof + y * end, size + fabs(y * end)
                for entry in self.rows[k - self.n]:
                    charges[entry.index] -= y * entry.value
                    terms[entry.index] += fabs(y * entry.value)
            else:  # of the wrong sign, so the proof does without it
                for entry in self.rows[k - self.n]:
                    now.reduced[entry.index] -= share * y * entry.value
        for j in range(self.n):
            charge = charges[j]
            now.reduced[j] += share * charge
            end = now.lower[j] if charge > 0 else now.upper[j]
            if is_far_away(end) and self._is_noise(j, end, largest):
                end, charges[j] = noise_end(charge, now.value[j]), 0
            proof, size = proof + charge * end, size + terms[j] * fabs(end)
        self.operations += 4 * self.n
        proof -= ROUNDING * size * (1 if share else 50)
        return proof if proof < INFINITY else -INFINITY

    cdef bint _is_noise(self, int j, double bound, double largest_weight) noexcept nogil:
        """Whether a column's charge is too small beside its own terms to be told from zero."""
        cdef double noise = noise_share(bound)
        cdef double charge = fabs(self.charge[j]), size = self.terms[j]
        cdef Entry entry
        if charge <= noise * size:
            return True
        for entry in self.columns[j]:
            if self.now.side[entry.index]:  # a multiplier of 0 is inexact too
                size += 1e-3 * largest_weight * fabs(entry.value)
        return charge <= noise * size


cdef bool _is_sooner(const Breakpoint& first, const Breakpoint& second) noexcept nogil:
    if first.ratio != second.ratio:
        return first.ratio < second.ratio
    return first.variable < second.variable
