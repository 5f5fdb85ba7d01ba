"""Differences of the user's numbers, without the residue that binary arithmetic leaves of decimals.

In floating point, 1000000.3 - 1000000 is 0.30000000005, and 0.3 - 3 * 0.1 is not 0. Later steps
measure their margins against the small result, and would take its error for data.
"""

import numpy as np

from libc.math cimport INFINITY, fabs, floor, log10, pow, round

cdef double ROUNDING = 1e-15  # of a sum's terms: the most that storing and adding them changes it
cdef double LITTLE_CANCELLED = 64  # the usual margins cover a loss of precision by this factor


cdef double as_written(double total, double size, int outward) noexcept nogil:
    """The short decimal that a sum stands for, where its terms have absolute values of sum `size`.

    If there is none within rounding error, the sum moves by that error in the direction `outward`,
    which is 1, -1 or 0.
    """
    cdef double error = ROUNDING * size, decimal
    if not LITTLE_CANCELLED * fabs(total) < size < INFINITY:
        return total
    if fabs(total) <= error:
        return 0
    if total == round(total):
        return total
    cdef double places = floor(-log10(10 * error)), power = pow(10, fabs(places))
    decimal = round(total * power) / power if places >= 0 else round(total / power) * power
    return decimal if fabs(decimal - total) <= error else total + outward * error


def without_residue(totals, sizes, int outward=0):
    """`as_written` for arrays of one shape."""
    result = np.array(totals, float, order="C")
    cdef double[::1] flat = result.reshape(-1)
    cdef const double[::1] size = np.ascontiguousarray(sizes, float).reshape(flat.shape[0])
    cdef Py_ssize_t k
    for k in range(flat.shape[0]):
        flat[k] = as_written(flat[k], size[k], outward)
    return result
