# An explicit basis inverse. Up to a hundred rows or so it beats a sparse factorisation.

from libc.math cimport fabs
from libc.string cimport memset
from libcpp.vector cimport vector

from sumratios._core.region.lp.kernels cimport add_four, add_to_four, dot_four, padded


cdef struct Inverse:
    # The columns of the basis are named by their positions. The functions' arrays are `padded`.
    int size, stride
    int updates  # since `reset_inverse`
    vector[double] storage
    double* cells  # by row of the LP, then by position; after the last row come spare ones
    vector[double*] lines  # the rows that take part in a step
    vector[double] factors  # and theirs


cdef inline int reset_inverse(Inverse* inverse, int size) except -1 nogil:
    """Become the inverse of -I, the basis of the rows' own variables."""
    cdef int i
    inverse.size, inverse.stride, inverse.updates = size, padded(size), 0
    inverse.storage.assign((size + 3) * inverse.stride + 4, 0)
    inverse.cells = <double*>((<size_t>inverse.storage.data() + 31) & ~<size_t>31)
    inverse.lines.resize(size + 4)
    inverse.factors.resize(size + 4)
    for i in range(size):
        inverse.cells[i * inverse.stride + i] = -1


cdef inline void solve_dense(Inverse* inverse, const double* column, double* out) noexcept nogil:
    cdef int k
    memset(out, 0, inverse.stride * sizeof(double))
    for k in range(0, _list_lines(inverse, column, 1, 1), 4):
        add_four(out, &inverse.factors[k], &inverse.lines[k], inverse.stride)


cdef inline void solve_short(
    Inverse* inverse, const int* rows, const double* values, double* out
) noexcept nogil:
    """The same for a column of four entries."""
    cdef int k
    for k in range(4):
        inverse.lines[k] = inverse.cells + rows[k] * inverse.stride
    memset(out, 0, inverse.stride * sizeof(double))
    add_four(out, values, inverse.lines.data(), inverse.stride)


cdef inline void solve_transposed(
    Inverse* inverse, const double* by_position, double* out
) noexcept nogil:
    cdef int i, k
    for i in range(0, inverse.size, 4):
        for k in range(4):
            inverse.lines[k] = inverse.cells + (i + k) * inverse.stride
        dot_four(inverse.lines.data(), by_position, inverse.stride, out + i)


cdef inline void copy_row(Inverse* inverse, int position, double* out) noexcept nogil:
    cdef int i
    for i in range(inverse.size):
        out[i] = inverse.cells[i * inverse.stride + position]


cdef inline double squared_norm(Inverse* inverse, int position) noexcept nogil:
    cdef double total = 0
    cdef int i
    for i in range(inverse.size):
        total += inverse.cells[i * inverse.stride + position] ** 2
    return total


cdef inline void replace_column(
    Inverse* inverse, int position, const double* solved
) noexcept nogil:
    """Put a column at this position, given what `solve_dense` made of it."""
    cdef double factor = -1 / solved[position]
    cdef int k, count = _list_lines(inverse, inverse.cells + position, inverse.stride, factor)
    for k in range(0, count, 4):
        add_to_four(&inverse.lines[k], &inverse.factors[k], solved, inverse.stride)
    for k in range(count):
        inverse.lines[k][position] = -inverse.factors[k]
    inverse.updates += 1


cdef inline int _list_lines(
    Inverse* inverse, const double* values, int step, double factor
) noexcept nogil:
    """List the rows whose value is not zero, and count them. Spare ones fill the last four."""
    cdef double** lines = inverse.lines.data()
    cdef double* factors = inverse.factors.data()
    cdef int i, count = 0
    for i in range(inverse.size):
        lines[count], factors[count] = inverse.cells + i * inverse.stride, factor * values[i * step]
        count += fabs(factors[count]) > 1e-30
    for i in range(3):
        lines[count + i] = inverse.cells + (inverse.size + i) * inverse.stride
        factors[count + i] = 0
    return count
