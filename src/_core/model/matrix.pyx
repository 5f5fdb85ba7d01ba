"""One matrix type over dense and sparse storage."""

from libcpp.algorithm cimport lower_bound
from libcpp.numeric cimport iota

from sumratios._core.model.pacing cimport check_in_pass


cdef extern from *:
    """
    #ifdef __linux__
    #include <sys/mman.h>
    #endif
    static inline void advise_huge_pages(void* start, size_t bytes) {
    #ifdef MADV_HUGEPAGE
        size_t skipped = 4096 - (size_t)start % 4096;
        if (bytes >= (1 << 22)) madvise((char*)start + skipped, bytes - skipped, MADV_HUGEPAGE);
    #endif
    }
    """
    # As NumPy does: on a large matrix, page faults and TLB misses would dominate every pass.
    void advise_huge_pages(void* start, size_t size) noexcept nogil


cdef class Matrix:
    def __init__(self, int rows, int columns, Py_ssize_t entries):
        self.reset(rows, columns, entries)

    cdef int reset(self, int rows, int columns, Py_ssize_t entries) except -1 nogil:
        """Empty it, and reserve room for `rows` calls of `append`."""
        cdef Py_ssize_t cells = <Py_ssize_t>rows * columns
        self.rows, self.columns, self.entries = 0, columns, entries
        self.values.clear()
        self.indices.clear()
        # Sparse storage takes three times the room per entry.
        self.is_dense = 3 * entries >= cells
        if self.is_dense:
            self.values.reserve(cells)
            advise_huge_pages(self.values.data(), cells * sizeof(double))
            self.counting.resize(max(rows, columns))
            iota(self.counting.begin(), self.counting.end(), 0)
        else:
            self.values.reserve(entries)
            self.indices.reserve(entries)
            self.starts.assign(1, 0)

    cdef int append(self, const SparseRow& row) except -1 nogil:
        cdef size_t k, start = self.values.size()
        if self.is_dense and row.index.size() == <size_t>self.columns:
            self.values.insert(self.values.end(), row.value.const_begin(), row.value.const_end())
        elif self.is_dense:
            self.values.resize(start + self.columns)
            for k in range(row.index.size()):
                self.values[start + row.index[k]] = row.value[k]
        else:
            for k in range(row.index.size()):
                self.values.push_back(row.value[k])
                self.indices.push_back(row.index[k])
            self.starts.push_back(self.values.size())
        self.rows += 1

    cdef int index_columns(self, Clock clock) except -1 nogil:
        """Make `column` available. Afterwards only `negate_row` may change the entries."""
        cdef vector[Py_ssize_t] filled
        if self.is_dense:
            return 0
        self.column_starts.assign(self.columns + 1, 0)
        for j in self.indices:
            self.column_starts[j + 1] += 1
        for j in range(self.columns):
            self.column_starts[j + 1] += self.column_starts[j]
        filled = self.column_starts
        clock.check()
        self.column_indices.resize(self.values.size())
        clock.check()
        self.column_values.resize(self.values.size())
        for i in range(self.rows):
            check_in_pass(clock, i)
            for k in range(self.starts[i], self.starts[i + 1]):
                slot = filled[self.indices[k]]
                filled[self.indices[k]] += 1
                self.column_indices[slot] = i
                self.column_values[slot] = self.values[k]

    cdef void negate_row(self, int row) noexcept nogil:
        cdef Span entries = self.row(row), twin
        for k in range(entries.size):
            entries.value[k] = -entries.value[k]
            if not self.is_dense:
                twin = self.column(entries.index[k])
                first = <int*>twin.index
                twin.value[lower_bound(first, first + twin.size, row) - first] *= -1

    cdef Span row(self, int row) noexcept nogil:
        if self.is_dense:
            start = <Py_ssize_t>row * self.columns
            return Span(self.counting.data(), self.values.data() + start, 1, self.columns)
        start = self.starts[row]
        return Span(
            self.indices.data() + start, self.values.data() + start, 1, self.starts[row + 1] - start
        )

    cdef Span column(self, int column) noexcept nogil:
        if self.is_dense:
            return Span(self.counting.data(), self.values.data() + column, self.columns, self.rows)
        cdef Py_ssize_t start = self.column_starts[column]
        return Span(
            self.column_indices.data() + start,
            self.column_values.data() + start,
            1,
            self.column_starts[column + 1] - start,
        )

    cdef void add_row(self, int row, double weight, double* out) noexcept nogil:
        cdef Span entries = self.row(row)
        if entries.size == self.columns:  # without the indirection, this loop is vectorised
            for k in range(entries.size):
                out[k] += weight * entries.value[k]
        else:
            for k in range(entries.size):
                out[entries.index[k]] += weight * entries.value[k]

    cdef void add_rows(self, const double* weights, double* out) noexcept nogil:
        """Add every row times its weight. Full rows go four at a time, to stream them together."""
        cdef const double* row[4]
        cdef int chosen[4]
        cdef int r, k, count = 0
        for r in range(self.rows):
            if weights[r] == 0:
                continue
            if self.row(r).size < self.columns:
                self.add_row(r, weights[r], out)
                continue
            chosen[count], row[count] = r, self.row(r).value
            count += 1
            if count == 4:
                a, b = weights[chosen[0]], weights[chosen[1]]
                c, d = weights[chosen[2]], weights[chosen[3]]
                for k in range(self.columns):
                    out[k] += a * row[0][k] + b * row[1][k] + c * row[2][k] + d * row[3][k]
                count = 0
        for k in range(count):
            self.add_row(chosen[k], weights[chosen[k]], out)

    cdef void add_column(self, int column, double weight, double* out) noexcept nogil:
        cdef Span entries = self.column(column)
        for k in range(entries.size):
            out[entries.index[k]] += weight * entries.value[k * entries.stride]
