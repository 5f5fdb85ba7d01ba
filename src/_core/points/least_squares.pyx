"""A local minimum of squared ratios over a few variables, within a box and the rows.

Each step solves a quadratic program: Newton's where that is convex, and otherwise Gauss-Newton's.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from sumratios._core.clock cimport spend
from sumratios._core.model.model cimport numerator_row
from sumratios._core.region.quadratic cimport (
    Inequalities,
    Triangle,
    add_square,
    dot,
    factorise,
    minimise_quadratic,
    set_to_zero,
)
from sumratios._core.tolerances cimport FEASIBLE, SUM_ROUNDING, VANISHED

cdef int MOST_STEPS = 30, MOST_HALVINGS = 12
cdef double SETTLED = 1e-4  # of the allowed gap: a step that promises less is not taken
cdef double DAMPING = 1e-10  # of a variable's own curvature
cdef double LEAST_CURVATURE = 1e-6  # of the total, for a variable that is in no square


@cython.final
cdef class LeastSquares:
    def __init__(self, Model model, Incumbent incumbent, Clock clock):
        self.model, self.incumbent, self.clock = model, incumbent, clock

    cdef int read_model(self) except -1 nogil:
        cdef int n = self.model.n
        self.dense.assign(self.model.matrix.rows * (n + 1), 0)
        for row in range(self.model.matrix.rows):
            self.model.matrix.add_row(row, 1, &self.dense[row * (n + 1)])
            self.dense[row * (n + 1) + n] = self.model.offset[row]
        self.normals.assign(2 * n * n, 0)
        self.levels.assign(2 * n, 0)
        for j in range(n):
            self.normals[2 * j * n + j], self.normals[(2 * j + 1) * n + j] = 1, -1
        for row in range(self.model.m):
            _add_side(self, row, 1, self.model.row_lower[row])
            _add_side(self, row, -1, self.model.row_upper[row])
        self.slacks.resize(self.levels.size())
        self.residuals.resize(self.model.p)

    cdef bint descend(self, const vector[double]& box) except -1 nogil:
        """Descend, and offer the point. Return False if none has positive denominators."""
        cdef Point step
        cdef bint has_point = False
        for j in range(self.model.n):
            self.levels[2 * j], self.levels[2 * j + 1] = box[2 * j], -box[2 * j + 1]
        if not self.incumbent.x.empty():
            has_point = _move_to(self, self.incumbent.x.data())
        if not (has_point or _fit_numerators(self)):
            return False
        for _ in range(MOST_STEPS):
            self.clock.check()
            if not _find_step(self, step):
                break
            gain = -dot(self.model.n, self.gradient, step)
            is_feasible = _is_feasible(self)
            if is_feasible and gain <= SETTLED * _allowed_gap(self):
                break
            if not _take_step(self, step, is_feasible):
                break
        if self.value < self.incumbent.value:
            self.incumbent.offer(self.x)
        return True


cdef int _add_side(LeastSquares fit, int row, double sign, double limit) except -1 nogil:
    """Add sign * row >= sign * limit, if the limit is finite."""
    cdef const double* entries = dense_row(fit, row)
    if fabs(limit) < INFINITY:
        for j in range(fit.model.n):
            fit.normals.push_back(sign * entries[j])
        fit.levels.push_back(sign * (limit - entries[fit.model.n]))


cdef double _allowed_gap(LeastSquares fit) noexcept nogil:
    return fit.incumbent.tolerance_at(fit.value, fit.squares + fabs(fit.value - fit.squares))


cdef bint _is_feasible(LeastSquares fit) noexcept nogil:
    for k in range(2 * fit.model.n, <int>fit.slacks.size()):
        if fit.slacks[k] < -FEASIBLE:
            return False
    return True


cdef void _place(LeastSquares fit, const double* x) noexcept nogil:
    """Take the nearest point of the box, and find the slacks there."""
    cdef int n = fit.model.n
    cdef double low, high
    for j in range(n):
        low, high = fit.levels[2 * j], -fit.levels[2 * j + 1]
        fit.x[j] = min(max(x[j], low), high)
    for k in range(<int>fit.slacks.size()):
        fit.slacks[k] = dot(n, &fit.normals[k * n], fit.x) - fit.levels[k]
    spend(1e-8 * n * fit.model.matrix.rows)


cdef bint _move_to(LeastSquares fit, const double* x) noexcept nogil:
    """Evaluate at the nearest point of the box. Return False if the objective is undefined."""
    cdef int n = fit.model.n
    cdef const double* linear = dense_row(fit, fit.model.linear_row)
    cdef double squares = 0
    _place(fit, x)
    for j in range(n):
        fit.gradient[j] = linear[j]
    for term in range(fit.model.p):
        c, residual = dense_row(fit, numerator_row(fit.model, term)), &fit.residuals[term]
        d = c + n + 1
        residual.denominator = dot(n, d, fit.x) + d[n]
        if not residual.denominator > VANISHED:
            return False
        inverse = 1 / residual.denominator
        ratio = residual.ratio = (dot(n, c, fit.x) + c[n]) * inverse
        pull = fit.model.weight[term] * ratio
        squares += pull * ratio
        for j in range(n):
            residual.slope[j], residual.growth[j] = (c[j] - ratio * d[j]) * inverse, d[j] * inverse
            fit.gradient[j] += 2 * pull * residual.slope[j]
    fit.squares, fit.value = squares, squares + dot(n, linear, fit.x) + linear[n]
    return fabs(fit.value) < INFINITY


cdef bint _fit_numerators(LeastSquares fit) noexcept nogil:
    """Move to the minimum that there would be if the denominators were as in the box's middle."""
    cdef int n = fit.model.n
    cdef Point x, step
    cdef Triangle curvature
    for j in range(n):
        middle = (fit.levels[2 * j] - fit.levels[2 * j + 1]) / 2
        x[j] = middle if fabs(middle) < INFINITY else 0
        fit.gradient[j] = dense_row(fit, fit.model.linear_row)[j]
    _place(fit, x)
    set_to_zero(n, curvature)
    for term in range(fit.model.p):
        c = dense_row(fit, numerator_row(fit.model, term))
        denominator = dot(n, c + n + 1, fit.x) + c[2 * n + 1]
        weight = 2 * fit.model.weight[term]
        if denominator > VANISHED:
            weight /= denominator * denominator
        add_square(n, curvature, weight, c)
        pull = weight * (dot(n, c, fit.x) + c[n])
        for j in range(n):
            fit.gradient[j] += pull * c[j]
    if not _factorise_damped(n, curvature):
        return False
    _solve(fit, curvature, step)
    _step_from(fit, fit.x, step, 1, x)
    return _move_to(fit, x)


cdef bint _find_step(LeastSquares fit, double* step) noexcept nogil:
    cdef int n = fit.model.n
    cdef Triangle curvature
    set_to_zero(n, curvature)
    for term in range(fit.model.p):
        residual, weight = &fit.residuals[term], 2 * fit.model.weight[term]
        for j in range(n):
            cross = weight * residual.ratio * residual.slope[j]
            own = weight * (residual.slope[j] - residual.ratio * residual.growth[j])
            for k in range(j + 1):
                curvature[j][k] += own * residual.slope[k] - cross * residual.growth[k]
    if not factorise(n, curvature):
        set_to_zero(n, curvature)
        for term in range(fit.model.p):
            add_square(n, curvature, 2 * fit.model.weight[term], fit.residuals[term].slope)
        if not _factorise_damped(n, curvature):
            fit.active.size = 0
            return False
    _solve(fit, curvature, step)
    return True


cdef bint _factorise_damped(int n, Triangle curvature) noexcept nogil:
    cdef double total = 0
    for j in range(n):
        total += curvature[j][j]
    for j in range(n):
        curvature[j][j] = (1 + DAMPING) * curvature[j][j] or LEAST_CURVATURE * total or 1
    return factorise(n, curvature)


cdef void _solve(LeastSquares fit, Triangle factor, double* step) noexcept nogil:
    cdef Inequalities rows = Inequalities(fit.slacks.size(), fit.normals.data(), fit.slacks.data())
    minimise_quadratic(fit.model.n, factor, fit.gradient, rows, step, &fit.active)


cdef void _step_from(
    LeastSquares fit, const double* start, const double* step, double length, double* x
) noexcept nogil:
    """Write start + length * step. A whole step ends exactly on the bounds that hold it back."""
    for j in range(fit.model.n):
        x[j] = start[j] + length * step[j]
    if length == 1:
        for k in range(fit.active.size):
            end = fit.active.index[k]
            if end < 2 * fit.model.n:
                x[end // 2] = (1 - 2 * (end % 2)) * fit.levels[end]


cdef bint _take_step(LeastSquares fit, const double* step, bint is_feasible) noexcept nogil:
    """Halve a step until it is no worse, or stay. From outside the rows, any value will do."""
    cdef Point start, x
    cdef double length = 1, limit = INFINITY
    for j in range(fit.model.n):
        start[j] = fit.x[j]
    if is_feasible:
        limit = fit.value + SUM_ROUNDING * fabs(fit.value)
    for _ in range(MOST_HALVINGS):
        _step_from(fit, start, step, length, x)
        if _move_to(fit, x) and fit.value <= limit:
            return True
        length /= 2
    _move_to(fit, start)
    return False
