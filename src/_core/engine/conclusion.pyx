"""Turns the state of a search into an answer, checked against the form as it was given."""

from libc.math cimport INFINITY, fabs, isfinite, isnan, nextafter, rint

from sumratios._core.model.evaluation cimport Violation, evaluate, find_violation, snap
from sumratios._core.model.form cimport from_array
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.tolerances cimport POINT_NOISE, ROW_TOLERANCE, SUM_ROUNDING

cdef double FAR = 1e4  # of a scaled variable


cdef int conclude(
    Form form, Schedule schedule, bint is_set_up, double atol, double rtol, Conclusion* end
) except -1 nogil:
    """`end.status` says why the search has ended, and stands if the gap turns out to be open.

    An `atol` of NaN is the default, which follows the size of the objective's terms.
    """
    end.value, end.bound, end.is_attained = INFINITY, -INFINITY, True
    end.x.clear()
    if is_set_up:
        end.bound = schedule.bound()
        find_best_point(form, schedule, end)
    if end.status == INFEASIBLE:
        end.bound = INFINITY
    _take_start(form, schedule, end)
    if end.x.empty() and end.status == TIME_LIMIT:
        _try_origin(form, end)
    if end.status == UNBOUNDED:
        end.value = INFINITY
    if end.value < INFINITY:
        if isnan(atol):
            atol = _default_atol(schedule) if is_set_up else 0
        atol = max(atol, rtol * fabs(end.value))
        if is_set_up and end.value - end.bound > atol:
            _allow_for_rounding(schedule.prepared.analysis.incumbent, end)
        end.bound = min(end.bound, end.value)
        if end.value - end.bound <= atol:
            end.status = OPTIMAL
    elif end.bound == INFINITY:
        end.status = INFEASIBLE
    if end.status == NUMERICAL and is_set_up and schedule.prepared.has_ranges:
        with gil:
            _attainment().raise_if_degenerate(schedule.prepared.analysis, end.value - end.bound)


cdef bint find_best_point(Form form, Schedule schedule, Conclusion* end) except -1 nogil:
    """Put the incumbent into the form's variables, and take it if it holds there."""
    cdef vector[double] x = schedule.prepared.analysis.incumbent.x
    cdef bint is_attained = not schedule.prepared.analysis.incumbent.is_far_out
    if not x.empty() and schedule.is_done and schedule.prepared.has_ranges:
        if schedule.prepared.may_have_limits():
            with gil:
                is_attained = _attainment().is_attained(schedule.prepared.analysis)
    if schedule.prepared.homogenised is None:
        return not x.empty() and _take_if_feasible(form, schedule.prepared, x, is_attained, end)
    return _take_homogenised(form, schedule, is_attained, end)


cdef bint _take_homogenised(
    Form form, Schedule schedule, bint is_attained, Conclusion* end
) except -1 with gil:
    """Take the first point of the homogenised model that holds in the form."""
    cdef vector[double] x
    for point, is_finite in schedule.prepared.homogenised.points(schedule.is_done):
        from_array(point, x)
        if _take_if_feasible(form, schedule.prepared, x, is_attained and is_finite, end):
            return True
    return False


cdef int to_form_point(Form form, Prepared prepared, vector[double]& x) except -1 nogil:
    """Turn a point of the original model into one of the form, without the added variables."""
    prepared.original.model.unscale_point(x)
    x.resize(form.numbers.n)
    snap(form, x.data())


cdef int look_further_out(Schedule schedule) except -1 nogil:
    """Slopes are lost in rounding far out, so a point there may close the gap or refute a bound."""
    cdef double entry, largest = 0
    if not schedule.prepared.has_ranges and schedule.prepared.analysis.model.integers.empty():
        return 0
    if schedule.prepared.analysis.incumbent.x.empty() or not schedule.prepared.may_have_limits():
        return 0
    for entry in schedule.prepared.analysis.incumbent.x:
        largest = max(largest, fabs(entry))
    if largest < FAR and schedule.gap_is_closed():
        return 0
    with gil:
        _attainment().approach_limit(schedule.prepared.analysis)
    return schedule.withdraw_beaten_bounds(True)


cdef bint _take_if_feasible(
    Form form, Prepared prepared, vector[double]& x, bint is_attained, Conclusion* end
) except -1 nogil:
    cdef vector[double] noise = prepared.original.model.scale
    cdef Violation violation
    for j in range(noise.size()):
        noise[j] *= POINT_NOISE
    to_form_point(form, prepared, x)
    find_violation(form, x.data(), noise.data(), &violation)
    if violation.block >= 0:
        return False
    end.is_attained = is_attained
    _take_if_better(form, x, end)
    return True


cdef int _take_if_better(Form form, vector[double]& x, Conclusion* end) except -1 nogil:
    """Take a better point, unless rounding to the user's units has made a denominator zero."""
    cdef vector[double] ratios
    cdef double value = INFINITY
    if not x.empty():
        evaluate(form, x.data(), ratios, &value)
    if isfinite(value) and value < end.value:
        end.x, end.ratios, end.value = x, ratios, value


cdef int _take_start(Form form, Schedule schedule, Conclusion* end) except -1 nogil:
    """Take the user's point, unless it beats the proven optimum by the tolerance on its rows."""
    cdef vector[double] ratios
    cdef double value = INFINITY
    if not schedule.prepared.start.empty() and not end.x.empty():
        evaluate(form, schedule.prepared.start.data(), ratios, &value)
        if value < end.bound - ROW_TOLERANCE * schedule.prepared.analysis.incumbent.magnitude:
            return 0
    _take_if_better(form, schedule.prepared.start, end)


cdef int _try_origin(Form form, Conclusion* end) except -1 nogil:
    """Without time for any other point, the one nearest to zero within the bounds may do."""
    cdef vector[double] x, noise
    cdef Violation violation
    x.assign(form.numbers.n, 0)
    noise = x
    snap(form, x.data())
    for j in range(form.numbers.n):
        if form.numbers.integer[j] and x[j] != rint(x[j]):
            return 0
    find_violation(form, x.data(), noise.data(), &violation)
    return _take_if_better(form, x, end) if violation.block < 0 else 0


cdef double _default_atol(Schedule schedule) noexcept nogil:
    # A homogenised model is searched to a share of the tolerance.
    cdef double factor = schedule.prepared.original.incumbent.asked.atol
    factor /= schedule.prepared.analysis.incumbent.asked.atol
    return factor * schedule.prepared.analysis.incumbent.accepted_gap(schedule.is_done)


cdef void _allow_for_rounding(Incumbent best, Conclusion* end) noexcept nogil:
    """Keep a closed gap closed, where the scaled model has rounded the point's value otherwise."""
    if end.bound >= best.cutoff() and end.value - best.value <= SUM_ROUNDING * best.magnitude:
        end.bound = max(end.bound, nextafter(end.value - best.tolerance(), INFINITY))


cdef object _attainment():
    from sumratios._core.analysis import attainment

    return attainment
