"""A bound on squared ratios that needs no LP: a quadratic below them, which touches at one point.

At the point x0, a ratio t = N / D has the value t0 and the gradient g, and e is the gradient of
D / D0. At x0 + y, write s = e y and z = t - t0. Then D = D0 (1 + s), and exactly

    z (1 + s) = g y,    so    t^2 = t0^2 + 2 t0 g y + (z - t0 s)^2 - (t0 s)^2.

Let 0 <= a <= 1 + s <= b, and r = (1 - a / b) / 2. The factor (1 + s) / b is at most 1, and within r
of 1 - r. Multiplied by it, z - t0 s is within r |t0 s| of u y, where u = g / b - (1 - r) t0 e. So
its square is at least (u y)^2 / (1 + r) - r (t0 s)^2. Sum with the weights w, and let f0 and G be
the objective's value and gradient at x0:

    f >= f0 + G y + y' M y,    M = sum w (u u' / (1 + r) - (1 + r) t0^2 e e').

The objective need not be convex for this, and D may come near zero. As the box shrinks, M tends to
half the Hessian. Take inequalities n y + slack >= 0 with any multipliers l >= 0, and let
q = G - sum l n. If M is positive definite, then every feasible point has

    f >= f0 - sum l slack - q' M^-1 q / 4,

which is f0 at a local minimum. A bound on which x0 rests also adds to M: over a width W,
l y >= l y^2 / W.

Narrowing (after Hartley and Seo, 2008). The box gives a first [a, b]. But only points with
f <= level matter, whose squares sum to at most S = level - the least linear term. With
c = g + t0 e, N / D0 is t0 + c y, so those points lie in the ellipsoid

    sum w (t0 + c y)^2 / b^2 <= S,

which narrows the box and each [a, b]. An open box needs a first b. Let C = sum w c c', k^2 be the
largest e' C^-1 e, and S0 the squares at x0. If b is the largest 1 + s of such a point, then
sqrt(y' C y) <= b sqrt(S) + sqrt(S0). So b <= (1 + k sqrt(S0)) / (1 - k sqrt(S)).

Rounding. The identities hold for t0 and D0 as they were computed, if g y and e y each get a small
constant h, which `_measure` bounds. As (v + h)^2 >= (1 - m) v^2 - h^2 / m, a share m of each matrix
pays for that. The rounding of a matrix, of its factor and of a solve with it is within a multiple
of its terms' diagonal, which is taken off. That of q is bounded over the box.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from sumratios._core.clock cimport spend
from sumratios._core.model.model cimport numerator_row
from sumratios._core.points.least_squares cimport dense_row
from sumratios._core.region.quadratic cimport (
    Point,
    Triangle,
    add_square,
    dot,
    factorise,
    set_to_zero,
    solve_lower,
)
from sumratios._core.tolerances cimport PRODUCT_ROUNDING, ROUNDING, SUM_ROUNDING

cdef double MARGIN = 0.01  # m; also far more than the rounding of any size that it multiplies
cdef double PROGRESS = 0.9  # what a round may leave of the ranges, and earn another


@cython.final
cdef class Minorant:
    def __init__(self, LeastSquares fit):
        self.model, self.fit = fit.model, fit

    cdef double bound(self, vector[double]& box, double level, double enough) except? -1 nogil:
        cdef double bound, room, width, before = INFINITY
        self.rounding = SUM_ROUNDING + ROUNDING * self.model.p
        self.ranges.resize(self.model.p)
        _measure(self)
        _limit_by_box(self, box)
        bound = _least_value(self, box)
        if bound >= enough:
            return min(bound, level)
        room = _room(self, box, level)
        _limit_without_box(self, box, room)
        width = _total_width(self)
        while bound < enough and width < PROGRESS * before:
            if not _narrow(self, box, room):
                return level
            bound = max(bound, _least_value(self, box))
            before, width = width, _total_width(self)
        return min(bound, level)


cdef inline double _size(int n, const double* row, const double* x) noexcept nogil:
    """The sum of the sizes of a row's terms, without its offset."""
    cdef double size = 0
    for j in range(n):
        size += fabs(row[j] * x[j])
    return size


cdef void _measure(Minorant self) noexcept nogil:
    """Bound each term's rounding at the point, and take its first range from the model."""
    cdef int n = self.model.n
    for term in range(self.model.p):
        residual, known = &self.fit.residuals[term], &self.ranges[term]
        c, unit = dense_row(self.fit, numerator_row(self.model, term)), 1 / residual.denominator
        above = fabs(c[n]) + _size(n, c, self.fit.x)
        below = fabs(c[2 * n + 1]) + _size(n, c + n + 1, self.fit.x)
        known.growth_error = PRODUCT_ROUNDING * below * unit
        known.ratio_error = PRODUCT_ROUNDING * (above + fabs(residual.ratio) * below) * unit
        low, high = self.model.ranges[term].d_low * unit, self.model.ranges[term].d_high * unit
        known.low = min(max(low - SUM_ROUNDING, 0.0), 1.0)
        known.high = max(high * (1 + SUM_ROUNDING), 1.0)


cdef void _limit_growth(Range* known, double fall, double rise) noexcept nogil:
    """Use that -fall <= e y <= rise, where neither is negative."""
    cdef double low = 1 - known.growth_error - fall - SUM_ROUNDING
    cdef double high = (1 + known.growth_error + rise) * (1 + SUM_ROUNDING)
    if low > known.low:
        known.low = low
    if high < known.high:
        known.high = high


cdef void _limit_by_box(Minorant self, vector[double]& box) noexcept nogil:
    cdef double fall, rise
    for term in range(self.model.p):
        e, fall, rise = &self.fit.residuals[term].growth[0], 0, 0
        for j in range(self.model.n):
            if e[j] != 0:
                down = e[j] * (box[2 * j] - self.fit.x[j])
                up = e[j] * (box[2 * j + 1] - self.fit.x[j])
                fall, rise = fall - min(down, up), rise + max(down, up)
        _limit_growth(&self.ranges[term], fall, rise)


cdef double _total_width(Minorant self) noexcept nogil:
    cdef double total = 0
    for known in self.ranges:
        total += 1 - known.low / known.high
    return total


cdef bint _factorise_safely(Minorant self, vector[double]& box, Triangle matrix) noexcept nogil:
    """Factorise a sum of squares of g / b and t0 e, less all that rounding can have added to it."""
    cdef int n = self.model.n
    cdef double diagonal
    spend(1e-8 * n * self.model.p)
    for j in range(n):
        diagonal = fabs(matrix[j][j])
        for term in range(self.model.p):
            residual = &self.fit.residuals[term]
            size = fabs(residual.slope[j]) + 2 * fabs(residual.ratio * residual.growth[j])
            diagonal += self.model.weight[term] * size * size
        matrix[j][j] -= n * self.rounding * diagonal
    for j in range(n):
        if box[2 * j] == box[2 * j + 1]:  # its y is 0, so any row is valid
            for k in range(n):
                matrix[max(j, k)][min(j, k)] = 0
            matrix[j][j] = 1
    return factorise(n, matrix)


cdef void _build_curvature(Minorant self, Triangle matrix) noexcept nogil:
    """Write M, with its margins."""
    cdef int n = self.model.n
    cdef Point u
    set_to_zero(n, matrix)
    for term in range(self.model.p):
        residual, weight = &self.fit.residuals[term], self.model.weight[term]
        inverse, ratio = 1 / self.ranges[term].high, residual.ratio
        r = (1 - self.ranges[term].low * inverse) / 2
        for j in range(n):
            u[j] = residual.slope[j] * inverse - (1 - r) * ratio * residual.growth[j]
        add_square(n, matrix, (1 - 2 * MARGIN) * weight / (1 + r), u)
        add_square(n, matrix, -(1 + 2 * MARGIN) * weight * (1 + r) * ratio * ratio, residual.growth)


cdef double _least_value(Minorant self, vector[double]& box) noexcept nogil:
    """The bound from the quadratic, or -inf if that is not convex or the box is open."""
    cdef int n = self.model.n
    cdef Triangle matrix
    cdef Point width, rest, scaled
    cdef double loss, size
    for j in range(n):
        rest[j] = self.fit.gradient[j]
        width[j] = max(box[2 * j + 1] - self.fit.x[j], self.fit.x[j] - box[2 * j])
        if not width[j] < INFINITY:
            return -INFINITY
    _build_curvature(self, matrix)
    loss = _rounding_loss(self, width)
    for k in range(self.fit.active.size):
        row, multiplier = self.fit.active.index[k], self.fit.active.multiplier[k]
        normal, slack = &self.fit.normals[row * n], self.fit.slacks[row]
        for j in range(n):
            rest[j] -= multiplier * normal[j]
        size = fabs(self.fit.levels[row]) + _size(n, normal, self.fit.x) + _size(n, normal, width)
        loss += multiplier * (max(slack, 0.0) + SUM_ROUNDING * size)
        if row < 2 * n and slack == 0 and width[row // 2] > 0:
            matrix[row // 2][row // 2] += (1 - MARGIN) * multiplier / width[row // 2]
    if not _factorise_safely(self, box, matrix):
        return -INFINITY
    for j in range(n):
        if width[j] == 0:
            rest[j] = 0
    loss = (1 + MARGIN) * (loss + solve_lower(n, matrix, rest, scaled) / 4)
    return self.fit.value - loss if loss < INFINITY else -INFINITY


cdef double _rounding_loss(Minorant self, const double* width) noexcept nogil:
    """What rounding can have added to f0 + G y within the box, and what the constants h cost."""
    cdef int n = self.model.n
    cdef const double* linear = dense_row(self.fit, self.model.linear_row)
    cdef double loss = 0, size = self.fit.squares + fabs(linear[n])
    size += _size(n, linear, self.fit.x) + _size(n, linear, width)
    for term in range(self.model.p):
        residual, weight = &self.fit.residuals[term], self.model.weight[term]
        ratio, error = fabs(residual.ratio), self.ranges[term].ratio_error
        drift = ratio * self.ranges[term].growth_error
        loss += weight * (2 * ratio * error + (2 * error * error + 4 * drift * drift) / MARGIN)
        reach = _size(n, residual.slope, width) + ratio * _size(n, residual.growth, width)
        size += 2 * weight * ratio * reach
    return loss + self.rounding * size


cdef double _room(Minorant self, vector[double]& box, double level) noexcept nogil:
    """The root of S, widened for rounding. It is infinite if the linear term has no least value."""
    cdef const double* linear = dense_row(self.fit, self.model.linear_row)
    cdef double room = level - linear[self.model.n], size = fabs(level) + fabs(room), errors = 0
    for j in range(self.model.n):
        if linear[j] != 0:
            part = linear[j] * box[2 * j if linear[j] > 0 else 2 * j + 1]
            room, size = room - part, size + fabs(part)
    for term in range(self.model.p):
        error = self.ranges[term].ratio_error
        errors += self.model.weight[term] * error * error
    return sqrt(max(room + SUM_ROUNDING * size, 0.0)) + sqrt(errors)


cdef double _build_ellipsoid(
    Minorant self, bint has_ranges, Triangle matrix, double* slope
) noexcept nogil:
    """Write sum w (t0 + c y)^2 / b^2 as y' matrix y + 2 slope y + the constant that it returns.

    Without ranges, every b is 1.
    """
    cdef int n = self.model.n
    cdef Point c
    cdef double constant = 0
    set_to_zero(n, matrix)
    for j in range(n):
        slope[j] = 0
    for term in range(self.model.p):
        residual, weight = &self.fit.residuals[term], self.model.weight[term]
        if has_ranges:
            weight /= self.ranges[term].high * self.ranges[term].high
        for j in range(n):
            c[j] = residual.slope[j] + residual.ratio * residual.growth[j]
            slope[j] += weight * residual.ratio * c[j]
        add_square(n, matrix, (1 - MARGIN) * weight, c)
        constant += weight * residual.ratio * residual.ratio
    return constant


cdef void _limit_without_box(Minorant self, vector[double]& box, double room) noexcept nogil:
    """Give all denominators the first b of the derivation, if it exists."""
    cdef Triangle matrix
    cdef Point slope, scaled
    cdef double k = 0, error = 0, squares = _build_ellipsoid(self, False, matrix, slope)
    if not _factorise_safely(self, box, matrix):
        return
    for term in range(self.model.p):
        k = max(k, solve_lower(self.model.n, matrix, self.fit.residuals[term].growth, scaled))
        error = max(error, self.ranges[term].growth_error)
    k = (1 + MARGIN) * sqrt(k)
    if k * room < 1:
        rise = (error + k * (sqrt(squares) + room)) / (1 - k * room)
        for term in range(self.model.p):
            _limit_growth(&self.ranges[term], INFINITY, rise)


cdef bint _narrow(Minorant self, vector[double]& box, double room) noexcept nogil:
    """Narrow the ranges and the box to the ellipsoid, but keep x0. Return False if it is empty."""
    cdef int n = self.model.n
    cdef Triangle matrix
    cdef Point slope, shift, axis
    cdef double fall, rise, constant = _build_ellipsoid(self, True, matrix, slope)
    if not (room < INFINITY and _factorise_safely(self, box, matrix)):
        return True
    # With the factor L, the ellipsoid is |L' y + shift| <= radius.
    cdef double radius = room * room + (1 + MARGIN) * solve_lower(n, matrix, slope, shift)
    radius += 2 * n * self.rounding * (radius + constant) - constant
    if radius < 0:
        return False
    radius = (1 + MARGIN) * sqrt(radius) + MARGIN * sqrt(dot(n, shift, shift))
    if not radius < INFINITY:
        return True
    for term in range(self.model.p):
        fall, rise = _extent(n, matrix, shift, radius, self.fit.residuals[term].growth)
        _limit_growth(&self.ranges[term], fall, rise)
    for j in range(n):
        for k in range(n):
            axis[k] = k == j
        fall, rise = _extent(n, matrix, shift, radius, axis)
        blur = ROUNDING * fabs(self.fit.x[j])
        low, high = self.fit.x[j] - fall - blur, self.fit.x[j] + rise + blur
        if low > box[2 * j]:
            box[2 * j] = low
        if high < box[2 * j + 1]:
            box[2 * j + 1] = high
    _limit_by_box(self, box)
    return True


cdef (double, double) _extent(
    int n, Triangle factor, const double* shift, double radius, const double* direction
) noexcept nogil:
    """How far direction @ y can fall below 0 and rise above it, within the ellipsoid."""
    cdef Point scaled
    cdef double reach = radius * sqrt(solve_lower(n, factor, direction, scaled))
    cdef double middle = -dot(n, scaled, shift)
    return max(reach - middle, 0.0), max(reach + middle, 0.0)
