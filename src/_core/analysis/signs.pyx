"""Proves the sign of each denominator, and makes it positive."""

from sumratios._core.region.probe import Extreme
from sumratios._core.search.verdicts import Infeasible
from sumratios._errors import DenominatorError

from libc.math cimport INFINITY, NAN
from libcpp.algorithm cimport find, reverse
from libcpp.vector cimport vector

from sumratios._core.domain.intervals cimport bound_by_intervals, orient_by_intervals
from sumratios._core.model.form cimport to_array
from sumratios._core.model.model cimport denominator_row, narrow_denominator


cpdef int orient_denominators(Analysis analysis) except -1 nogil:
    """Make each D nonnegative, and set its range as far as that has shown it."""
    if not analysis.has_tried_intervals:
        orient_by_intervals(analysis.model, analysis.clock, analysis.doubtful)
        reverse(analysis.doubtful.begin(), analysis.doubtful.end())
        analysis.has_tried_intervals = True
    while not analysis.doubtful.empty():
        if analysis.model.integers.empty():
            _orient(analysis, analysis.doubtful.back())
            analysis.doubtful.pop_back()
        else:
            _orient_over_integers(analysis)
    analysis.has_signs = True
    analysis.incumbent.recheck()
    bound_by_intervals(analysis.model)
    analysis.incumbent.raise_floor(-INFINITY)
    while not analysis.points.empty():
        analysis.offer(analysis.points.back())
        analysis.points.pop_back()


cpdef int lift_denominators(Analysis analysis) except -1 nogil:
    """Raise each lower end of 0, unless D does vanish on the boundary."""
    for term in range(analysis.model.p):
        if analysis.model.ranges[term].d_low != 0:
            continue
        if not analysis.model.integers.empty():
            with gil:
                return _near_zero().lift_over_integers(analysis)
        if analysis.model.is_convex(term):
            continue  # the first point's value keeps it from its pole, at no LP
        least = analysis.least_by_lp(denominator_row(analysis.model, term), 1)
        if least <= 0 and analysis.incumbent.value == INFINITY:
            with gil:
                _near_zero().raise_if_zero(analysis, term, _extreme(least, analysis.x))
        narrow_denominator(&analysis.model.ranges[term], least, INFINITY)


cdef int _orient_over_integers(Analysis analysis) except -1 with gil:
    """Try each doubtful term once. Raise only if that makes no progress."""
    cdef vector[int]* doubtful = &analysis.doubtful
    cdef int term
    terms, errors = list(doubtful[0])[::-1], []
    for term in terms:
        try:
            _orient(analysis, term)
            doubtful.erase(find(doubtful.begin(), doubtful.end(), term))
        except DenominatorError as error:
            errors.append(error)  # its points may yet be ruled out, by another ratio's zero
    if len(errors) == len(terms) and not _near_zero().lift_over_integers(analysis):
        raise errors[0]


cdef int _orient(Analysis analysis, int term) except -1 nogil:
    cdef double low = _least_after_orienting(analysis, term)
    cdef double high = analysis.model.interval(denominator_row(analysis.model, term))[1]
    if low > high:
        raise Infeasible
    narrow_denominator(&analysis.model.ranges[term], low, high)


cdef double _least_after_orienting(Analysis analysis, int term) except? NAN nogil:
    cdef int row = denominator_row(analysis.model, term)
    if not analysis.points.empty():  # the sign at a known point is tried first
        if analysis.model.row_at(row, analysis.points.back().data()) < 0:
            analysis.negate(term)
    cdef double least = analysis.least_by_lp(row, 1)
    if least > 0:
        return least
    cdef vector[double] lowest = analysis.x
    cdef double least_negated = analysis.least_by_lp(row, -1)
    if least_negated > 0:
        analysis.negate(term)
        return least_negated
    with gil:
        return _near_zero().orient(
            analysis, term, _extreme(least, lowest), _extreme(least_negated, analysis.x)
        )


cdef object _extreme(double bound, vector[double]& x):
    return Extreme(bound, None if x.empty() else to_array(x))


cdef object _near_zero():
    from sumratios._core.analysis import near_zero

    return near_zero
