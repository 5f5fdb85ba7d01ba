"""Differences of the user's numbers, without the residue that binary arithmetic leaves of decimals.

In floating point, 1000000.3 - 1000000 is 0.30000000005, and 0.3 - 3 * 0.1 is not 0. Later steps
measure their margins against the small result, and would take its error for data.
"""

import numpy as np

from libc.math cimport INFINITY, fabs, floor, log10, pow, round

from sumratios._core.tolerances cimport ROUNDING

cdef double LITTLE_CANCELLED = 64  # the usual margins cover a loss of precision by this factor
cdef int EXACT_POWERS = 22  # of ten, as doubles
cdef double HARMLESS = 1e-12  # of a row's least entry: far within any tolerance for the row


cdef double as_written(double total, double size, int outward) noexcept nogil:
    """The short decimal that a sum stands for, where its terms have absolute values of sum `size`.

    Even a slight error is taken out, since the next difference could magnify it. If no decimal is
    within rounding error and many digits have cancelled, the sum moves by that error in the
    direction `outward`, which is 1, -1 or 0.
    """
    cdef double error = ROUNDING * max(size, fabs(total)), decimal
    if fabs(total) <= error < INFINITY:
        return 0
    if total == round(total) or size == 0 or not 1e-290 < error < INFINITY:
        return total
    cdef double places = floor(-log10(10 * error)), power = pow(10, fabs(places))
    decimal = round(total * power) / power if places >= 0 else round(total / power) * power
    if fabs(decimal - total) <= error and fabs(places) <= EXACT_POWERS:
        return decimal
    return total + outward * error if LITTLE_CANCELLED * fabs(total) < size else total


cdef double row_limit(
    double total, double size, int outward, Span row, const double* shift
) noexcept nogil:
    """`as_written` for what is left of a row's limit, once its variables are measured from `shift`.

    Where the row's terms have more decimal places than the sum resolves, a short decimal nearby is
    a coincidence, and taking it could lose a point.
    """
    cdef double error = ROUNDING * size, least = INFINITY
    cdef int k, places = 0
    if not LITTLE_CANCELLED * fabs(total) < size:
        return as_written(total, size, outward)
    for k in range(row.size):
        if row.value[k] != 0:
            least = min(least, fabs(row.value[k]))
            places = max(places, _places(row.value[k]) + _places(shift[row.index[k]]))
    cdef bint is_resolved = 10 * error < pow(10, -places) or (places == 0 and size < 2.0**53)
    if is_resolved or error < HARMLESS * least:
        return as_written(total, size, outward)
    return total + outward * error


cdef int _places(double value) noexcept nogil:
    """The decimal places with which it is written."""
    cdef double power = 1
    cdef int places = 0
    while places < EXACT_POWERS and round(value * power) / power != value:
        places, power = places + 1, 10 * power
    return places


def without_residue(totals, sizes, int outward=0):
    """`as_written` for arrays of one shape."""
    result = np.array(totals, float, order="C")
    cdef double[::1] flat = result.reshape(-1)
    cdef const double[::1] size = np.ascontiguousarray(sizes, float).reshape(flat.shape[0])
    for k in range(flat.shape[0]):
        flat[k] = as_written(flat[k], size[k], outward)
    return result
