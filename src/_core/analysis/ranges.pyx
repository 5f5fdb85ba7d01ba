"""Finite ranges for every ratio, from LPs and from the best point, where intervals give none."""

from sumratios._core.search.verdicts import Infeasible

from libc.math cimport INFINITY, fabs
from libcpp.vector cimport vector

from sumratios._core.domain.intervals cimport (
    bound_by_numerator,
    bound_denominator_by_ratio,
    falling_terms,
    is_open,
)
from sumratios._core.domain.ratio cimport (
    Interval,
    highest_ratio,
    least_ratio,
    room_below,
    round_down,
)
from sumratios._core.model.matrix cimport SparseRow, add_entry
from sumratios._core.model.model cimport Ranges, narrow_denominator, narrow_ratio, numerator_row

cdef int MOST_STEPS = 12


cdef int bound_ratios(Analysis analysis, double linear_low) except -1 nogil:
    """Set each term's ranges as far as the region alone limits them."""
    while analysis.bounded_terms < analysis.model.p:
        analysis.clock.check()
        _bound_ratio(analysis, analysis.bounded_terms, linear_low)
        analysis.bounded_terms += 1


cdef int _bound_ratio(Analysis analysis, int term, double linear_low) except -1 nogil:
    cdef Ranges* known = &analysis.model.ranges[term]
    cdef int row = numerator_row(analysis.model, term)
    if known.d_high == INFINITY:
        narrow_denominator(known, 0, -analysis.least(row + 1, -1))
    if known.d_low > known.d_high or known.d_high <= 0:
        raise Infeasible
    n_low, n_high = analysis.model.interval(row)
    if known.t_low == -INFINITY:
        n_low = analysis.least(row, 1)
    if not analysis.model.integers.empty():  # an LP costs less than an integer point would
        n_high = -analysis.least(row, -1)
    bound_by_numerator(analysis.model, term, n_low, n_high)
    if is_open(known[0]) and not analysis.model.is_convex(term):
        narrow_ratio(known, _least_on_cone(analysis, term, 1), INFINITY)
        if term < analysis.model.p - 1 or not analysis.incumbent.raise_floor(linear_low):
            narrow_ratio(known, -INFINITY, -_least_on_cone(analysis, term, -1))


cdef double _least_on_cone(Analysis analysis, int term, double sign) except? NAN with gil:
    from sumratios._core.analysis.polyhedron import least_on_cone

    cdef double bound = least_on_cone(*analysis.parts, term, sign).bound
    if bound == INFINITY:
        raise Infeasible
    return bound


cdef bint bound_near_point(Analysis analysis, double linear_low) except -1 nogil:
    """Bound the terms by LPs in directions near the best point's own, which take few pivots.

    Return whether every ratio then has a finite range.
    """
    cdef vector[double] rows = analysis.incumbent.rows
    cdef Ranges* known = analysis.model.ranges.data()
    if analysis.incumbent.x.empty():
        return False
    for term in range(analysis.model.p):
        if known[term].d_low == 0:
            return False
    for term in range(analysis.model.p):
        row = numerator_row(analysis.model, term)
        _bound_from_level(analysis, term, rows[row] / rows[row + 1])
    if not falling_terms(analysis.model).empty() or linear_low == -INFINITY:
        return False
    bound_by_best_value(analysis, linear_low)
    for term in range(analysis.model.p):
        if is_open(known[term]):
            # Where N <= t_high * D, a lower bound on N - (t_high + step) * D limits D.
            step = (known[term].t_high - known[term].t_low) / 8 + 1e-6 * fabs(known[term].t_high)
            least = _least_excess(analysis, term, known[term].t_high + step)
            if step > 0:
                narrow_denominator(&known[term], 0, -least / step * (1 + 1e-8))
            if least == -INFINITY:
                break
    return True


cdef int _bound_from_level(Analysis analysis, int term, double t) except -1 nogil:
    """Take Dinkelbach's steps from the level t, until the bound is of the ratio's own size."""
    cdef Ranges* known = &analysis.model.ranges[term]
    cdef int row = numerator_row(analysis.model, term), _
    cdef double stride = fabs(t) or 1.0, least, reached
    for _ in range(MOST_STEPS):
        least = min(_least_excess(analysis, term, t), 0.0)  # N / D = t + (N - t D) / D
        least = round_down(t) + least_ratio(least, Interval(known.d_low, INFINITY))
        narrow_ratio(known, least, INFINITY)
        if analysis.x.empty():  # the LP is unbounded, so the ratio falls below t along a ray
            t, stride = max(t - stride, (t + known.t_low) / 2), 3 * stride
            continue
        reached = analysis.model.row_at(row, analysis.x.data())
        reached /= analysis.model.row_at(row + 1, analysis.x.data())
        if known.t_low >= min(t, reached) - fabs(reached) or known.t_low >= t - 1e-9 * fabs(t):
            break
        t, stride = reached, fabs(reached) / 4


cdef double _least_excess(Analysis analysis, int term, double t) except? NAN nogil:
    """Bound N - t D from below."""
    cdef SparseRow weights
    add_entry(weights, numerator_row(analysis.model, term), 1)
    add_entry(weights, numerator_row(analysis.model, term) + 1, -t)
    return analysis.least_sum(weights)


cpdef double bound_by_best_value(Analysis analysis, double linear_low) except? NAN nogil:
    """Bound each term by the best point's value, less the other terms' lower bounds.

    Return by how much that lets any one term exceed its own lower bound.
    """
    cdef double total = linear_low, size = fabs(linear_low), weight, room
    cdef Ranges* known = analysis.model.ranges.data()
    for term in range(analysis.model.p):
        weight = analysis.model.weight[term]
        if weight != 0:
            total += weight * known[term].t_low
            size += fabs(weight * known[term].t_low)
    analysis.incumbent.raise_floor(linear_low)
    room = room_below(safe_level(analysis), total, size)
    for term in range(analysis.model.p):
        weight = analysis.model.weight[term]
        narrow_ratio(&known[term], -INFINITY, highest_ratio(known[term].t_low, weight, room))
        bound_denominator_by_ratio(analysis.model, term)
    return room


cpdef double safe_level(Analysis analysis) noexcept nogil:
    """A value safely above the best point's, so that the points below it have an interior."""
    return analysis.incumbent.value + 1e-3 * (analysis.incumbent.magnitude or 1.0)
