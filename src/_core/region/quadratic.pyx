"""Convex quadratic programs in a few variables, by the dual method of Goldfarb and Idnani.

With the Hessian L L' and v = L' y, such a program asks for the nearest point of a polyhedron.
No proof trusts the answer, so in trouble the method just stops where it is.
"""

from libc.math cimport fabs

cdef int MOST_ADDITIONS = 5 * MOST_VARIABLES
cdef double NOISE = 1e-14  # of an inequality's terms, or of a normal's squared length


cdef void minimise_quadratic(
    int n, Triangle factor, const double* slope, Inequalities rows, double* y, ActiveSet* active
) noexcept nogil:
    """Minimise slope @ y + y' L L' y / 2 over the inequalities."""
    cdef Point v, normal
    cdef Point[MOST_VARIABLES] normals  # of the active ones, in terms of v
    cdef double excess
    active.size = 0
    solve_lower(n, factor, slope, v)
    for j in range(n):
        v[j] = -v[j]
    solve_upper(n, factor, v, y)
    for _ in range(MOST_ADDITIONS):
        row = _most_violated(n, rows, y, active, &excess)
        if row < 0:
            return
        solve_lower(n, factor, rows.normals + row * n, normal)
        if not _activate(n, row, normal, excess, v, normals, active):
            return
        solve_upper(n, factor, v, y)


cdef int _most_violated(
    int n, Inequalities rows, const double* y, ActiveSet* active, double* excess
) noexcept nogil:
    cdef int worst = -1
    excess[0] = 0
    for row in range(rows.count):
        miss = -rows.slacks[row] - dot(n, rows.normals + row * n, y)
        if miss > excess[0] and miss > NOISE * fabs(rows.slacks[row]):
            for k in range(active.size):
                if active.index[k] == row:
                    break
            else:
                worst, excess[0] = row, miss
    return worst


cdef bint _activate(
    int n, int row, const double* normal, double excess, double* v, Point* normals,
    ActiveSet* active,
) noexcept nogil:
    """Move v onto a violated inequality, and release those whose multipliers fall to zero."""
    cdef Point shares, direction
    cdef double multiplier = 0, length, rate
    cdef int leaving, last
    while _project(n, normal, active.size, normals, shares, direction):
        rate, length, leaving = dot(n, direction, direction), INFINITY, -1
        if active.size < n and rate > NOISE * dot(n, normal, normal):
            length = excess / rate
        for k in range(active.size):
            if shares[k] > 0 and active.multiplier[k] < length * shares[k]:
                length, leaving = active.multiplier[k] / shares[k], k
        if not length < INFINITY:
            break
        for j in range(n):
            v[j] += length * direction[j]
        for k in range(active.size):
            active.multiplier[k] = max(active.multiplier[k] - length * shares[k], 0.0)
        multiplier, excess = multiplier + length, max(excess - length * rate, 0.0)
        if leaving < 0:
            _place(n, normals, active, active.size, row, multiplier, normal)
            active.size += 1
            return True
        last = active.size = active.size - 1
        _place(
            n, normals, active, leaving, active.index[last], active.multiplier[last], normals[last]
        )
    return False


cdef bint _project(
    int n, const double* normal, int size, Point* normals, double* shares, double* rest
) noexcept nogil:
    """Write a normal as shares of the active ones, and a rest at right angles to them all."""
    cdef Triangle products
    cdef Point overlaps
    for i in range(size):
        overlaps[i] = dot(n, normals[i], normal)
        for k in range(i + 1):
            products[i][k] = dot(n, normals[i], normals[k])
    if not factorise(size, products):
        return False
    solve_lower(size, products, overlaps, shares)
    solve_upper(size, products, shares, shares)
    for j in range(n):
        rest[j] = normal[j]
        for i in range(size):
            rest[j] -= shares[i] * normals[i][j]
    return True


cdef void _place(
    int n, Point* normals, ActiveSet* active, int place, int row, double multiplier,
    const double* normal,
) noexcept nogil:
    active.index[place], active.multiplier[place] = row, multiplier
    for j in range(n):
        normals[place][j] = normal[j]
