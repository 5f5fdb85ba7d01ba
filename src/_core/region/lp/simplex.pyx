"""A dense simplex method: the dual one to reach the region, then the primal one to finish.

Costs that would keep the dual method from starting are shifted for its duration, so neither needs
a first phase. Both use Harris's ratio test.

Where many columns rest on their upper bounds, as in a portfolio, a pivot for each that
changes sides would be too slow. They flip at the start, and in the dual method's long steps.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memset
from libcpp.algorithm cimport make_heap, pop_heap

from sumratios._core.region.lp.column cimport FEW, add_to, arrange, price, times
from sumratios._core.region.lp.inverse cimport (
    copy_row, replace_column, reset_inverse, solve_dense, solve_short, solve_transposed,
    squared_norm,
)
from sumratios._core.region.lp.kernels cimport (
    MOST_TURNS, add_scaled, find_rooms, harris_test, padded, perturbation,
    raise_to_squares, steepest,
)
from sumratios._core.region.region cimport FAILED, INFEASIBLE, OPTIMAL, UNBOUNDED
from sumratios._core.tolerances cimport DENSE_TOLERANCE, LEAST_PIVOT, SUM_ROUNDING

cdef int MOST_UPDATES = 400  # beyond the number of rows, before the inverse is computed afresh
cdef int AT_UPPER = 8, FEWEST_ROWS = 10  # columns on upper bounds per row, from which flips pay


cdef class Simplex(LinearProgram):
    cdef Outcome run(self, bint primal_first, bint cold) except RAISED nogil:
        """Solve, in turns of both methods, and set `primal` and `dual`."""
        cdef Outcome outcome = FAILED
        _load(self, cold)
        for turn in range(MOST_TURNS):
            if not self.is_factored or self.inverse.updates > self.rows + MOST_UPDATES:
                _factor(self)
            error = _find_values(self) + _find_prices(self)
            if not error < 1e-7 and self.inverse.updates > self.rows:
                self.is_factored = False
                continue
            if not error < 1e-4:
                break
            before = self.pivots
            outcome = OPTIMAL
            if self.flips and turn == 0 and _flip_to_cheaper_bounds(self):
                _find_values(self)
            if _most_infeasible(self) >= 0:
                if _make_dual_feasible(self, turn == 0 and not primal_first):
                    _find_values(self)
                outcome = _dual(self)
                if outcome == OPTIMAL:
                    _find_prices(self)
            if outcome == OPTIMAL:
                outcome = _primal(self)
            # An answer counts once it stands on values that were computed afresh.
            if outcome != FAILED and (self.pivots == before or outcome == INFEASIBLE):
                break
            if outcome == FAILED:
                self.is_factored = False
            outcome = FAILED
        if outcome == UNBOUNDED:
            self.value.swap(self.weight)
        self.primal.assign(self.value.begin(), self.value.begin() + self.columns)
        self.dual.assign(self.y.begin(), self.y.begin() + self.rows)
        return outcome


cdef int _load(Simplex lp, bint cold) except -1 nogil:
    """Size the work arrays, and bring the inverse up to date with the edits."""
    cdef int k, total = lp.columns + lp.rows, at_upper = 0
    lp.pivots = 0
    lp.value.resize(total)
    lp.reduced.resize(total + 1)
    lp.weight.resize(total)
    lp.sense.resize(total)
    lp.rate.resize(total)
    lp.room.resize(total)
    lp.scores.resize(total)
    lp.pivot_row.resize(total + 1)
    lp.basic_value.resize(lp.rows)
    lp.basic_lower.resize(lp.rows)
    lp.basic_upper.resize(lp.rows)
    lp.y.assign(padded(lp.rows + 1), 0)
    lp.rho.assign(lp.y.size(), 0)
    lp.pivot_column.assign(lp.y.size(), 0)
    lp.scratch.assign(lp.y.size(), 0)
    lp.free.clear()
    arrange(&lp.pricer, lp.matrix, lp.rows)
    for k in range(total):
        if lp.lower[k] == -INFINITY and lp.upper[k] == INFINITY:
            lp.free.push_back(k)
        if cold:
            lp.place[k] = LOWER if k < lp.columns else BASIC
        if k < lp.columns and lp.place[k] == UPPER and lp.lower[k] < lp.upper[k]:
            at_upper += 1
    lp.flips = at_upper > AT_UPPER * max(lp.rows, FEWEST_ROWS)
    lp.is_factored &= not cold
    if lp.is_factored:
        _absorb_edits(lp)
    for k in range(lp.columns):
        lp.matrix[k].is_edited = False


cdef int _factor(Simplex lp) except -1 nogil:
    """Pivot the basic columns into the rows' basis. One that would make it singular leaves."""
    reset_inverse(&lp.inverse, lp.rows)
    lp.head.resize(lp.rows)
    for i in range(lp.rows):
        lp.head[i] = lp.columns + i
    for j in range(lp.columns - 1, -1, -1):
        if lp.place[j] != BASIC:
            continue
        _solve_column(lp, j)
        best, largest = -1, 1e-11
        for i in range(lp.rows):
            if lp.head[i] >= lp.columns and lp.place[lp.head[i]] != BASIC:
                if fabs(lp.pivot_column[i]) > largest:
                    best, largest = i, fabs(lp.pivot_column[i])
        if best < 0:
            lp.place[j] = LOWER
        else:
            replace_column(&lp.inverse, best, lp.pivot_column.data())
            lp.head[best] = j
    for i in range(lp.rows):
        lp.place[lp.head[i]] = BASIC
    lp.is_factored = True


cdef void _absorb_edits(Simplex lp) noexcept nogil:
    """Update the inverse for the edited basic columns, while that is stable."""
    for position in range(lp.rows):
        if lp.head[position] < lp.columns and lp.matrix[lp.head[position]].is_edited:
            _solve_column(lp, lp.head[position])
            if not 0.01 < fabs(lp.pivot_column[position]) < 100:
                lp.is_factored = False
                return
            replace_column(&lp.inverse, position, lp.pivot_column.data())


cdef double _find_values(Simplex lp) noexcept nogil:
    """Solve for the basic values, and refine them. Return the error that was refined away."""
    cdef double error = 0
    for k in range(lp.columns + lp.rows):
        lp.value[k] = 0
        if lp.place[k] != BASIC:
            lp.value[k] = _resting_value(lp, k)
        _set_place(lp, k, lp.place[k])
    for _ in range(2):
        for i in range(lp.rows):
            lp.scratch[i] = lp.value[lp.columns + i]
        for k in range(lp.columns):
            if lp.value[k] != 0:
                add_to(&lp.matrix[k], -lp.value[k], lp.scratch.data(), lp.rows)
        solve_dense(&lp.inverse, lp.scratch.data(), lp.pivot_column.data())
        error = 0
        for i in range(lp.rows):
            lp.value[lp.head[i]] += lp.pivot_column[i]
            error += fabs(lp.pivot_column[i]) / (1 + fabs(lp.value[lp.head[i]]))
    for i in range(lp.rows):
        k = lp.head[i]
        lp.basic_value[i] = lp.value[k]
        lp.basic_lower[i], lp.basic_upper[i] = lp.lower[k], lp.upper[k]
    return error


cdef double _find_prices(Simplex lp) noexcept nogil:
    """The same for the multipliers and the reduced costs."""
    cdef double error = 0
    memset(lp.y.data(), 0, lp.rows * sizeof(double))
    for _ in range(2):
        for i in range(lp.rows):
            k = lp.head[i]
            lp.scratch[i] = 0
            if k < lp.columns:
                lp.scratch[i] = lp.cost[k] - times(&lp.matrix[k], lp.y.data(), lp.rows)
        solve_transposed(&lp.inverse, lp.scratch.data(), lp.rho.data())
        error = 0
        for i in range(lp.rows):
            if lp.place[lp.columns + i] != BASIC:
                lp.y[i] += lp.rho[i]
                error += fabs(lp.rho[i]) / (1 + fabs(lp.y[i]))
    lp.rho = lp.y
    _price(lp, lp.reduced.data())
    for k in range(lp.columns + lp.rows):
        lp.reduced[k] = (lp.cost[k] - lp.reduced[k]) * (lp.place[k] != BASIC)
    return error


cdef bint _make_dual_feasible(Simplex lp, bint by_flipping) noexcept nogil:
    """Shift reduced costs to their right side, unevenly against ties. True after a flip."""
    cdef bint flipped = False
    for k in range(lp.columns + lp.rows):
        if lp.place[k] == BASIC or lp.lower[k] == lp.upper[k]:
            continue
        margin = perturbation(k)
        if lp.lower[k] == -INFINITY and lp.upper[k] == INFINITY:
            lp.reduced[k] = 0
        elif lp.place[k] * lp.reduced[k] >= margin:
            pass
        elif by_flipping and lp.place[k] == UPPER and lp.reduced[k] > margin and (
            lp.lower[k] > -INFINITY
        ):
            lp.place[k], flipped = LOWER, True
        else:
            lp.reduced[k] = lp.place[k] * (margin + 0.01 * fabs(lp.reduced[k]))
    return flipped


cdef bint _flip_to_cheaper_bounds(Simplex lp) noexcept nogil:
    """Flip the columns that would gain. False if so few would that pivots are as quick."""
    lp.passed.clear()
    for k in range(lp.columns):
        if lp.sense[k] * lp.reduced[k] < -DENSE_TOLERANCE and _width(lp, k) < INFINITY:
            lp.passed.push_back(k)
    if <int>lp.passed.size() <= lp.rows:
        return False
    for k in lp.passed:
        _set_place(lp, k, -lp.place[k])
    return True


cdef void _pass_breakpoints(Simplex lp, double excess) noexcept nogil:
    """Take the first columns out of the ratio test, while flipping them leaves some excess."""
    lp.breakpoints.clear()
    lp.passed.clear()
    for k in range(lp.columns + lp.rows):
        if lp.rate[k] > LEAST_PIVOT:
            lp.breakpoints.push_back(Breakpoint(-lp.room[k] / lp.rate[k], k))
    make_heap(lp.breakpoints.begin(), lp.breakpoints.end())
    while lp.breakpoints.size() > 1:
        k = lp.breakpoints.front().second
        excess -= lp.rate[k] * _width(lp, k)
        if not excess > DENSE_TOLERANCE:
            break
        lp.rate[k] = 0
        lp.passed.push_back(k)
        pop_heap(lp.breakpoints.begin(), lp.breakpoints.end())
        lp.breakpoints.pop_back()


cdef void _flip_passed(Simplex lp) noexcept nogil:
    memset(lp.scratch.data(), 0, lp.rows * sizeof(double))
    for k in lp.passed:
        add_to(&lp.matrix[k], lp.place[k] * _width(lp, k), lp.scratch.data(), lp.rows)
        _set_place(lp, k, -lp.place[k])
        lp.value[k] = _resting_value(lp, k)
    solve_dense(&lp.inverse, lp.scratch.data(), lp.pivot_column.data())
    add_scaled(lp.basic_value.data(), -1, lp.pivot_column.data(), lp.rows)


cdef inline double _width(Simplex lp, int k) noexcept nogil:
    """How far a flip would move it. A row is never flipped."""
    return lp.upper[k] - lp.lower[k] if k < lp.columns else INFINITY


cdef Outcome _dual(Simplex lp) noexcept nogil:
    """Pivot until the basic values are in bounds. After INFEASIBLE, `y` holds the ray."""
    cdef int _, k, position, entering, side, total = lp.columns + lp.rows
    for _ in range(50 + 4 * lp.rows + lp.columns):
        position = _most_infeasible(lp)
        if position < 0:
            return OPTIMAL
        side, excess = LOWER, lp.basic_value[position] - lp.basic_lower[position]
        if excess > 0:
            side, excess = UPPER, lp.basic_value[position] - lp.basic_upper[position]
        _solve_row(lp, position)
        _turn_free(lp, lp.pivot_row.data(), side)
        for k in range(total):  # how fast each variable would mend the leaving one
            lp.rate[k] = -side * lp.sense[k] * lp.pivot_row[k]
            lp.room[k] = fabs(lp.reduced[k])
        if lp.flips:
            _pass_breakpoints(lp, fabs(excess))
        entering = harris_test(
            lp.rate.data(), lp.room.data(), DENSE_TOLERANCE, LEAST_PIVOT, total
        )
        if entering < 0:
            for k in range(lp.rows):
                lp.y[k] = -side * lp.rho[k]
            return INFEASIBLE
        if lp.flips and not lp.passed.empty():
            excess -= lp.basic_value[position]
            _flip_passed(lp)
            excess += lp.basic_value[position]
        _solve_column(lp, entering)
        if not _agree(lp.pivot_column[position], lp.pivot_row[entering]):
            return FAILED
        _move(lp, entering, excess / lp.pivot_column[position])
        _exchange(lp, position, entering, side)
    return FAILED


cdef Outcome _primal(Simplex lp) noexcept nogil:
    """Pivot until no reduced cost offers a gain. After UNBOUNDED, `weight` holds the ray."""
    cdef int _, i, position, entering, total = lp.columns + lp.rows
    lp.weight.assign(total, 1)  # Devex
    for _ in range(50 + 4 * lp.rows + 2 * lp.columns):
        _turn_free(lp, lp.reduced.data(), 1)
        entering = steepest(
            lp.sense.data(), lp.reduced.data(), lp.weight.data(), DENSE_TOLERANCE,
            lp.scores.data(), total,
        )
        if entering < 0:
            return OPTIMAL
        sign, width = lp.sense[entering], lp.upper[entering] - lp.lower[entering]
        _solve_column(lp, entering)
        find_rooms(
            lp.pivot_column.data(), sign, lp.basic_value.data(), lp.basic_lower.data(),
            lp.basic_upper.data(), lp.rate.data(), lp.room.data(), lp.rows,
        )
        position = harris_test(
            lp.rate.data(), lp.room.data(), DENSE_TOLERANCE / 2, LEAST_PIVOT, lp.rows
        )
        step = INFINITY if position < 0 else lp.room[position] / lp.rate[position]
        if width == step == INFINITY:
            lp.weight.assign(total, 0)
            lp.weight[entering] = sign
            for i in range(lp.rows):
                lp.weight[lp.head[i]] = -sign * lp.pivot_column[i]
            return UNBOUNDED
        _move(lp, entering, sign * min(width, step))
        if width <= step:
            _set_place(lp, entering, -lp.place[entering])
            lp.pivots += 1
            continue
        _solve_row(lp, position)
        if not _agree(lp.pivot_column[position], lp.pivot_row[entering]):
            return FAILED
        scale = lp.weight[entering] / (lp.rate[position] * lp.rate[position])
        raise_to_squares(lp.weight.data(), scale, lp.pivot_row.data(), total)
        lp.weight[lp.head[position]] = max(scale, 1.0)
        _exchange(
            lp, position, entering, LOWER if sign * lp.pivot_column[position] > 0 else UPPER
        )
    return FAILED


cdef int _most_infeasible(Simplex lp) noexcept nogil:
    """The position to leave, by steepest edge; -1 if all are within their bounds."""
    cdef int i, best = -1
    cdef double value, excess, score, most = 0
    for i in range(lp.rows):
        value = lp.basic_value[i]
        excess = max(lp.basic_lower[i] - value, value - lp.basic_upper[i])
        if excess > DENSE_TOLERANCE + SUM_ROUNDING * fabs(value):
            score = excess * excess / squared_norm(&lp.inverse, i)
            if score >= most:
                best, most = i, score
    return best


cdef void _turn_free(Simplex lp, const double* slopes, double sign) noexcept nogil:
    """Let each free variable outside the basis face down sign * slopes."""
    for k in lp.free:
        if sign * lp.place[k] * slopes[k] > 0:
            _set_place(lp, k, -lp.place[k])


cdef void _solve_column(Simplex lp, int k) noexcept nogil:
    cdef int[4] rows = [k - lp.columns, 0, 0, 0]
    cdef double[4] values = [-1, 0, 0, 0]
    if k >= lp.columns:
        solve_short(&lp.inverse, rows, values, lp.pivot_column.data())
    elif lp.matrix[k].count > FEW:
        solve_dense(&lp.inverse, lp.matrix[k].dense.data(), lp.pivot_column.data())
    else:
        solve_short(
            &lp.inverse, lp.matrix[k].row, lp.matrix[k].value, lp.pivot_column.data()
        )


cdef void _solve_row(Simplex lp, int position) noexcept nogil:
    copy_row(&lp.inverse, position, lp.rho.data())
    _price(lp, lp.pivot_row.data())


cdef void _price(Simplex lp, double* out) noexcept nogil:
    """Multiply `rho` by the columns of the variables outside the basis."""
    price(&lp.pricer, lp.matrix, lp.place.data(), lp.rho.data(), out)
    for k in range(lp.rows):
        out[lp.columns + k] = -lp.rho[k]


cdef void _move(Simplex lp, int entering, double step) noexcept nogil:
    lp.value[entering] += step
    add_scaled(lp.basic_value.data(), -step, lp.pivot_column.data(), lp.rows)


cdef void _exchange(Simplex lp, int position, int entering, int place) noexcept nogil:
    cdef int leaving = lp.head[position]
    cdef double step = lp.reduced[entering] / lp.pivot_row[entering]
    add_scaled(lp.reduced.data(), -step, lp.pivot_row.data(), lp.columns + lp.rows)
    lp.reduced[leaving], lp.reduced[entering] = -step, 0
    _set_place(lp, leaving, place)
    _set_place(lp, entering, BASIC)
    lp.head[position], lp.value[leaving] = entering, lp.basic_value[position]
    lp.basic_value[position] = lp.value[entering]
    lp.basic_lower[position] = lp.lower[entering]
    lp.basic_upper[position] = lp.upper[entering]
    replace_column(&lp.inverse, position, lp.pivot_column.data())
    lp.pivots += 1


cdef inline void _set_place(Simplex lp, int k, int place) noexcept nogil:
    lp.place[k], lp.sense[k] = place, place * (lp.lower[k] < lp.upper[k])


cdef double _resting_value(Simplex lp, int k) noexcept nogil:
    """The value of a variable outside the basis. It moves off an infinite bound."""
    if lp.upper[k] == INFINITY:
        lp.place[k] = LOWER
    elif lp.lower[k] == -INFINITY:
        lp.place[k] = UPPER
    if lp.place[k] == UPPER:
        return lp.upper[k]
    return lp.lower[k] if lp.lower[k] > -INFINITY else 0


cdef inline bint _agree(double first, double second) noexcept nogil:
    return fabs(first - second) <= 1e-5 * fabs(first)
