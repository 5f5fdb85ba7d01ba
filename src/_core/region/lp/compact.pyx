"""The LP of a tree over integers: a dual simplex method with long steps, and proofs from its duals.

A variable whose cheaper bound is infinite rests far out instead, so there is no first phase.
"""

from libc.math cimport INFINITY, fabs, isfinite, isnan
from libcpp cimport bool
from libcpp.algorithm cimport sort
from libcpp.numeric cimport inner_product

from sumratios._core.clock cimport Clock, spend
from sumratios._core.domain.program cimport Entry
from sumratios._core.region.lp.kernels cimport (
    MOST_TURNS, add_scaled, list_nonzeros, most_infeasible, perturbation,
    raise_to_squares,
)
from sumratios._core.region.lp.program cimport erase_all
from sumratios._core.region.proof cimport (
    Proof, is_far_away, is_negligible, is_noise, nearby_bound, proven_bound, use_row, use_variable
)
from sumratios._core.tolerances cimport COMPACT_TOLERANCE, LEAST_PIVOT, SUM_ROUNDING

cdef double SOUND_PIVOT = 1e-5
cdef double FIRST_REACH = 1e5, LAST_REACH = 1e13
cdef int REFRESH = 100  # pivots, after which the values are computed afresh
cdef int STALL = 40  # pivots without a gain, after which the costs are perturbed


cdef class CompactLP(Basis):
    def __init__(self, Program program, Clock clock):
        self.clock = clock
        self.load(program)

    cdef int load(self, Program program) except -1 nogil:
        """Start afresh with another LP."""
        cdef State* now = &self.now
        self.clear()
        self.accuracy = self.proof = self.gain = self.pivots = self.unrefreshed = 0
        self.n, self.cost, self.reach = program.cost.size(), program.cost, FIRST_REACH
        self.columns.resize(self.n)
        now.lower, now.upper, now.reduced = program.lower, program.upper, program.cost
        now.value.assign(self.n, 0)
        now.weight.assign(self.n, 1)
        now.side.assign(self.n, 1)
        now.place.assign(self.n, 0)
        self.widen()
        for r in range(program.rows.size()):
            self.add_row(program.rows[r], program.row_lower[r], program.row_upper[r])

    cdef int add_row(self, Line& row, double lower, double upper) except -1 nogil:
        """Append a row. One that has overflowed is kept empty, which only relaxes the LP."""
        cdef State* now = &self.now
        cdef double total = 0, size = 0
        for entry in row:
            total += entry.value * now.value[entry.index]
            size += fabs(entry.value)
        if not (size < INFINITY and lower < INFINITY and upper > -INFINITY):
            return self.add_row(Line(), -INFINITY, INFINITY)
        for entry in row:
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
        """Delete slack rows, in time proportional to the rows from the first of them on."""
        cdef State* now = &self.now
        cdef vector[int] variables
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
        _find_prices(self)

    cdef void set_bounds(self, vector[double]& lower, vector[double]& upper) noexcept nogil:
        for j in range(self.n):
            self.now.lower[j], self.now.upper[j] = lower[j], upper[j]

    cdef int restore(self, State& state) except -1 nogil:
        """Go back to a copy of `now`. Since then rows may have been added, but none deleted."""
        while self.n + self.rows.size() > state.value.size():
            for entry in self.rows.back():
                self.columns[entry.index].pop_back()
            self.rows.pop_back()
        self.now = state
        spend(4e-10 * state.inverse.size())
        return self.fit()

    cdef double objective(self) noexcept nogil:
        cdef double* cost = self.cost.data()
        return inner_product(cost, cost + self.n, self.now.value.data(), 0.0)

    cdef Ending solve(self, double cutoff, int most_pivots) except INTERRUPTED nogil:
        """Pivot and prove, in turns, until the proof agrees with the point or cuts it off."""
        cdef long long last_pivot = self.pivots + most_pivots
        cdef Ending ending = STUCK
        cdef int turn, fresh_turn = MOST_TURNS // 2  # from which a stuck basis is given up, once
        self.proof, self.reach = -INFINITY, FIRST_REACH
        self.operations += 300 + 6 * self.now.value.size()
        _rest(self)
        for turn in range(MOST_TURNS):
            ending = _iterate(self, cutoff if turn < 2 else INFINITY, last_pivot)
            if self.proof == INFINITY:
                break
            if not _is_finite(self) or (ending == STUCK and turn >= fresh_turn):
                _start_afresh(self)
                ending, fresh_turn = STUCK, MOST_TURNS
                continue
            if _find_prices(self) > 1e-7 or (ending == STUCK and self.now.updates):
                self.factor()
                _find_prices(self)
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
            if not _rest(self) and ending == SOLVED:
                break
            self.refresh()
            ending = STUCK
        self.count_work()
        return ending


cdef Ending _iterate(CompactLP lp, double cutoff, long long last_pivot) except INTERRUPTED nogil:
    """Pivot until no basic variable is out of bounds, or there is a reason to stop."""
    cdef State* now = &lp.now
    cdef int leaving, entering, side, stalled = 0
    cdef size_t near_misses = 0
    cdef double excess, reached = lp.objective()
    while True:
        lp.mind_clock()
        leaving = most_infeasible(
            now.value.data(), now.lower.data(), now.upper.data(), now.weight.data(),
            COMPACT_TOLERANCE, now.value.size(),
        )
        if leaving < 0:
            if lp.unrefreshed < REFRESH:
                return SOLVED
            lp.unrefreshed = 0
            if lp.refresh() > 1e-7 and now.updates:
                lp.factor()
                _find_prices(lp)
                _rest(lp)
            continue
        if reached > cutoff + lp.accuracy and lp.objective() > cutoff + lp.accuracy:
            return CUT_OFF
        if lp.pivots >= last_pivot:
            return PAUSED
        side = 1 if now.value[leaving] < now.lower[leaving] else -1
        excess = side * (_end(lp, leaving, side) - now.value[leaving])
        lp.find_row(leaving)
        entering = _ratio_test(lp, side, excess)
        if entering < 0:
            if _proves_empty(lp, leaving, side):
                lp.proof = INFINITY
                return CUT_OFF
            near_misses += 1
            if not 0 < excess <= 30 * COMPACT_TOLERANCE or near_misses > 10 * now.value.size():
                return STUCK
            now.value[leaving] += side * excess  # too little to call the LP empty
            continue
        if not _pivot(lp, leaving, entering, side):
            return STUCK
        reached = reached + lp.gain if lp.pivots % 8 else lp.objective()
        stalled = 0 if lp.gain > SUM_ROUNDING * fabs(reached) else stalled + 1
        if stalled == STALL:
            _perturb(lp)


cdef bint _proves_empty(CompactLP lp, int leaving, int side) noexcept nogil:
    """Whether the row of a variable that no pivot can mend proves that there is no point."""
    cdef double largest = 1
    lp.multiplier.resize(lp.now.size)
    for k in range(lp.now.size):
        largest = max(largest, fabs(lp.rho[k]))
    for k in range(lp.now.size):
        lp.multiplier[k] = -side * lp.rho[k]
        if is_negligible(lp.rho[k], largest):
            lp.multiplier[k] = 0
    return _prove(lp, True, leaving if leaving >= lp.n else -1, side) > 0


cdef bint _is_finite(CompactLP lp) noexcept nogil:
    cdef double total = 0
    for k in range(lp.now.value.size()):
        total += lp.now.value[k] + lp.now.reduced[k] + lp.now.weight[k]
    return isfinite(total)


cdef void _start_afresh(CompactLP lp) noexcept nogil:
    """Go back to the basis of slack rows, and keep no number that may have gone bad."""
    cdef State* now = &lp.now
    lp.make_rows_basic()
    now.value.assign(now.side.size(), 0)
    now.weight.assign(now.side.size(), 1)
    now.reduced = lp.cost
    now.reduced.resize(now.side.size())
    now.updates, lp.proof, lp.reach = 0, -INFINITY, FIRST_REACH
    lp.change.assign(lp.change.size(), 0)
    _rest(lp)


cdef bint _rest(CompactLP lp) noexcept nogil:
    """Put the variables outside the basis on their cheaper bounds. False if none moves."""
    cdef State* now = &lp.now
    cdef bint moves = False
    for k in range(<int>now.value.size()):
        side = now.side[k]
        if side == 0:
            continue
        slope = side * now.reduced[k]
        end = now.lower[k] if side > 0 else now.upper[k]
        if slope >= 0 and end == now.value[k]:
            continue
        if slope < -1e-12 and -slope * (now.upper[k] - now.lower[k]) > 1e-3 * lp.accuracy:
            side = -side
        elif slope < 1e-12 and fabs(end) == INFINITY and now.upper[k] != -now.lower[k]:
            side = -side
        now.side[k], end = side, _end(lp, k, side)
        if end != now.value[k]:
            if is_far_away(end - now.value[k]):  # a long move spoils the other values
                lp.unrefreshed += REFRESH
            lp.stage(k, end - now.value[k])
            now.value[k], moves = end, True
    if moves:
        lp.solve_staged()
        lp.advance(1)
    return moves


cdef double _end(CompactLP lp, int k, int side) noexcept nogil:
    """Where a variable rests on this side: its bound, or far out if that is infinite."""
    cdef State* now = &lp.now
    cdef double end = now.lower[k] if side > 0 else now.upper[k], other, least = -1
    if fabs(end) < INFINITY:
        return end
    other = now.upper[k] if side > 0 else now.lower[k]
    if fabs(other) == INFINITY and fabs(now.reduced[k]) < 1e-12:
        return now.value[k]
    if k < lp.n:
        return -side * (lp.reach + (fabs(other) if fabs(other) < INFINITY else 0))
    for entry in lp.rows[k - lp.n]:  # just beyond what the columns can give the row
        end = side * entry.value
        least += min(end * now.lower[entry.index], end * now.upper[entry.index])
    return side * min(max(least, -10 * lp.reach), side * other - 1)


cdef int _ratio_test(CompactLP lp, int side, double excess) noexcept nogil:
    """The variable to enter, or -1. Those that it passes are staged for their other bound."""
    cdef State* now = &lp.now
    cdef int at, k, best = -1, count = 0, passed = 0
    cdef double rate, reach = INFINITY, largest = 0, end
    cdef double blur = min(1e-10, 1e-2 * lp.accuracy + 1e-14)
    lp.breakpoints.resize(max(lp.breakpoints.size(), <size_t>(lp.n + now.size)))
    cdef Breakpoint* points = lp.breakpoints.data()
    cdef int* listed = lp.listed.data()
    for k in range(now.size):
        lp.alpha[now.basic[k]] = 0
    cdef int columns = list_nonzeros(lp.alpha.data(), lp.n, LEAST_PIVOT, listed)
    cdef int rows = list_nonzeros(lp.rho.data(), now.size, LEAST_PIVOT, listed + columns)
    for at in range(columns + rows):
        k = listed[at] if at < columns else now.tight[listed[at]]
        rate = side * now.side[k] * (lp.alpha[k] if at < columns else lp.rho[listed[at]])
        if now.lower[k] == -INFINITY == -now.upper[k] and fabs(now.reduced[k]) < 1e-12:
            rate = fabs(rate)
        points[count] = Breakpoint(now.side[k] * now.reduced[k], rate, k)
        count += (rate > 0) & (now.lower[k] < now.upper[k])
    for at in range(count):
        end, rate = max(points[at].ratio, 0.0), 1 / points[at].rate
        points[at].ratio, reach = end * rate, min(reach, (end + blur) * rate)
    lp.operations += 8 * (columns + rows)
    end = excess  # Harris's test is enough if the first breakpoints use up the excess
    for at in range(count):
        if points[at].ratio <= reach:
            k = points[at].variable
            end -= points[at].rate * (now.upper[k] - now.lower[k])
            if points[at].rate > largest:
                best, largest = k, points[at].rate
    if end <= COMPACT_TOLERANCE:
        return best
    # A long step: pass breakpoints while some excess is left, then seek a large pivot nearby.
    sort(points, points + count, &_is_sooner)
    while passed < count:
        k = points[passed].variable
        excess -= points[passed].rate * (now.upper[k] - now.lower[k])
        if excess <= COMPACT_TOLERANCE:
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
        end = _end(lp, k, now.side[k])
        lp.stage(k, end - now.value[k])
        now.value[k] = end
    if passed:
        lp.solve_staged()
        lp.advance(1)
    return points[best].variable


cdef bint _pivot(CompactLP lp, int leaving, int entering, int side) except -1 nogil:
    """Exchange two variables. False if the inverse has lost its accuracy."""
    cdef State* now = &lp.now
    cdef double pivot = (
        lp.alpha[entering] if entering < lp.n else lp.rho[now.place[entering]]
    )
    lp.stage(entering, 1)
    lp.solve_staged()
    if not fabs(lp.change[leaving] - pivot) <= 1e-6 * fabs(pivot) + 1e-13:
        lp.advance(0)
        return False
    cdef double scale = min(now.weight[leaving] / (pivot * pivot), 1e4)  # Devex
    raise_to_squares(now.weight.data(), scale, lp.change.data(), lp.change.size())
    now.weight[entering] = max(scale, 1.0)
    cdef double end = _end(lp, leaving, side), step = (end - now.value[leaving]) / pivot
    lp.advance(step)
    lp.gain = fabs(step * now.reduced[entering])
    now.value[entering] += step
    now.value[leaving] = end
    lp.unrefreshed += 1 + REFRESH if is_far_away(step) else 1
    step = side * max(side * now.reduced[entering] / pivot, 0.0)
    add_scaled(now.reduced.data(), -step, lp.alpha.data(), lp.n)
    for k in range(now.size):
        now.reduced[now.tight[k]] -= step * lp.rho[k]
    now.reduced[entering], now.reduced[leaving] = 0, step
    lp.exchange(leaving, entering, pivot, side)
    lp.pivots += 1
    lp.operations += 200 + 1.5 * now.value.size() + 2 * lp.n + 4 * now.size
    return True


cdef void _perturb(CompactLP lp) noexcept nogil:
    """Break ties among the reduced costs. `_find_prices` takes the changes off again."""
    for k in range(<int>lp.now.value.size()):
        if lp.now.lower[k] > -INFINITY or lp.now.upper[k] < INFINITY:
            lp.now.reduced[k] += lp.now.side[k] * perturbation(k)


cdef double _find_prices(CompactLP lp) noexcept nogil:
    """Refine the multipliers, and prove their bound. Return the error that is left."""
    cdef State* now = &lp.now
    cdef double error = 0
    lp.multiplier.resize(now.size)
    for b in range(now.size):
        lp.multiplier[b] = now.reduced[now.tight[b]]
    for turn in range(3):
        lp.proof, error = _prove(lp, False, -1, 0), 0
        for b in range(now.size):
            j = now.basic[b]
            error = max(error, fabs(now.reduced[j]) / (1 + lp.terms[j]))
        if turn == 2 or not error > 1e-13:
            break
        for b in range(now.size):
            if fabs(now.reduced[now.basic[b]]) > 1e-17:
                add_scaled(
                    lp.multiplier.data(), now.reduced[now.basic[b]],
                    &now.inverse[b * now.stride], now.size,
                )
        lp.operations += now.size * now.size / 4.0
    for b in range(now.size):
        now.reduced[now.tight[b]], now.reduced[now.basic[b]] = lp.multiplier[b], 0
    return INFINITY if isnan(error) else error


cdef double _prove(CompactLP lp, bint from_ray, int slack_row, double weight) noexcept nogil:
    """The bound that the multipliers prove. A ray may also give `weight` to one slack row.

    Unless they are a ray, the columns' reduced costs in the state are renewed too.
    """
    cdef State* now = &lp.now
    cdef Proof proof = Proof(0, 0, 0)
    cdef int r, k, j
    lp.proven_cost.resize(lp.n)
    lp.terms.resize(lp.n)
    cdef double* reduced = lp.proven_cost.data()
    cdef double* terms = lp.terms.data()
    for j in range(lp.n):
        reduced[j] = terms[j] = 0
        if not from_ray:
            reduced[j], terms[j], now.reduced[j] = lp.cost[j], fabs(lp.cost[j]), 0
            proof.largest = max(proof.largest, terms[j])
    for r in range(now.size + (slack_row >= 0)):
        k, y = slack_row, weight
        if r < now.size:
            k, y = now.tight[r], lp.multiplier[r]
        if y == 0:
            continue
        lp.operations += 2 * lp.rows[k - lp.n].size()
        if use_row(&proof, y, now.lower[k], now.upper[k]):
            proof.largest = max(proof.largest, fabs(y))
            for entry in lp.rows[k - lp.n]:
                reduced[entry.index] -= y * entry.value
                terms[entry.index] += fabs(y * entry.value)
        elif not from_ray:  # the proof does without this multiplier, but the pivots need it
            for entry in lp.rows[k - lp.n]:
                now.reduced[entry.index] -= y * entry.value
    for j in range(lp.n):
        cost = reduced[j]
        if not from_ray:
            now.reduced[j] += cost
        end = now.lower[j] if cost > 0 else now.upper[j]
        if is_far_away(end) and (
            is_noise(&proof, cost, terms[j], 0, end)  # which mostly spares the column's pass
            or is_noise(&proof, cost, terms[j], _entries_used(lp, j), end)
        ):
            end, reduced[j] = nearby_bound(cost, now.value[j]), 0
        use_variable(&proof, cost, terms[j], end)
    lp.operations += 4 * lp.n
    if from_ray:  # the leaving variable has the weight 1, even if it is a column
        proof.largest = max(proof.largest, 1.0)
    return proven_bound(&proof, from_ray)


cdef double _entries_used(CompactLP lp, int j) noexcept nogil:
    """The size of a column in the tight rows whose multipliers the proof uses."""
    cdef Proof unused = Proof(0, 0, 0)
    cdef double total = 0
    for entry in lp.columns[j]:
        k = entry.index
        if lp.now.side[k] and use_row(
            &unused, lp.multiplier[lp.now.place[k]], lp.now.lower[k], lp.now.upper[k]
        ):
            total += fabs(entry.value)
    return total


cdef bool _is_sooner(const Breakpoint& first, const Breakpoint& second) noexcept nogil:
    if first.ratio != second.ratio:
        return first.ratio < second.ratio
    return first.variable < second.variable
