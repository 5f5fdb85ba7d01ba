"""Single passes over C-ordered arrays of floats. On small ones, NumPy's calls cost far more."""

import numpy as np

from cpython.long cimport PyLong_AsLongLongAndOverflow
from libc.math cimport INFINITY, NAN, isfinite, isnan
from libcpp.algorithm cimport copy
from libcpp.vector cimport vector

from sumratios._core.model.form cimport data_of

cdef object empty = np.empty, ndarray = np.ndarray, generic = np.generic, FLOAT = np.dtype(float)


def finite_floats(value):
    """A read-only copy of a plain array or list of finite numbers. None for any other input."""
    array = _floats(value, NAN, NAN)
    return None if array is None or first_unfit(array, True) >= 0 else array


def bounds_of_pairs(pairs, Py_ssize_t size):
    """The same for one (lower, upper) pair, or `size` of them, that admit values."""
    bounds = _floats(pairs, -INFINITY, INFINITY)
    if bounds is not None and bounds.shape == (2,):
        bounds = bounds[None].repeat(size, 0)
        bounds.setflags(False)
    is_valid = bounds is not None and bounds.shape == (size, 2) and first_crossed(bounds) < 0
    return bounds if is_valid else None


cpdef bint may_have_labels(value, int depth) except -1:
    """Whether it holds more than plain arrays, numbers, text and None, up to `depth` lists deep."""
    if value is None or isinstance(value, (float, int, str)) or type(value) is ndarray:
        return False
    if _is_list(value) and depth > 0:
        for entry in value:
            if may_have_labels(entry, depth - 1):
                return True
    return not (_is_list(value) or isinstance(value, generic))


cdef object _floats(value, double none_first, double none_later):
    """A read-only copy, or None. An entry None gets a value by its place in its row."""
    cdef vector[double] values
    cdef Py_ssize_t j
    cdef int overflow
    if type(value) is ndarray and (value.dtype is FLOAT or value.dtype.kind in "biu"):
        if not 0 < value.size < 2**31:
            return None
        array = value.astype(FLOAT, "C")
    elif _is_list(value) and value:
        rows = value if _is_list(value[0]) else (value,)
        for row in rows:
            if not _is_list(row) or len(row) != len(rows[0]):
                return None
            for j, entry in enumerate(row):
                if entry is None:
                    values.push_back(none_first if j == 0 else none_later)
                elif type(entry) is int:
                    values.push_back(PyLong_AsLongLongAndOverflow(entry, &overflow))
                    if overflow:
                        return None
                elif isinstance(entry, float):
                    values.push_back(entry)
                else:
                    return None
        array = empty((len(rows), len(row))) if rows is value else empty(len(row))
        copy(values.begin(), values.end(), <double*>data_of(array, sizeof(double)))
    else:
        return None
    array.setflags(False)
    return array


cdef inline bint _is_list(value) noexcept:
    return type(value) is list or type(value) is tuple


cpdef Py_ssize_t first_unfit(array, bint finite) except -2:
    """The flat index of the first NaN, or with `finite` of the first infinity too; or -1."""
    cdef const double* values = <double*>data_of(array, sizeof(double))
    cdef Py_ssize_t k = 0, size = array.size
    while k < size and (isfinite(values[k]) or not (finite or isnan(values[k]))):
        k += 1
    return k if k < size else -1


cpdef Py_ssize_t first_crossed(bounds) except -2:
    """The first (lower, upper) pair that admits no value; or -1."""
    cdef const double* ends = <double*>data_of(bounds, sizeof(double))
    for j in range(len(bounds)):
        lower, upper = ends[2 * j], ends[2 * j + 1]
        if not lower <= upper or lower == INFINITY or upper == -INFINITY:
            return j
    return -1
