"""Single passes over C-ordered arrays of floats. On small ones, NumPy's calls cost far more."""

import numpy as np

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport INFINITY, isfinite, isnan, rint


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
    sides = np.empty((2, bounds.shape[0]))
    cdef double[:, ::1] view = sides
    cdef Py_ssize_t j
    for j in range(bounds.shape[0]):
        view[0, j] = -INFINITY if bounds[j, 0] <= -no_bound else bounds[j, 0]
        view[1, j] = INFINITY if bounds[j, 1] >= no_bound else bounds[j, 1]
    return sides[0], sides[1]


def snap(const double[:] x, const double[:, :] bounds, const unsigned char[:] integer):
    """A copy of x, moved exactly onto its integers and into its bounds."""
    snapped = np.empty(x.shape[0])
    cdef double[::1] view = snapped
    cdef Py_ssize_t j
    for j in range(x.shape[0]):
        view[j] = min(max(rint(x[j]) if integer[j] else x[j], bounds[j, 0]), bounds[j, 1]) + 0.0
    return snapped
