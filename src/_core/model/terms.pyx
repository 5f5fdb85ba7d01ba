"""Algebra on the objective: drop, fold and merge ratios before the search sees them."""

from libc.math cimport fabs, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy
from libcpp.unordered_map cimport unordered_map

from sumratios._core.model.form cimport Numbers, Rows, read_row
from sumratios._core.model.matrix cimport add_entry
from sumratios._core.tolerances cimport PRODUCT_ROUNDING


cdef int collect_terms(
    Form form, bint simplify, Clock clock, vector[Term]& terms, vector[double]& linear
) except -1 nogil:
    """Fill `terms`, and add to `linear` (whose last entry is the constant) what is not a ratio."""
    cdef Numbers* given = &form.numbers
    cdef Term term
    cdef int i, n = given.n
    cdef bint squares = form.squares
    cdef unordered_map[uint64_t, int] seen
    for i in range(given.p):
        clock.check()
        _read_affine(given.num, i, given.num_const[i], term.numerator)
        term.cap, term.cap_sign = given.caps[i] if given.caps else -1, given.weights[i]
        if term.cap < 0 and (given.weights[i] == 0 or term.numerator.index.empty()):
            continue
        factor = sqrt(given.weights[i]) if squares and term.cap < 0 else given.weights[i]
        for k in range(term.numerator.value.size()):
            term.numerator.value[k] *= factor
        _read_affine(given.den, i, given.den_const[i], term.denominator)
        term.origin, term.constant = i, 0
        if term.cap >= 0 or squares:
            terms.push_back(term)
        elif term.denominator.index.size() == 1 and term.denominator.index[0] == n:
            for k in range(term.numerator.index.size()):
                linear[term.numerator.index[k]] += term.numerator.value[k] / given.den_const[i]
        elif not (simplify and _merge(term, terms, seen)):
            terms.push_back(term)
    if simplify:
        for k in range(terms.size()):
            if terms[k].cap >= 0:
                term = terms[k]
                term.constant = _split_off_constant(term, n)
                if not term.numerator.index.empty():
                    terms[k] = term
            elif not squares:
                linear[n] += _split_off_constant(terms[k], n)


cdef int _read_affine(Rows& rows, int row, double constant, SparseRow& out) except -1 nogil:
    read_row(rows, row, out)
    if constant != 0:
        add_entry(out, rows.width, constant)


cdef bint _merge(
    Term& term, vector[Term]& terms, unordered_map[uint64_t, int]& seen
) except -1 nogil:
    """Add `term` to an earlier one with a proportional denominator, if there is one."""
    if term.denominator.index.empty():
        return False
    cdef uint64_t key = _fingerprint(term.denominator)
    if not seen.count(key):
        seen[key] = terms.size()
        return False
    cdef Term* earlier = &terms[seen[key]]
    cdef size_t size = term.denominator.index.size()
    if earlier.denominator.index.size() != size:
        return False
    cdef double factor = _common_factor(earlier.denominator, term.denominator, size)
    if factor != 0:
        _add_multiple(earlier.numerator, factor, term.numerator)
    return factor != 0


cdef double _split_off_constant(Term& term, int n) noexcept nogil:
    """Rewrite (s D + g) / D as s + g / D, and return s; 0 for any other term."""
    cdef size_t size = _count_variables(term.denominator, n)
    if size == 0 or size != _count_variables(term.numerator, n):
        return 0
    cdef double slope = _common_factor(term.numerator, term.denominator, size)
    if slope == 0:
        return 0
    cdef double above = term.numerator.value.back() if term.numerator.index.back() == n else 0
    cdef double below = term.denominator.value.back() if term.denominator.index.back() == n else 0
    cdef double rest = above - slope * below
    term.numerator.index.clear()
    term.numerator.value.clear()
    if fabs(rest) > PRODUCT_ROUNDING * fabs(above):
        term.numerator.index.push_back(n)
        term.numerator.value.push_back(rest)
    return slope


cdef inline size_t _count_variables(SparseRow& row, int n) noexcept nogil:
    return 0 if row.index.empty() else row.index.size() - (row.index.back() == n)


cdef double _common_factor(SparseRow& row, SparseRow& unit, size_t size) noexcept nogil:
    """The f with row = f * unit in the first `size` entries, or 0."""
    cdef double factor = row.value[0] / unit.value[0]
    for k in range(size):
        if row.index[k] != unit.index[k]:
            return 0
        if not fabs(row.value[k] - factor * unit.value[k]) <= PRODUCT_ROUNDING * fabs(row.value[k]):
            return 0
    return factor


cdef uint64_t _fingerprint(SparseRow& row) noexcept nogil:
    """A hash that is the same for all multiples of a row, barring unlucky rounding."""
    cdef uint64_t key = 0, bits = 0
    for k in range(row.index.size()):
        share = row.value[k] / row.value[0]
        memcpy(&bits, &share, sizeof(double))
        key = (key * 1000003 + row.index[k]) * 1000003 + ((bits + (1 << 19)) >> 20)
    return key


cdef int _add_multiple(SparseRow& row, double factor, SparseRow& other) except -1 nogil:
    cdef SparseRow total
    cdef size_t a = 0, b = 0
    while a < row.index.size() or b < other.index.size():
        if b == other.index.size() or (a < row.index.size() and row.index[a] <= other.index[b]):
            index = row.index[a]
        else:
            index = other.index[b]
        left = right = 0
        if a < row.index.size() and row.index[a] == index:
            left = row.value[a]
            a += 1
        if b < other.index.size() and other.index[b] == index:
            right = factor * other.value[b]
            b += 1
        if fabs(left + right) > PRODUCT_ROUNDING * fabs(left):
            add_entry(total, index, left + right)
    row.index.swap(total.index)
    row.value.swap(total.value)
