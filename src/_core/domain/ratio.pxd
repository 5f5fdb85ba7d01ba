# Interval arithmetic between a numerator N, a positive denominator D, and the ratio t = N / D.
#
# Each end of a result is one or two operations on ends that are already valid, so it is off by at
# most a few units in its last place. `round_down` and `round_up` move it outward by far more. Only
# a sum can cancel, and so its margin follows the size of its terms.
#
# Any end may be infinite. The range of D has 0 <= low and 0 < high; low = 0 stands for a D that
# comes as close to zero as it likes.

from libc.math cimport INFINITY, fabs

from sumratios._core.tolerances cimport PRODUCT_ROUNDING


cdef struct Interval:
    double low, high


cdef inline double rounding_error(double size) noexcept nogil:
    """A bound on the error of a few operations on numbers of this size."""
    return PRODUCT_ROUNDING * fabs(size)


cdef inline double round_down(double x) noexcept nogil:
    return x if x == INFINITY else x - rounding_error(x)


cdef inline double round_up(double x) noexcept nogil:
    return -round_down(-x)


cdef inline double least_ratio(double n_low, Interval d) noexcept nogil:
    if n_low >= 0:
        return round_down(n_low / d.high)
    return round_down(n_low / d.low) if d.low > 0 else -INFINITY


cdef inline double least_numerator(double t_low, Interval d) noexcept nogil:
    if t_low == 0:
        return 0
    return round_down(t_low * (d.low if t_low > 0 else d.high))


cdef inline Interval ratio_range(Interval n, Interval d) noexcept nogil:
    return Interval(least_ratio(n.low, d), -least_ratio(-n.high, d))


cdef inline Interval numerator_range(Interval t, Interval d) noexcept nogil:
    return Interval(least_numerator(t.low, d), -least_numerator(-t.high, d))


cdef inline double least_denominator(double n_low, double t_high) noexcept nogil:
    """From t_high * D >= n_low. A positive numerator and a bounded ratio keep D from zero."""
    return round_down(n_low / t_high) if n_low > 0 and t_high > 0 else 0


cdef inline Interval denominator_range(Interval n, Interval t) noexcept nogil:
    """From t.low * D <= n.high and t.high * D >= n.low."""
    cdef double low = max(least_denominator(n.low, t.high), least_denominator(-n.high, -t.low))
    if t.low > 0:
        return Interval(low, round_up(n.high / t.low))
    return Interval(low, round_up(n.low / t.high) if t.high < 0 else INFINITY)


# No term exceeds the cutoff less the other terms' least values.

cdef inline double room_below(double cutoff, double least, double size) noexcept nogil:
    """How far any one term can rise above its least value before the objective passes the cutoff.

    `least` sums the least values of all terms, the linear one too, and `size` their sizes. The
    margin covers a sum of thousands of terms.
    """
    return cutoff - least + 1e-12 * size


cdef inline double highest_ratio(double t_low, double weight, double room) noexcept nogil:
    """The ratio at which a term has used up that room. Without a weight it uses none."""
    if weight == 0 or room == INFINITY:
        return INFINITY
    return round_up(t_low) + round_up(room / weight)
