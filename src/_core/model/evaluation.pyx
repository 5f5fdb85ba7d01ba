"""Evaluates and checks a point in a form's own numbers, which no scaling has touched."""

from libc.math cimport INFINITY, NAN, fabs, isfinite, isnan, rint

from sumratios._core.model.form cimport Numbers, Rows, from_array, read_row, to_array
from sumratios._core.model.matrix cimport SparseRow
from sumratios._core.tolerances cimport ROW_TOLERANCE, SUM_ROUNDING


cdef int evaluate(
    Form form, const double* x, vector[double]& ratios, double* value
) except -1 nogil:
    """Find the unweighted ratios, and the objective."""
    cdef Numbers* numbers = &form.numbers
    cdef vector[int] support = _support(x, numbers.n)
    cdef double total = 0, worst = -INFINITY, linear = 0, term
    ratios.resize(numbers.p)
    for i in range(numbers.p):
        ratios[i] = _product(numbers.num, i, x, support) + numbers.num_const[i]
        ratios[i] /= _product(numbers.den, i, x, support) + numbers.den_const[i]
        # A numerator that is identically zero gives zero, whatever its denominator does.
        if isnan(ratios[i]) and numbers.num_const[i] == 0 and _size(numbers.num, i, NULL) == 0:
            ratios[i] = 0
        if numbers.weights[i] != 0 and (numbers.caps == NULL or numbers.caps[i] < 0):
            term = numbers.weights[i] * (ratios[i] * ratios[i] if form.squares else ratios[i])
            total, worst = total + term, max(worst, term)
    if form.worst and not isfinite(total):
        total = NAN
    elif form.worst and worst > -INFINITY:
        total = worst
    for j in support:
        linear += numbers.linear[j] * x[j]
    value[0] = total + linear


cdef void snap(Form form, double* x) noexcept nogil:
    """Move x exactly onto its integers and into its bounds."""
    for j in range(form.numbers.n):
        if form.numbers.integer[j]:
            x[j] = rint(x[j])
        x[j] = min(max(x[j], form.numbers.lower[j]), form.numbers.upper[j]) + 0.0  # never -0.0


cdef int find_violation(
    Form form, const double* x, const double* noise, Violation* found
) except -1 nogil:
    """Find the first row that x violates.

    `noise` is each variable's rounding error, which matters in a row whose terms are all near zero.
    """
    cdef vector[int] support = _support(x, form.numbers.n), every_ratio
    cdef vector[double] sizes, ratios, ratio_sizes
    for k in range(form.numbers.n):
        sizes.push_back(fabs(x[k]) + noise[k] / ROW_TOLERANCE)
    for k in range(<int>form.numbers.blocks.size()):
        block = form.numbers.blocks[k]
        if block.on_ratios.count and ratios.empty():
            _size_ratios(form, x, support, sizes.data(), ratios, ratio_sizes)
            every_ratio = _support(ratios.data(), form.numbers.p)
        for r in range(block.on_x.count):
            activity, size = _product(block.on_x, r, x, support), 0
            if block.on_ratios.count:
                activity += _product(block.on_ratios, r, ratios.data(), every_ratio)
                size = _size(block.on_ratios, r, ratio_sizes.data())
            limit = block.lower[r] if activity < block.lower[r] else min(activity, block.upper[r])
            found[0] = Violation(k, r, fabs(activity - limit))
            if isnan(size):
                found.excess = NAN
                return 0
            if found.excess > ROW_TOLERANCE * max(fabs(limit), size):
                if found.excess > ROW_TOLERANCE * _size(block.on_x, r, sizes.data()):
                    return 0
    found.block = -1


cdef StartFault judge_start(Form form, vector[double]& x, Violation* found) except RAISED nogil:
    """Check a user's point, and snap it if it misses its bounds or integers only by rounding."""
    cdef vector[double] given = x, noise, ratios
    cdef double largest = 0, value = NAN
    snap(form, x.data())
    for entry in given:
        largest = max(largest, fabs(entry))
    for j in range(form.numbers.n):
        is_integer, found.row = form.numbers.integer[j], j
        size = max(fabs(given[j]), 1.0 if is_integer else 0.0)
        if fabs(x[j] - given[j]) > max(1e-9 * size, 1e-12 * largest):
            return OFF_ITS_VALUES
        if is_integer and x[j] != rint(x[j]):
            return OFF_ITS_VALUES
    noise.assign(x.size(), 1e-14 * largest)
    find_violation(form, x.data(), noise.data(), found)
    if found.block >= 0 or _misses_a_row_of_integers(form, x, found):
        return VIOLATES_A_ROW
    evaluate(form, x.data(), ratios, &value)
    return FEASIBLE if isfinite(value) else UNDEFINED


cdef bint _misses_a_row_of_integers(Form form, vector[double]& x, Violation* found) except -1 nogil:
    """Such a row has no rounding to excuse. As in the search, its large terms earn no tolerance."""
    cdef SparseRow row
    for k in range(<int>form.numbers.blocks.size()):
        block = &form.numbers.blocks[k]
        if block.on_ratios.count:
            continue
        for r in range(block.on_x.count):
            read_row(block.on_x, r, row)
            activity, size, least = 0.0, 0.0, INFINITY
            for e in range(row.index.size()):
                if not form.numbers.integer[row.index[e]]:
                    break
                term = row.value[e] * x[row.index[e]]
                activity, size = activity + term, size + fabs(term)
                least = min(least, fabs(row.value[e]))
            else:
                excess = max(block.lower[r] - activity, activity - block.upper[r])
                if excess > ROW_TOLERANCE * least + SUM_ROUNDING * size:
                    found[0] = Violation(k, r, excess)
                    return True
    return False


cpdef bint is_cone(Form form) noexcept nogil:
    """Whether every positive multiple of a feasible point is feasible, with the same value."""
    cdef Numbers* numbers = &form.numbers
    for i in range(numbers.p):
        if numbers.num_const[i] != 0 or numbers.den_const[i] != 0:
            return False
    for j in range(numbers.n):
        if numbers.integer[j] or numbers.linear[j] != 0:
            return False
    for block in numbers.blocks:
        if not _are_zero_or_open(block.lower, block.upper, block.on_x.count):
            return False
    return numbers.caps == NULL and _are_zero_or_open(numbers.lower, numbers.upper, numbers.n)


cdef bint _are_zero_or_open(const double* lower, const double* upper, int size) noexcept nogil:
    for k in range(size):
        if 0 < fabs(lower[k]) < INFINITY or 0 < fabs(upper[k]) < INFINITY:
            return False
    return True


cdef int _size_ratios(
    Form form, const double* x, const vector[int]& support, const double* sizes,
    vector[double]& ratios, vector[double]& ratio_sizes,
) except -1 nogil:
    """Find the ratios, and the size of each one's terms. An undefined one is 0, of size NaN."""
    cdef Numbers* numbers = &form.numbers
    cdef double value, above, below
    evaluate(form, x, ratios, &value)
    ratio_sizes.assign(numbers.p, 0)
    for i in range(numbers.p):
        above = _size(numbers.num, i, sizes) + fabs(numbers.num_const[i])
        below = fabs(_product(numbers.den, i, x, support) + numbers.den_const[i])
        if not isfinite(ratios[i]):
            ratios[i], ratio_sizes[i] = 0, NAN
        elif below > 0:
            ratio_sizes[i] = above / below


cdef vector[int] _support(const double* x, int size) noexcept nogil:
    """The positions of the nonzeros. Optima of wide problems have few."""
    cdef vector[int] support
    for j in range(size):
        if x[j] != 0:
            support.push_back(j)
    return support


cdef double _product(
    const Rows& rows, int row, const double* x, const vector[int]& support
) noexcept nogil:
    cdef double total = 0
    if rows.starts == NULL:
        for k in range(<Py_ssize_t>support.size()):
            total += rows.values[<Py_ssize_t>row * rows.width + support[k]] * x[support[k]]
    else:
        for k in range(rows.starts[row], rows.starts[row + 1]):
            total += rows.values[k] * x[rows.indices[k]]
    return total


cdef double _size(const Rows& rows, int row, const double* sizes) noexcept nogil:
    """The sum of a row's absolute entries, each times its variable's size if those are given."""
    cdef bint is_dense = rows.starts == NULL
    cdef Py_ssize_t k, first = <Py_ssize_t>row * rows.width if is_dense else rows.starts[row]
    cdef Py_ssize_t length = rows.width if is_dense else rows.starts[row + 1] - first
    cdef double total = 0, entry
    for k in range(length):
        entry = fabs(rows.values[first + k])
        if entry != 0 and sizes != NULL:
            entry *= sizes[k if is_dense else rows.indices[first + k]]
        total += entry
    return total


def value_and_ratios(Form form, point):
    cdef vector[double] x, ratios
    cdef double value = 0
    from_array(point, x)
    evaluate(form, x.data(), ratios, &value)
    return value, to_array(ratios)


def check_point(Form form, point):
    """What `judge_start` finds, with the point, and the block, row and excess of a violation."""
    cdef vector[double] x
    cdef Violation found = Violation(-1, -1, 0)
    from_array(point, x)
    fault = judge_start(form, x, &found)
    return fault, to_array(x), found.block, found.row, found.excess
