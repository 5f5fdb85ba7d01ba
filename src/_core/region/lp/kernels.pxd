# The dense simplex's inner loops. They are in C so that x86 machines can run them with AVX2.

cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && defined(__OPTIMIZE__)
    #define KERNEL __attribute__((target_clones("avx2", "default"), unused)) static
    #else
    #define KERNEL static inline
    #endif

    KERNEL void add_scaled(double* __restrict out, double a, const double* __restrict x, int n) {
        for (int k = 0; k < n; ++k) out[k] += a * x[k];
    }

    KERNEL void raise_to_squares(
        double* __restrict out, double a, const double* __restrict x, int n
    ) {
        for (int k = 0; k < n; ++k) {
            double square = a * x[k] * x[k];
            out[k] = square > out[k] ? square : out[k];
        }
    }

    KERNEL double dot(const double* x, const double* y, int n) {
        double sum[4] = {0, 0, 0, 0};
        for (const double* end = x + n; x < end; x += 4, y += 4) {
            sum[0] += x[0] * y[0], sum[1] += x[1] * y[1];
            sum[2] += x[2] * y[2], sum[3] += x[3] * y[3];
        }
        return (sum[0] + sum[2]) + (sum[1] + sum[3]);
    }
    """
    void add_scaled(double* out, double a, const double* x, int n) noexcept nogil
    # out = max(out, a x^2)
    void raise_to_squares(double* out, double a, const double* x, int n) noexcept nogil
    # Both arrays must be `padded`, with zeros.
    double dot(const double* x, const double* y, int n) noexcept nogil


cdef inline int padded(int size) noexcept nogil:
    return (size + 3) & ~3
