"""What the bounds and single rows show of the ratios. For most problems that is all it takes."""

from libc.math cimport INFINITY, fabs, isfinite

from sumratios._core.domain.ratio cimport (
    least_denominator,
    least_ratio,
    numerator_range,
    ratio_range,
    round_down,
)
from sumratios._core.model.matrix cimport Span, entry_at
from sumratios._core.model.model cimport denominator_row, narrow_ratio, numerator_row
from sumratios._core.tolerances cimport PRODUCT_ROUNDING, ROUNDING, SUM_ROUNDING

cdef int FEW_ROWS = 8
cdef double MULTIPLE = 4  # of its least value, at which a denominator counts as having grown


cdef int orient_by_intervals(Model model, Clock clock, vector[int]& doubtful) except -1 nogil:
    """Give each denominator its likelier sign. List the terms whose sign needs an LP or a MIP."""
    cdef vector[double] scratch
    doubtful.clear()
    for term in range(model.p):
        clock.check()
        low, high = model.interval(denominator_row(model, term))
        if low <= 0 <= high:
            scratch.resize(model.n)
            low = max(low, _least_by_one_row(model, denominator_row(model, term), 1, scratch))
        if low <= 0 <= high:
            high = min(high, -_least_by_one_row(model, denominator_row(model, term), -1, scratch))
        if high <= 0 or (low < 0 and low + high < 0):
            model.negate(term)
            low, high = -high, -low
        if -3 * SUM_ROUNDING * fabs(model.offset[denominator_row(model, term)]) < low < 0 < high:
            low = 0
        if low < 0 or low > high or low == high == 0:
            doubtful.push_back(term)
        else:
            model.ranges[term].d_low, model.ranges[term].d_high = low, high


cpdef void bound_by_intervals(Model model) noexcept nogil:
    """Narrow each term's range of t by those of its numerator and denominator."""
    for term in range(model.p):
        low, high = model.interval(numerator_row(model, term))
        bound_by_numerator(model, term, low, high)
        low, high = _least_mediant(model, term, 1), -_least_mediant(model, term, -1)
        narrow_ratio(&model.ranges[term], low, high)


cpdef void bound_by_numerator(Model model, int term, double low, double high) noexcept nogil:
    """Narrow a term's range of t, given that of its numerator."""
    cdef Ranges* known = &model.ranges[term]
    cdef Interval t = ratio_range(Interval(low, high), Interval(known.d_low, known.d_high))
    narrow_ratio(known, t.low, t.high)


cdef void bound_denominator_by_ratio(Model model, int term) noexcept nogil:
    """Keep the denominator from zero, if the numerator is positive and the ratio bounded."""
    cdef Ranges* known = &model.ranges[term]
    cdef double n_low = model.interval(numerator_row(model, term))[0]
    known.d_low = max(known.d_low, least_denominator(n_low, known.t_high))


cdef Interval known_numerator(Model model, int term) noexcept nogil:
    """What the variables' bounds and the term's ranges leave of its numerator."""
    cdef Ranges known = model.ranges[term]
    cdef Interval t = Interval(known.t_low, known.t_high), d = Interval(known.d_low, known.d_high)
    cdef Interval n = numerator_range(t, d)
    low, high = model.interval(numerator_row(model, term))
    return Interval(max(low, n.low), min(high, n.high))


cpdef bint is_closed(Model model) noexcept nogil:
    """Whether every term has finite ranges, with a denominator that stays clear of zero."""
    for known in model.ranges:
        if not (known.d_low > 0 and isfinite(known.d_high + known.t_low + known.t_high)):
            return False
    return True


cdef bint has_open_term(Model model) noexcept nogil:
    for known in model.ranges:
        if is_open(known):
            return True
    return False


def open_terms(Model model):
    return [term for term in range(model.p) if is_open(model.ranges[term])]


cpdef vector[int] falling_terms(Model model) noexcept nogil:
    """The terms that have no lower bound."""
    cdef vector[int] terms
    for term in range(model.p):
        if model.ranges[term].t_low == -INFINITY:
            terms.push_back(term)
    return terms


cdef bint grow_together(Model model) noexcept nogil:
    """Whether all denominators rise with most variables, and one variable can multiply each."""
    for term in range(model.p):
        row = denominator_row(model, term)
        entries, rising, reach = model.matrix.row(row), 0, 0
        for k in range(entries.size):
            if entries.value[k] > 0:
                rising += 1
                reach = max(reach, entries.value[k] * model.upper[entries.index[k]])
        if 4 * rising < 3 * model.n or reach < MULTIPLE * model.ranges[term].d_low:
            return False
    return True


cdef double _least_by_one_row(
    Model model, int row, double sign, vector[double]& zeros
) noexcept nogil:
    """A bound on sign * row, from the bounds and one constraint, such as load <= 0.99 capacity.

    The constraints that it tries hold the variable that can lower the row most.
    """
    cdef Span entries = model.matrix.row(row), column, other
    cdef double best = -INFINITY, most = -INFINITY, fall, factor
    cdef int k, j, pivot = -1, last = -1, tried = 0
    for k in range(entries.size):
        j, fall = entries.index[k], sign * entries.value[k]
        if fall != 0:
            fall, last = -fall * (model.lower[j] if fall > 0 else model.upper[j]), k
            if fall > most:
                pivot, most = k, fall
    if pivot < 0:
        return best
    column = model.matrix.column(entries.index[pivot])
    for k in range(column.size):
        if column.index[k] >= model.m or column.value[k * column.stride] == 0:
            continue
        factor = sign * entries.value[pivot] / column.value[k * column.stride]
        other, tried = model.matrix.row(column.index[k]), tried + 1
        # Among many rows, only one that may be parallel is worth a pass.
        fall = factor * entry_at(other, entries.index[last]) - sign * entries.value[last]
        if tried > FEW_ROWS and (last == pivot or fabs(fall) > 1e-9 * fabs(entries.value[last])):
            continue
        if other.size <= 4 * entries.size + 100:
            best = max(best, _least_with(model, row, sign, column.index[k], factor, zeros))
    return best


cdef double _least_with(
    Model model, int row, double sign, int constraint, double factor, vector[double]& zeros
) noexcept nogil:
    """Write sign * row as factor * constraint + the rest, and bound the rest by intervals."""
    cdef Span entries = model.matrix.row(row), other = model.matrix.row(constraint), span
    cdef double limit = model.row_lower[constraint] if factor > 0 else model.row_upper[constraint]
    cdef double total = sign * model.offset[row] + factor * limit, rest
    cdef double size = fabs(model.offset[row]) + fabs(factor * limit)
    if not isfinite(limit):
        return -INFINITY
    for k in range(entries.size):
        zeros[entries.index[k]] = sign * entries.value[k]
    for k in range(other.size):
        j, rest = other.index[k], zeros[other.index[k]] - factor * other.value[k]
        if fabs(rest) <= PRODUCT_ROUNDING * fabs(zeros[j]):
            rest = 0
        zeros[j] = rest
    for side in range(2):
        span = other if side else entries
        for k in range(span.size):
            j = span.index[k]
            if zeros[j] != 0:
                rest = zeros[j] * (model.lower[j] if zeros[j] > 0 else model.upper[j])
                total, size, zeros[j] = total + rest, size + fabs(rest), 0
    return 0 if fabs(total) <= SUM_ROUNDING * size < INFINITY else total - 1e-13 * size


cdef double _least_mediant(Model model, int term, double sign) noexcept nogil:
    """Bound sign * N / D from below: it is an average of its coefficients' quotients."""
    cdef int row = numerator_row(model, term), k, j, e = 0
    cdef Span above = model.matrix.row(row), below = model.matrix.row(row + 1)
    cdef double t = INFINITY, rest = sign * model.offset[row], size = fabs(rest), n, part
    for k in range(below.size):
        j = below.index[k]
        if below.value[k] < 0 or (below.value[k] > 0 and model.lower[j] < 0):
            return -INFINITY
        while e < above.size and above.index[e] < j:
            e += 1
        n = sign * above.value[e] if e < above.size and above.index[e] == j else 0
        if n < t * below.value[k] and below.value[k] > 0:
            t = n / below.value[k]
    if t == INFINITY:
        return -INFINITY
    t, k = t - SUM_ROUNDING * fabs(t), 0
    for e in range(above.size):  # what is left of N - t D
        j, n = above.index[e], sign * above.value[e]
        while k < below.size and below.index[k] < j:
            k += 1
        if n != 0 and not (k < below.size and below.index[k] == j and below.value[k] > 0):
            part = n * (model.lower[j] if n > 0 else model.upper[j])
            rest, size = rest + part, size + fabs(part)
    part = t * model.offset[row + 1]
    rest -= part + ROUNDING * above.size * (size + fabs(part))
    if rest >= 0:
        return t
    return round_down(t) + least_ratio(rest, Interval(model.ranges[term].d_low, INFINITY))
