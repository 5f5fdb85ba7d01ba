from libcpp.vector cimport vector


cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && defined(__OPTIMIZE__)
    __attribute__((target_clones("avx2", "default"), unused))
    #endif
    static void add_scaled(double* __restrict out, double a, const double* __restrict x, int n) {
        for (int k = 0; k < n; ++k) out[k] += a * x[k];
    }
    """
    void add_scaled(double* out, double a, const double* x, int n) noexcept nogil


cdef class Inverse:
    # The inverse of a basis, whose columns are named by their positions.
    cdef int size
    cdef int updates  # since `reset`
    cdef vector[double] cells  # by row of the LP, then by position

    cdef int reset(self, int size) except -1 nogil
    cdef void solve(self, const double* column, double* out) noexcept nogil
    cdef void solve_transposed(self, const double* by_position, double* out) noexcept nogil
    cdef void row(self, int position, double* out) noexcept nogil
    cdef double squared_norm(self, int position) noexcept nogil
    cdef void replace(self, int position, const double* solved) noexcept nogil
