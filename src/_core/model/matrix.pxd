from libcpp.algorithm cimport lower_bound
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock


cdef struct SparseRow:
    vector[int] index  # ascending
    vector[double] value


cdef struct Span:
    # A borrowed row or column: entry k is value[k * stride], at position index[k].
    # Spans of a dense matrix include its zeros.
    const int* index
    double* value
    Py_ssize_t stride
    int size


cdef class Matrix:
    # Row-major when dense; by rows and by columns when sparse.
    cdef int rows, columns
    cdef bint is_dense
    cdef Py_ssize_t entries
    cdef vector[double] values, column_values
    cdef vector[int] indices, column_indices
    cdef vector[Py_ssize_t] starts, column_starts
    cdef vector[int] counting  # 0, 1, 2, ...: the index of every dense span

    cdef int reset(self, int rows, int columns, Py_ssize_t entries) except -1 nogil
    cdef int append(self, const SparseRow& row) except -1 nogil
    cdef int index_columns(self, Clock clock) except -1 nogil
    cdef void negate_row(self, int row) noexcept nogil
    cdef Span row(self, int row) noexcept nogil
    cdef Span column(self, int column) noexcept nogil
    cdef void add_row(self, int row, double weight, double* out) noexcept nogil
    cdef void add_rows(self, const double* weights, double* out) noexcept nogil
    cdef void add_column(self, int column, double weight, double* out) noexcept nogil


cdef inline int add_entry(SparseRow& row, int index, double value) except -1 nogil:
    row.index.push_back(index)
    row.value.push_back(value)


cdef inline double entry_at(Span row, int index) noexcept nogil:
    cdef int* first = <int*>row.index
    cdef int k = lower_bound(first, first + row.size, index) - first
    return row.value[k] if k < row.size and row.index[k] == index else 0
