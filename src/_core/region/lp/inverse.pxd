from libcpp.vector cimport vector


cdef class Inverse:
    # The inverse of a basis, whose columns are named by their positions.
    cdef int size, stride
    cdef int updates  # since `reset`
    cdef vector[double] cells  # by row of the LP, then by position; rows are padded

    cdef int reset(self, int size) except -1 nogil
    cdef void solve(self, const double* column, double* out) noexcept nogil
    cdef void solve_transposed(self, const double* by_position, double* out) noexcept nogil
    cdef void row(self, int position, double* out) noexcept nogil
    cdef double squared_norm(self, int position) noexcept nogil
    cdef void replace(self, int position, const double* solved) noexcept nogil
