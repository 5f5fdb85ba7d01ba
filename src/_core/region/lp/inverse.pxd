from libcpp.vector cimport vector


cdef class Inverse:
    # The inverse of a basis, whose columns are named by their positions. Arguments are padded.
    cdef int size, stride
    cdef int updates  # since `reset`
    cdef vector[double] storage
    cdef double* cells  # by row of the LP, then by position; after the last row come spare ones
    cdef vector[double*] lines  # the rows that take part in a step
    cdef vector[double] factors  # and theirs

    cdef int reset(self, int size) except -1 nogil
    cdef void solve(self, const double* column, double* out) noexcept nogil
    cdef void solve_short(self, const int* rows, const double* values, double* out) noexcept nogil
    cdef void solve_transposed(self, const double* by_position, double* out) noexcept nogil
    cdef void row(self, int position, double* out) noexcept nogil
    cdef double squared_norm(self, int position) noexcept nogil
    cdef void replace(self, int position, const double* solved) noexcept nogil
    cdef int _list_lines(self, const double* values, int step, double factor) noexcept nogil
