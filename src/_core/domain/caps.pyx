"""The variables that stand for ratios in constraints: their values, and their ranges."""

from libc.math cimport INFINITY, copysign, fabs

from sumratios._core.domain.intervals cimport bound_denominator_by_ratio
from sumratios._core.model.model cimport numerator_row
from sumratios._core.tolerances cimport SHIFT_ROUNDING


cdef bint fit_caps(
    Model model, vector[double]& x, vector[double]& rows, bint exactly
) except -1 nogil:
    """Move the caps' variables until they hold, and update the rows. False if bounds forbid it.

    With `exactly` they are left no slack.
    """
    for cap in model.caps:
        if exactly:
            x[cap.variable] = -cap.slope * INFINITY
    for cap in model.caps:
        row = numerator_row(model, cap.term)
        needed = (rows[row] / rows[row + 1] - cap.base) / cap.slope
        value = x[cap.variable]
        if fabs(value) == INFINITY or cap.slope * (needed - value) > 0:
            value = needed
        x[cap.variable] = min(max(value, model.lower[cap.variable]), model.upper[cap.variable])
        excess = copysign(1, cap.slope) * (needed - x[cap.variable])
        if not excess <= 1e-9 * (1 + fabs(needed)):
            return False
    model.evaluate(x.data(), rows)
    return True


cpdef bint tie_ranges(Model model, Clock clock) except -1 nogil:
    """Bound each cap's variable by its terms, then by the rows, and its terms by that in turn.

    Return False if no value is left for one.
    """
    cdef vector[double] lows, highs
    lows.assign(model.n, -INFINITY)
    highs = lows
    for cap in model.caps:
        known = &model.ranges[cap.term]
        low, high = (known.t_low - cap.base) / cap.slope, (known.t_high - cap.base) / cap.slope
        lows[cap.variable] = max(lows[cap.variable], min(low, high))
        highs[cap.variable] = max(highs[cap.variable], max(low, high))
    for cap in model.caps:
        if not narrow_variable(model, cap.variable, lows[cap.variable], highs[cap.variable]):
            return False
    model.imply_bounds(clock)
    for cap in model.caps:
        known = &model.ranges[cap.term]
        high = max(cap.slope * model.lower[cap.variable], cap.slope * model.upper[cap.variable])
        high = cap.base + high + SHIFT_ROUNDING * (fabs(cap.base) + fabs(high))
        known.t_high = min(known.t_high, high)
        bound_denominator_by_ratio(model, cap.term)
        if known.t_low > known.t_high or known.d_low > known.d_high:
            return False
    return True


cpdef bint narrow_variable(Model model, int variable, double low, double high) noexcept nogil:
    """False if that would leave it no value."""
    low = max(model.lower[variable], low - SHIFT_ROUNDING * (1 + fabs(low)))
    high = min(model.upper[variable], high + SHIFT_ROUNDING * (1 + fabs(high)))
    if low <= high:
        model.lower[variable] = model.given_lower[variable] = low
        model.upper[variable] = model.given_upper[variable] = high
    return low <= high


def cap_variables(Model model):
    return sorted({cap.variable for cap in model.caps})
