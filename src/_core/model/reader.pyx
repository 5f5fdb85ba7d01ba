"""Reads NumPy and SciPy matrices row by row."""

import numpy as np


cdef class RowReader:
    def __init__(self, matrix):
        self.rows = matrix.shape[0]
        self.is_dense = isinstance(matrix, np.ndarray)
        if self.is_dense:
            self.dense = matrix
            self.entries = matrix.size if matrix.size < 1000 else _count_entries(self.dense)
        else:
            self.data = matrix.data
            self.indices = matrix.indices.astype(np.intc, copy=False)
            self.indptr = matrix.indptr.astype(np.intc, copy=False)
            self.entries = matrix.nnz

    cdef int read(self, int row, SparseRow& out) except -1:
        cdef int k, size = 0
        cdef int first = 0 if self.is_dense else self.indptr[row]
        cdef int last = self.dense.shape[1] if self.is_dense else self.indptr[row + 1]
        cdef double value
        out.index.resize(last - first)
        out.value.resize(last - first)
        for k in range(first, last):
            value = self.dense[row, k] if self.is_dense else self.data[k]
            if value != 0:
                out.index[size] = k if self.is_dense else self.indices[k]
                out.value[size] = value
                size += 1
        out.index.resize(size)
        out.value.resize(size)
        return 0


cdef Py_ssize_t _count_entries(const double[:, ::1] dense) noexcept:
    cdef Py_ssize_t i, j, count = 0
    for i in range(dense.shape[0]):
        for j in range(dense.shape[1]):
            count += dense[i, j] != 0
        if 2 * count > dense.shape[0] * dense.shape[1]:  # the exact number no longer matters
            return dense.shape[0] * dense.shape[1]
    return count
