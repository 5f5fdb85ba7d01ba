"""Single passes over C-ordered arrays of floats. On small ones, NumPy's calls cost far more."""

import numpy as np

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport INFINITY, fabs, isfinite, isnan, rint
from libcpp.algorithm cimport copy
from libcpp.vector cimport vector

cdef object empty = np.empty, ndarray = np.ndarray, FLOAT = np.dtype(float)


def finite_floats(value):
    """A read-only copy of a vector or a matrix of finite floats, or of lists of such numbers.

    None for anything else, which needs a closer look.
    """
    if type(value) is ndarray and value.dtype is FLOAT and 0 < value.size < 2**31:
        array = value.copy()
    elif type(value) is list and value:
        array = _from_lists(value if type(value[0]) is list else [value], type(value[0]) is list)
    else:
        return None
    if array is None or first_unfit(array, True) >= 0:
        return None
    array.setflags(False)
    return array


cdef object _from_lists(list rows, bint is_matrix):
    cdef Py_ssize_t width = len(rows[0])
    cdef vector[double] values
    for row in rows:
        if type(row) is not list or len(row) != width:
            return None
        for entry in <list>row:
            if not (type(entry) is float or (type(entry) is int and -2**62 < entry < 2**62)):
                return None
            values.push_back(entry)
    return _array_of(values, (len(rows), width)) if is_matrix else _array_of(values, width)


def bounds_of_pairs(pairs, Py_ssize_t size):
    """The same for one tuple of numbers or None, or a list of them, that admit values."""
    if type(pairs) is tuple and size <= 1000:
        pairs = [pairs] * size
    if type(pairs) is not list or len(pairs) != size:
        return None
    rows = []
    for pair in <list>pairs:
        if type(pair) is not tuple or len(pair) != 2:
            return None
        lower, upper = pair
        rows.append([-INFINITY if lower is None else lower, INFINITY if upper is None else upper])
    bounds = _from_lists(rows, True)
    if bounds is None or first_unfit(bounds, False) >= 0 or first_crossed(bounds) >= 0:
        return None
    bounds.setflags(False)
    return bounds


def first_unfit(array, bint finite):
    """The flat index of the first NaN, or with `finite` of the first infinity too; or -1."""
    cdef Py_buffer buffer
    PyObject_GetBuffer(array, &buffer, PyBUF_C_CONTIGUOUS)
    cdef const double* values = <const double*>buffer.buf
    cdef Py_ssize_t k = 0, size = buffer.len // sizeof(double)
    while k < size and (isfinite(values[k]) or not (finite or isnan(values[k]))):
        k += 1
    PyBuffer_Release(&buffer)
    return k if k < size else -1


def first_crossed(const double[:, :] bounds):
    """The first (lower, upper) pair that admits no value; or -1."""
    cdef Py_ssize_t j
    for j in range(bounds.shape[0]):
        if bounds[j, 0] > bounds[j, 1] or bounds[j, 0] == INFINITY or bounds[j, 1] == -INFINITY:
            return j
    return -1


def split_bounds(const double[:, :] bounds, double no_bound):
    """The lower and the upper bounds, with infinities from `no_bound` on."""
    sides = empty((2, bounds.shape[0]))
    cdef double[:, ::1] view = sides
    cdef Py_ssize_t j
    for j in range(bounds.shape[0]):
        view[0, j] = -INFINITY if bounds[j, 0] <= -no_bound else bounds[j, 0]
        view[1, j] = INFINITY if bounds[j, 1] >= no_bound else bounds[j, 1]
    return sides[0], sides[1]


def snap(const double[:] x, const double[:, :] bounds, const unsigned char[:] integer):
    """A copy of x, moved exactly onto its integers and into its bounds."""
    snapped = empty(x.shape[0])
    cdef double[::1] view = snapped
    cdef Py_ssize_t j
    for j in range(x.shape[0]):
        view[j] = min(max(rint(x[j]) if integer[j] else x[j], bounds[j, 0]), bounds[j, 1]) + 0.0
    return snapped


def quotients(num, num_const, den, den_const, x):
    """The ratios at x, for dense matrices."""
    cdef vector[double] above = _affine(num, x, num_const, 1), below = _affine(den, x, den_const, 1)
    cdef size_t i
    for i in range(above.size()):
        above[i] /= below[i]
    return _array_of(above, above.size())


def inner(first, second):
    return _affine(first, second, None, 0)[0] if len(first) else 0.0


def is_within(rows, x, limits, double tolerance, bint is_equality):
    """Whether each dense row meets its limit, to a tolerance that is relative to the limit."""
    cdef vector[double] excess = _affine(rows, x, limits, -1)
    cdef const double* limit = _data(limits)
    cdef size_t r
    for r in range(excess.size()):
        if not (fabs(excess[r]) if is_equality else excess[r]) <= tolerance * fabs(limit[r]):
            return False
    return True


cdef vector[double] _affine(rows, x, constants, double sign) except *:
    """Without constants, `rows` is one row. Optima of wide problems are mostly zeros."""
    cdef const double* entries = _data(rows)
    cdef const double* values = _data(x)
    cdef Py_ssize_t r, j, n = len(x)
    cdef vector[Py_ssize_t] used
    cdef vector[double] totals
    totals.resize(1 if constants is None else len(constants))
    for j in range(n):
        if values[j] != 0:
            used.push_back(j)
    for r in range(<Py_ssize_t>totals.size()):
        for j in used:
            totals[r] += entries[r * n + j] * values[j]
    if constants is not None:
        entries = _data(constants)
        for r in range(<Py_ssize_t>totals.size()):
            totals[r] += sign * entries[r]
    return totals


cdef double* _data(array) except? NULL:
    """Of an array that the caller keeps alive."""
    cdef Py_buffer buffer
    PyObject_GetBuffer(array, &buffer, PyBUF_C_CONTIGUOUS)
    cdef double* data = <double*>buffer.buf
    PyBuffer_Release(&buffer)
    return data


cdef object _array_of(vector[double]& values, shape):
    array = empty(shape)
    copy(values.begin(), values.end(), _data(array))
    return array
