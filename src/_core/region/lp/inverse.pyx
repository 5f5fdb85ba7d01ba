"""An explicit basis inverse. Up to a hundred rows or so it beats a sparse factorisation."""

from libc.math cimport fabs
from libc.string cimport memset

from sumratios._core.region.lp.kernels cimport add_four, add_to_four, dot_four, padded


cdef class Inverse:
    cdef int reset(self, int size) except -1 nogil:
        """Become the inverse of -I, the basis of the rows' own variables."""
        cdef int i
        self.size, self.stride, self.updates = size, padded(size), 0
        self.storage.assign((size + 3) * self.stride + 4, 0)
        self.cells = <double*>((<size_t>self.storage.data() + 31) & ~<size_t>31)
        self.lines.resize(size + 4)
        self.factors.resize(size + 4)
        for i in range(size):
            self.cells[i * self.stride + i] = -1
        return 0

    cdef void solve(self, const double* column, double* out) noexcept nogil:
        cdef int k
        memset(out, 0, self.stride * sizeof(double))
        for k in range(0, self._list_lines(column, 1, 1), 4):
            add_four(out, &self.factors[k], &self.lines[k], self.stride)

    cdef void solve_short(self, const int* rows, const double* values, double* out) noexcept nogil:
        """For a column of four entries."""
        cdef int k
        for k in range(4):
            self.lines[k] = self.cells + rows[k] * self.stride
        memset(out, 0, self.stride * sizeof(double))
        add_four(out, values, self.lines.data(), self.stride)

    cdef void solve_transposed(self, const double* by_position, double* out) noexcept nogil:
        cdef int i, k
        for i in range(0, self.size, 4):
            for k in range(4):
                self.lines[k] = self.cells + (i + k) * self.stride
            dot_four(self.lines.data(), by_position, self.stride, out + i)

    cdef void row(self, int position, double* out) noexcept nogil:
        cdef int i
        for i in range(self.size):
            out[i] = self.cells[i * self.stride + position]

    cdef double squared_norm(self, int position) noexcept nogil:
        cdef double total = 0
        cdef int i
        for i in range(self.size):
            total += self.cells[i * self.stride + position] ** 2
        return total

    cdef void replace(self, int position, const double* solved) noexcept nogil:
        """Put a column at this position, given what `solve` made of it."""
        cdef int count = self._list_lines(self.cells + position, self.stride, -1 / solved[position])
        cdef int k
        for k in range(0, count, 4):
            add_to_four(&self.lines[k], &self.factors[k], solved, self.stride)
        for k in range(count):
            self.lines[k][position] = -self.factors[k]
        self.updates += 1

    cdef int _list_lines(self, const double* values, int step, double factor) noexcept nogil:
        """Those whose value is not zero, and spare ones to fill a four. Count the real ones."""
        cdef double** lines = self.lines.data()
        cdef double* factors = self.factors.data()
        cdef int i, count = 0
        for i in range(self.size):
            lines[count], factors[count] = self.cells + i * self.stride, factor * values[i * step]
            count += fabs(factors[count]) > 1e-30
        for i in range(3):
            lines[count + i], factors[count + i] = self.cells + (self.size + i) * self.stride, 0
        return count
