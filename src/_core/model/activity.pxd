# What a row, sum(a * x) <= limit, implies for each of its variables: a term can exceed its own
# least value only by the slack that the row has while every term is least.
#
# The model's first bounds and the propagation at each node both follow this rule. Start with
# `no_terms`, pass each term to `add_term`, call `allow_for_rounding`, and ask for `implied_bound`.

from libc.math cimport INFINITY, fabs, floor

from sumratios._core.tolerances cimport SUM_ROUNDING


cdef struct Activity:
    double slack  # the limit, less the least values of the terms that have one
    double size  # the sum of those numbers' sizes
    int terms  # how many of those least values are not 0
    double widest  # the largest range of such a term; if it fits the slack, nothing follows
    int open  # the place of the one term without a least value, or -1. Only it can be bounded.


cdef inline Activity no_terms(double limit) noexcept nogil:
    return Activity(limit, fabs(limit), 0, 0, -1)


cdef inline bint add_term(
    Activity* row, int place, double a, double lower, double upper
) noexcept nogil:
    """Take in a * x. False at the second term without a least value: the row implies nothing."""
    if a == 0:
        return True
    cdef double least = min(a * lower, a * upper)
    if least > -INFINITY:
        row.slack -= least
        row.size += fabs(least)
        row.terms += least != 0
        row.widest = max(row.widest, fabs(a) * (upper - lower))
    elif row.open >= 0:
        return False
    else:
        row.open = place
    return True


cdef inline void allow_for_rounding(Activity* row) noexcept nogil:
    """Widen the slack, so that no point is lost that meets the row as the user wrote it.

    Each term costs the sum two roundings at most. The least margin also covers `implied_bound`,
    and decimals that have no binary form: 0.1 * 3 exceeds 0.3, yet x = 3 meets 0.1 x <= 0.3.
    """
    row.slack += max(1e-13, 2.3e-16 * row.terms) * row.size


cdef inline double implied_bound(
    Activity* row, double a, double lower, double upper
) noexcept nogil:
    """The upper bound that follows for a term's variable if a > 0, and its lower bound if a < 0."""
    if row.open >= 0:
        return row.slack / a
    return row.slack / a + (lower if a > 0 else upper)


cdef inline double whole_below(double bound) noexcept nogil:
    """Round an integer's upper bound down, unless it only just misses the next whole number."""
    return floor(bound + 1e-6 + SUM_ROUNDING * fabs(bound))


cdef inline double whole_above(double bound) noexcept nogil:
    return -whole_below(-bound)
