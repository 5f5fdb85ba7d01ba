from libc.math cimport INFINITY, sqrt


cdef enum:
    MOST_VARIABLES = 8

ctypedef double[MOST_VARIABLES] Point
ctypedef double[MOST_VARIABLES][MOST_VARIABLES] Triangle  # the lower one, of a symmetric matrix


cdef struct Inequalities:
    # normals[k] @ y + slacks[k] >= 0, with the normals one after another.
    int count
    const double* normals
    const double* slacks


cdef struct ActiveSet:
    int size
    int[MOST_VARIABLES] index
    Point multiplier  # never negative


cdef void minimise_quadratic(
    int n, Triangle factor, const double* slope, Inequalities rows, double* y, ActiveSet* active
) noexcept nogil


cdef inline double dot(int n, const double* first, const double* second) noexcept nogil:
    cdef double total = 0
    for j in range(n):
        total += first[j] * second[j]
    return total


cdef inline void set_to_zero(int n, Triangle matrix) noexcept nogil:
    for j in range(n):
        for k in range(MOST_VARIABLES):
            matrix[j][k] = 0


cdef inline void add_square(int n, Triangle matrix, double weight, const double* v) noexcept nogil:
    """Add weight * v v'."""
    for j in range(n):
        scaled = weight * v[j]
        for k in range(j + 1):
            matrix[j][k] += scaled * v[k]


cdef inline bint factorise(int n, Triangle matrix) noexcept nogil:
    """Replace a matrix by its Cholesky factor L. Return False if it is not positive definite."""
    for j in range(n):
        for k in range(j):
            matrix[j][k] = (matrix[j][k] - dot(k, matrix[j], matrix[k])) / matrix[k][k]
        pivot = matrix[j][j] - dot(j, matrix[j], matrix[j])
        if not 1e-280 < pivot < INFINITY:
            return False
        matrix[j][j] = sqrt(pivot)
    return True


cdef inline double solve_lower(int n, Triangle factor, const double* b, double* v) noexcept nogil:
    """Solve L v = b, and return v @ v."""
    for j in range(n):
        v[j] = (b[j] - dot(j, factor[j], v)) / factor[j][j]
    return dot(n, v, v)


cdef inline void solve_upper(int n, Triangle factor, const double* b, double* v) noexcept nogil:
    """Solve L' v = b, which may be done in place."""
    for j in range(n - 1, -1, -1):
        rest = b[j]
        for k in range(j + 1, n):
            rest -= factor[k][j] * v[k]
        v[j] = rest / factor[j][j]
