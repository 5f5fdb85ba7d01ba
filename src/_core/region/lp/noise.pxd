# A reduced cost that is tiny beside its own terms cannot be told from zero. That matters only when
# a proof charges it to a bound that is infinite, or so far away that it magnifies rounding error.

from libc.math cimport INFINITY, copysign, fabs


cdef inline bint is_far_away(double bound) noexcept nogil:
    return not fabs(bound) <= 1e4


cdef inline double noise_share(double bound) noexcept nogil:
    """Of its own terms, below which a reduced cost is not charged to this far bound."""
    return 1e-9 if fabs(bound) == INFINITY else 1e-13


cdef inline double noise_end(double cost, double value) noexcept nogil:
    """What it is charged to instead. Far out, the true slope of G / D is as small as noise."""
    return value - copysign(4 * value, cost)
