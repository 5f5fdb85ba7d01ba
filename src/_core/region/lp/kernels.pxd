# The simplex methods' inner loops. They are in C so that x86 machines can run them with AVX2 and
# FMA, which are looked for at run time. SUMRATIOS_PORTABLE=1 in the environment does without.

from libc.math cimport fabs


cdef extern from *:
    """
    #include <cmath>
    #include <cstdint>
    #include <cstdlib>
    #include <cstring>
    #if defined(__x86_64__) && defined(__GNUC__) && defined(__OPTIMIZE__)
    static const bool has_fma = (__builtin_cpu_init(), __builtin_cpu_supports("avx2"))
        && __builtin_cpu_supports("fma") && !std::getenv("SUMRATIOS_PORTABLE");
    #define KERNEL(type, name, parameters, arguments, ...) \\
        __attribute__((target("avx2,fma"))) static inline type name##_fma parameters __VA_ARGS__ \\
        __attribute__((noinline, unused)) static type name##_plain parameters __VA_ARGS__ \\
        static inline type name parameters { \\
            return has_fma ? name##_fma arguments : name##_plain arguments; \\
        }
    #else
    #define KERNEL(type, name, parameters, arguments, ...) \\
        static inline type name parameters __VA_ARGS__
    #endif

    KERNEL(void, add_scaled,
           (double* __restrict out, double a, const double* __restrict x, int n), (out, a, x, n), {
        for (int k = 0; k < n; ++k) out[k] += a * x[k];
    })
    KERNEL(void, raise_to_squares,
           (double* __restrict out, double a, const double* __restrict x, int n), (out, a, x, n), {
        for (int k = 0; k < n; ++k) {
            double square = a * x[k] * x[k];
            out[k] = square > out[k] ? square : out[k];
        }
    })
    KERNEL(double, dot, (const double* x, const double* y, int n), (x, y, n), {
        double sum[4] = {0, 0, 0, 0};
        for (const double* end = x + n; x < end; x += 4, y += 4) {
            sum[0] += x[0] * y[0], sum[1] += x[1] * y[1];
            sum[2] += x[2] * y[2], sum[3] += x[3] * y[3];
        }
        return (sum[0] + sum[2]) + (sum[1] + sum[3]);
    })
    KERNEL(int, most_infeasible,
           (const double* value, const double* lower, const double* upper, const double* weight,
            double tolerance, int n), (value, lower, upper, weight, tolerance, n), {
        // Positive floats order as integers do, whose maximum vectorises. The low bits hold k.
        int64_t best = 0, bits;
        for (int64_t k = 0; k < n; ++k) {
            double below = lower[k] - value[k], above = value[k] - upper[k];
            double excess = (below > above ? below : above) - tolerance;
            excess -= 1e-14 * std::fabs(value[k]);
            double score = excess * std::fabs(excess) / weight[k];
            std::memcpy(&bits, &score, 8);
            bits = (bits & ~int64_t(0xffffff)) | k;
            best = bits > best ? bits : best;
        }
        return best >> 24 ? int(best & 0xffffff) : -1;
    })
    """
    void add_scaled(double* out, double a, const double* x, int n) noexcept nogil
    # out = max(out, a x^2)
    void raise_to_squares(double* out, double a, const double* x, int n) noexcept nogil
    # The k with the largest squared excess over its weight, or -1.
    int most_infeasible(
        const double* value, const double* lower, const double* upper, const double* weight,
        double tolerance, int n,
    ) noexcept nogil
    # Both arrays must be `padded`, and one of them with zeros.
    double dot(const double* x, const double* y, int n) noexcept nogil


cdef inline int padded(int size) noexcept nogil:
    return (size + 3) & ~3


cdef inline int list_nonzeros(const double* values, int n, double tiny, int* places) noexcept nogil:
    """Without a branch, which could not be predicted. Return how many."""
    cdef int k, count = 0
    for k in range(n):
        places[count] = k
        count += fabs(values[k]) > tiny
    return count
