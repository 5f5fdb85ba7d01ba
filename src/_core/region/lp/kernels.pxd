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
    #define KERNEL(type, name, parameters, ...) \\
        __attribute__((target("avx2,fma"))) static inline type name##_fma parameters __VA_ARGS__ \\
        __attribute__((noinline, unused)) static type name##_plain parameters __VA_ARGS__ \\
        template <class... Types> static inline type name(Types... arguments) { \\
            return has_fma ? name##_fma(arguments...) : name##_plain(arguments...); \\
        }
    #else
    #define KERNEL(type, name, parameters, ...) static inline type name parameters __VA_ARGS__
    #endif

    // Four numbers at any address. The compiler maps them to AVX, or to two of SSE2's or NEON's.
    #ifdef __GNUC__
    typedef double Lanes __attribute__((vector_size(32), aligned(8), may_alias));
    #else
    struct Lanes {
        double v[4];
        double operator[](int k) const { return v[k]; }
        void operator+=(Lanes o) { *this = *this + o; }
        Lanes operator+(Lanes o) const {
            return {v[0] + o[0], v[1] + o[1], v[2] + o[2], v[3] + o[3]};
        }
        Lanes operator*(Lanes o) const {
            return {v[0] * o[0], v[1] * o[1], v[2] * o[2], v[3] * o[3]};
        }
        Lanes operator*(double a) const { return *this * Lanes{a, a, a, a}; }
    };
    #endif
    #define LANES(address) (*(Lanes*)(address))
    #define TOTAL(a) ((a[0] + a[2]) + (a[1] + a[3]))
    struct Quad { double value[16]; int row[4], column[4]; };

    KERNEL(void, add_scaled,
           (double* __restrict out, double a, const double* __restrict x, int n), {
        for (int k = 0; k < n; ++k) out[k] += a * x[k];
    })
    KERNEL(void, raise_to_squares,
           (double* __restrict out, double a, const double* __restrict x, int n), {
        for (int k = 0; k < n; ++k) {
            double square = a * x[k] * x[k];
            out[k] = square > out[k] ? square : out[k];
        }
    })
    KERNEL(double, dot, (const double* x, const double* y, int n), {
        Lanes sum = {};
        for (int k = 0; k < n; k += 4) sum += LANES(x + k) * LANES(y + k);
        return TOTAL(sum);
    })
    KERNEL(void, dot_four, (const double* const* x, const double* y, int n, double* out), {
        const double *p = x[0], *q = x[1], *r = x[2], *s = x[3];
        Lanes a = {}, b = {}, c = {}, d = {};
        for (int k = 0; k < n; k += 4) {
            Lanes shared = LANES(y + k);
            a += LANES(p + k) * shared, b += LANES(q + k) * shared;
            c += LANES(r + k) * shared, d += LANES(s + k) * shared;
        }
        out[0] = TOTAL(a), out[1] = TOTAL(b), out[2] = TOTAL(c), out[3] = TOTAL(d);
    })
    KERNEL(void, add_four, (double* out, const double* a, const double* const* x, int n), {
        const double *p = x[0], *q = x[1], *r = x[2], *s = x[3];
        const double e = a[0], f = a[1], g = a[2], h = a[3];
        for (int k = 0; k < n; k += 4) {
            LANES(out + k) += (LANES(p + k) * e + LANES(q + k) * f)
                + (LANES(r + k) * g + LANES(s + k) * h);
        }
    })
    KERNEL(void, add_to_four, (double* const* out, const double* a, const double* x, int n), {
        double *p = out[0], *q = out[1], *r = out[2], *s = out[3];
        const double e = a[0], f = a[1], g = a[2], h = a[3];
        for (int k = 0; k < n; k += 4) {
            Lanes shared = LANES(x + k);
            LANES(p + k) += shared * e, LANES(q + k) += shared * f;
            LANES(r + k) += shared * g, LANES(s + k) += shared * h;
        }
    })
    KERNEL(void, price_quads, (const Quad* quad, int count, const double* y, double* out), {
        for (const Quad* end = quad + count; quad < end; ++quad) {
            const double* v = quad->value;
            const int *r = quad->row, *c = quad->column;
            Lanes sum = (LANES(v) * y[r[0]] + LANES(v + 4) * y[r[1]])
                + (LANES(v + 8) * y[r[2]] + LANES(v + 12) * y[r[3]]);
            out[c[0]] = sum[0], out[c[1]] = sum[1], out[c[2]] = sum[2], out[c[3]] = sum[3];
        }
    })
    KERNEL(int, steepest,
           (const double* sense, const double* reduced, const double* weight, double tolerance,
            int32_t* __restrict scores, int n), {
        int32_t most = 0, best = -1, bits;
        for (int k = 0; k < n; ++k) {
            double gain = -sense[k] * reduced[k] - tolerance;
            float score = float(gain * std::fabs(gain)) / float(weight[k]);
            std::memcpy(&bits, &score, 4);
            scores[k] = bits, most = bits > most ? bits : most;
        }
        for (int k = 0; k < n; ++k) {
            int32_t place = k | -int32_t(scores[k] != most);
            best = place > best ? place : best;
        }
        return most ? best : -1;
    })
    KERNEL(int, harris_test,
           (const double* rate, const double* room, double tolerance, double least_rate, int n), {
        int64_t most = 0, best = 0, bits;
        for (int k = 0; k < n; ++k) {
            double urgency = rate[k] / (room[k] + tolerance);
            std::memcpy(&bits, &urgency, 8);
            bits &= -int64_t(rate[k] > least_rate);
            most = bits > most ? bits : most;
        }
        double urgency;
        std::memcpy(&urgency, &most, 8);
        for (int64_t k = 0; k < n; ++k) {
            std::memcpy(&bits, rate + k, 8);
            bits = ((bits & ~int64_t(0xffffff)) | k)
                & -int64_t((room[k] * urgency <= rate[k] * (1 + 1e-15)) & (rate[k] > least_rate));
            best = bits > best ? bits : best;
        }
        return most && best ? int(best & 0xffffff) : -1;
    })
    KERNEL(void, find_rooms,
           (const double* column, double sign, const double* value, const double* lower,
            const double* upper, double* __restrict rate, double* __restrict room, int n), {
        for (int k = 0; k < n; ++k) {
            double above = upper[k] - value[k], below = value[k] - lower[k];
            double way = sign * column[k] < 0 ? above : below;
            rate[k] = std::fabs(column[k]), room[k] = way > 0 ? way : 0;
        }
    })
    KERNEL(int, most_infeasible,
           (const double* value, const double* lower, const double* upper, const double* weight,
            double tolerance, int n), {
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
    const int MOST_TURNS "8"  # of a solve; each ends with a check of what its pivots have found

    cdef struct Quad:
        # Four columns with their entries in the same four rows.
        double value[16]  # by row, then by column
        int row[4]
        int column[4]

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
    # The same for four arrays at a time, all `padded`.
    void dot_four(double** x, const double* y, int n, double* out) noexcept nogil
    void add_four(double* out, const double* a, double** x, int n) noexcept nogil
    void add_to_four(double** out, const double* a, const double* x, int n) noexcept nogil
    void price_quads(const Quad* quads, int count, const double* y, double* out) noexcept nogil
    # The k with the largest squared gain, -sense * reduced, over its weight; or -1.
    int steepest(
        const double* sense, const double* reduced, const double* weight, double tolerance,
        int* scratch, int n,
    ) noexcept nogil
    # The k with the largest rate among those whose room, give or take the tolerance, ends first.
    int harris_test(
        const double* rate, const double* room, double tolerance, double least_rate, int n
    ) noexcept nogil
    # How fast and how far each value moves toward a bound, along -sign * column.
    void find_rooms(
        const double* column, double sign, const double* value, const double* lower,
        const double* upper, double* rate, double* room, int n,
    ) noexcept nogil


cdef inline int padded(int size) noexcept nogil:
    return (size + 3) & ~3


cdef inline double perturbation(int k) noexcept nogil:
    """A small change of variable k's cost, uneven so that it breaks ties."""
    return 1e-8 * (1 + (k * 37 % 101) / 101.0)


cdef inline int list_nonzeros(const double* values, int n, double tiny, int* places) noexcept nogil:
    """List their places and return how many, without a branch that could not be predicted."""
    cdef int k, count = 0
    for k in range(n):
        places[count] = k
        count += fabs(values[k]) > tiny
    return count
