"""A problem as the core takes it: arrays, and views of them that need no GIL."""

from typing import NamedTuple

import numpy as np

cimport cython
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport INFINITY
from libcpp.algorithm cimport copy

cdef double NO_BOUND = 1e20  # as in MPS files and other solvers
cdef object empty = np.empty, ndarray = np.ndarray
cdef tuple FIELDS = (
    "num", "num_const", "den", "den_const", "weights", "linear", "blocks", "lower", "upper",
    "integer", "squares", "worst", "constant", "origins", "caps", "section", "known", "is_final",
)


class Block(NamedTuple):
    """The constraints lower <= matrix @ x + ratios @ (the ratios at x) <= upper."""

    matrix: object
    lower: object
    upper: object
    ratios: object = None


@cython.final
cdef class Form:
    def __init__(
        self, num, num_const, den, den_const, weights, linear, tuple blocks, lower, upper, integer,
        bint squares=False, bint worst=False, double constant=0, origins=None, caps=None,
        section=None, known=None, bint is_final=False,
    ):
        cdef Numbers* numbers = &self.numbers
        cdef Constraints view
        self.num, self.num_const, self.den, self.den_const = num, num_const, den, den_const
        self.weights, self.linear, self.blocks = weights, linear, blocks
        self.lower, self.upper, self.integer = lower, upper, integer
        self.squares, self.worst, self.constant = squares, worst, constant
        self.caps, self.section, self.known, self.is_final = caps, section, known, is_final
        numbers.n, numbers.p = len(lower), len(weights)
        self.origins = range(numbers.p) if origins is None else origins
        self._view(num, &numbers.num)
        self._view(den, &numbers.den)
        numbers.num_const, numbers.den_const = _floats(num_const), _floats(den_const)
        numbers.weights, numbers.linear = _floats(weights), _floats(linear)
        numbers.lower, numbers.upper = _floats(lower), _floats(upper)
        numbers.integer = <unsigned char*>data_of(integer, 1)
        numbers.caps, numbers.section = <int*>data_of(caps, sizeof(int)), _floats(section)
        for matrix, low, high, ratios in blocks:
            self._view(matrix, &view.on_x)
            self._view(ratios, &view.on_ratios)
            view.lower, view.upper = _floats(low), _floats(high)
            numbers.blocks.push_back(view)

    cdef int _view(self, matrix, Rows* rows) except -1:
        rows[0] = Rows(0, 0, NULL, NULL, NULL)
        if matrix is None:
            return 0
        rows.count, rows.width = matrix.shape
        if isinstance(matrix, ndarray):
            rows.values = _floats(matrix)
            return 0
        indices = [np.ascontiguousarray(part, np.intc) for part in (matrix.indices, matrix.indptr)]
        self.narrowed = indices + (self.narrowed or [])
        rows.values = _floats(matrix.data)
        rows.indices = <int*>data_of(indices[0], sizeof(int))
        rows.starts = <int*>data_of(indices[1], sizeof(int))

    cpdef bint needs_lifting(self) noexcept nogil:
        """Whether it has ratios that no model takes as they are: in rows, or the worst of them."""
        for k in range(self.numbers.blocks.size()):
            if self.numbers.blocks[k].on_ratios.count:
                return True
        return self.worst

    def __reduce__(self):
        return Form, tuple([getattr(self, name) for name in FIELDS])

    def replace(self, **changes):
        return Form(**{name: getattr(self, name) for name in FIELDS} | changes)

    @property
    def own(self):
        """How many of the variables are the user's. Those that stand for ratios come last."""
        return self.numbers.n - (0 if self.caps is None else len(set(self.caps) - {-1}))


cdef int read_row(const Rows& rows, int row, SparseRow& out) except -1 nogil:
    """Copy a row's entries, without its zeros."""
    cdef bint is_dense = rows.starts == NULL
    cdef Py_ssize_t first = <Py_ssize_t>row * rows.width if is_dense else rows.starts[row]
    cdef int k, size = 0, length = rows.width if is_dense else rows.starts[row + 1] - first
    out.index.resize(length)
    out.value.resize(length)
    for k in range(length):
        if rows.values[first + k] != 0:
            out.index[size] = k if is_dense else rows.indices[first + k]
            out.value[size] = rows.values[first + k]
            size += 1
    out.index.resize(size)
    out.value.resize(size)


cdef Py_ssize_t count_entries(const Rows& rows) noexcept nogil:
    """Count the nonzeros. A dense matrix counts as full if it is small, or more than half full."""
    cdef Py_ssize_t row, j, count = 0, cells = <Py_ssize_t>rows.count * rows.width
    if rows.starts != NULL:
        return rows.starts[rows.count]
    if cells < 1000:
        return cells
    for row in range(rows.count):
        for j in range(rows.width):
            count += rows.values[row * rows.width + j] != 0
        if 2 * count > cells:
            return cells
    return count


cdef void split_bounds(const double* pairs, int n, double* lower, double* upper) noexcept nogil:
    for j in range(<Py_ssize_t>n):
        lower[j] = -INFINITY if pairs[2 * j] <= -NO_BOUND else pairs[2 * j]
        upper[j] = INFINITY if pairs[2 * j + 1] >= NO_BOUND else pairs[2 * j + 1]


def lower_and_upper(bounds):
    lower, upper = empty(len(bounds)), empty(len(bounds))
    split_bounds(_floats(bounds), len(bounds), _floats(lower), _floats(upper))
    return lower, upper


cdef void* data_of(array, Py_ssize_t item_size) except? NULL:
    """The start of a C-ordered array that the caller keeps alive, or NULL for None."""
    cdef Py_buffer buffer
    if array is None:
        return NULL
    PyObject_GetBuffer(array, &buffer, PyBUF_C_CONTIGUOUS)
    PyBuffer_Release(&buffer)
    if buffer.itemsize != item_size:
        raise TypeError(f"expected items of {item_size} bytes, not an array of {array.dtype}")
    return buffer.buf


cdef inline double* _floats(array) except? NULL:
    return <double*>data_of(array, sizeof(double))


cdef object to_array(const vector[double]& values):
    array = empty(values.size())
    copy(values.const_begin(), values.const_end(), _floats(array))
    return array


cdef int from_array(array, vector[double]& values) except -1:
    array = np.ascontiguousarray(array, float)
    values.assign(_floats(array), _floats(array) + len(array))
