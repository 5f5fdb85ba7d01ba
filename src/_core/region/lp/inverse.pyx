"""An explicit basis inverse. Up to a hundred rows or so it beats a sparse factorisation."""

from libc.math cimport fabs
from libc.string cimport memset

from sumratios._core.region.lp.kernels cimport add_scaled, dot, padded


cdef class Inverse:
    cdef int reset(self, int size) except -1 nogil:
        """Become the inverse of -I, the basis of the rows' own variables."""
        cdef int i
        self.size, self.stride, self.updates = size, padded(size), 0
        self.cells.assign(size * self.stride, 0)
        for i in range(size):
            self.cells[i * self.stride + i] = -1
        return 0

    cdef void solve(self, const double* column, double* out) noexcept nogil:
        cdef int i, size = self.size
        memset(out, 0, size * sizeof(double))
        for i in range(size):
            if column[i] != 0:
                add_scaled(out, column[i], &self.cells[i * self.stride], size)

    cdef void solve_transposed(self, const double* by_position, double* out) noexcept nogil:
        """The argument must be padded."""
        cdef int i
        for i in range(self.size):
            out[i] = dot(by_position, &self.cells[i * self.stride], self.size)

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
        cdef int i, size = self.size
        cdef double share, reciprocal = 1 / solved[position]
        cdef double* cells
        for i in range(size):
            cells = &self.cells[i * self.stride]
            share = cells[position] * reciprocal
            if fabs(share) > 1e-30:
                add_scaled(cells, -share, solved, size)
                cells[position] = share
            else:
                cells[position] = 0
        self.updates += 1
