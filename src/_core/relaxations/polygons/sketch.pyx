"""First polygons without an LP, over the bounds and the sum of all one-sided rows.

That set is a continuous knapsack. It is exact for a box or a single row, and close when the rows
resemble each other.
"""

from libc.math cimport INFINITY, fabs

from sumratios._core.geometry.polygon cimport CAPACITY, clip, simplify

cdef int MOST_STEPS = 20
cdef int LOWER_CLIPS = 6  # along the boundary of least N, which the envelope follows


cdef class Sketcher:
    def __init__(self, Model model):
        self.model = model

    cdef bint prepare(self) except -1 nogil:
        """Sum the rows. False if the bounds are too wide for a sketch."""
        cdef int r, j
        cdef double size = 0, limit, sign
        cdef bint is_usable = True
        cdef vector[double] signs
        self.capacity = 0
        self.load.assign(self.model.n, 0)
        signs.resize(self.model.matrix.rows)
        for r in range(self.model.m):
            sign = 1 if self.model.row_upper[r] < INFINITY else -1
            limit = self.model.row_upper[r] if sign > 0 else -self.model.row_lower[r]
            if limit < INFINITY:
                signs[r] = sign
                self.capacity, size = self.capacity + limit, size + fabs(limit)
        self.model.matrix.add_rows(signs.data(), self.load.data())
        for j in range(self.model.n):
            size += max(-self.model.lower[j], self.model.upper[j])
            is_usable &= self.model.upper[j] - self.model.lower[j] < 1e6
        self.capacity += 1e-15 * self.model.m * size  # entries are below 2, so this covers the sums
        return is_usable

    cdef int look_at(self, int row) except -1 nogil:
        """Take the ratio whose numerator is this row."""
        self.n.assign(self.model.n, 0)
        self.d.assign(self.model.n, 0)
        self.model.matrix.add_row(row, 1, self.n.data())
        self.model.matrix.add_row(row + 1, 1, self.d.data())
        self.n_constant, self.d_constant = self.model.offset[row], self.model.offset[row + 1]
        return 0

    cdef double least_along(self, const double* slope) except? -1 nogil:
        """A lower bound on a sum of the model's rows."""
        cdef Point where
        cdef double size = 0
        cdef int r
        self.n.assign(self.model.n, 0)
        self.d.assign(self.model.n, 0)
        self.model.matrix.add_rows(slope, self.n.data())
        self.n_constant = self.d_constant = 0
        for r in range(self.model.m, self.model.matrix.rows):
            self.n_constant += slope[r] * self.model.offset[r]
            size += fabs(slope[r] * self.model.offset[r])
        cdef double least = self.least(1, 0, &where)
        return least - 1e-6 * (size + fabs(least))

    cdef void sketch(self, Polygon* polygon) noexcept nogil:
        """Clip the polygon of the ratio that is being looked at."""
        cdef Point chain[16]
        cdef double worth[16]  # of looking between a point of the chain and the next
        cdef Point left = self._clip(polygon, 0, 1), right = self._clip(polygon, 0, -1), found
        cdef int _, k, best, size = 3
        cdef double slope, sag
        if min(left.d, right.d) <= 0:  # the knapsack reaches beyond the denominator's proven sign
            left = right = Point(0, 1, 0)
        self._bound_ratio(polygon, -1, left if left.t > right.t else right)
        found = self._bound_ratio(polygon, 1, left if left.t < right.t else right)
        chain[0], chain[1], chain[2] = left, found, right
        worth[0] = worth[1] = INFINITY
        for _ in range(LOWER_CLIPS):
            best = 0
            for k in range(size - 1):
                if worth[k] > worth[best]:
                    best = k
            left, right, worth[best] = chain[best], chain[best + 1], 0
            if not right.d - left.d > 1e-9 * right.d:
                continue
            slope = (right.n - left.n) / (right.d - left.d)
            found = self._clip(polygon, 1, -slope)
            sag = (left.n + slope * (found.d - left.d) - found.n) / found.d
            if left.d < found.d < right.d:
                for k in range(size, best + 1, -1):
                    chain[k], worth[k] = chain[k - 1], worth[k - 1]
                chain[best + 1], worth[best], worth[best + 1] = found, sag, sag
                size += 1
        left, right = chain[0], chain[size - 1]
        if right.d - left.d > 1e-9 * right.d:
            self._clip(polygon, -1, (right.n - left.n) / (right.d - left.d))

    cdef Point _bound_ratio(self, Polygon* polygon, double sign, Point start) noexcept nogil:
        """Dinkelbach's iteration on sign * t."""
        cdef Point found
        cdef double bound, t = start.t
        cdef int _
        for _ in range(MOST_STEPS):
            t = start.t
            bound = self.least(sign, -sign * t, &found)
            if found.d <= 0 or not sign * (t - found.t) > 1e-3 * fabs(t):
                break
            start = found
        simplify(polygon, CAPACITY - 2)
        clip(polygon, sign, -sign * t, bound)
        return start

    cdef Point _clip(self, Polygon* polygon, double a, double b) noexcept nogil:
        cdef Point found
        simplify(polygon, CAPACITY - 2)
        clip(polygon, a, b, self.least(a, b, &found))
        return found

    cdef double least(self, double a, double b, Point* where) noexcept nogil:
        """A lower bound on a N + b D, and roughly where it is met.

        Any price on the row gives a bound. The dual is concave in it, and piecewise linear.
        """
        cdef Piece rising, falling, piece
        cdef double price = (fabs(a) + fabs(b)) / 4, ceiling, value, best, share = 0
        cdef double start = a * self.n_constant + b * self.d_constant
        cdef int _, j
        self.active.resize(self.model.n)
        for j in range(self.model.n):
            self.active[j] = j
        self._drop_idle(a, b, 0)
        best = self._dual(a, b, 0, &rising)
        falling = rising
        for _ in range(MOST_STEPS if rising.excess > 0 else 0):
            best = max(best, self._dual(a, b, price, &falling))
            if falling.excess <= 0:
                break
            self._drop_idle(a, b, price)
            rising, price = falling, 4 * price
        for _ in range(MOST_STEPS if rising.excess > 0 >= falling.excess else 0):
            price = a * (falling.n - rising.n) + b * (falling.d - rising.d)
            price = max(self.floor, price / (rising.excess - falling.excess))  # where they meet
            ceiling = a * rising.n + b * rising.d + price * rising.excess
            value = self._dual(a, b, price, &piece)
            best, share = max(best, value), rising.excess / (rising.excess - falling.excess)
            if ceiling - value <= 1e-3 * fabs(value - start):
                break
            if piece.excess > 0:
                rising = piece
                self._drop_idle(a, b, price)
            else:
                falling = piece
            share = rising.excess / (rising.excess - falling.excess)
        where.n = falling.n + (1 - share) * (rising.n - falling.n)
        where.d = falling.d + (1 - share) * (rising.d - falling.d)
        where.t = where.n / where.d
        return best

    cdef void _drop_idle(self, double a, double b, double price) noexcept nogil:
        """From this price up, a variable that rests at zero and adds load stays there."""
        cdef int j, kept = 0
        self.floor = price
        for j in self.active:
            self.active[kept] = j
            kept += (
                (self.model.lower[j] != 0)
                | (self.load[j] < 0)
                | (a * self.n[j] + b * self.d[j] + price * self.load[j] <= 0)
            )
        self.active.resize(kept)

    cdef double _dual(self, double a, double b, double price, Piece* piece) noexcept nogil:
        cdef double n = self.n_constant, d = self.d_constant, load = 0, x, cost
        cdef double size = fabs(a * n) + fabs(b * d) + price * fabs(self.capacity)
        cdef int j
        for j in self.active:
            cost = a * self.n[j] + b * self.d[j] + price * self.load[j]
            x = self.model.lower[j] if cost > 0 else self.model.upper[j]
            if x != 0:
                n, d, load = n + x * self.n[j], d + x * self.d[j], load + x * self.load[j]
                size += fabs(x) * (
                    fabs(a * self.n[j]) + fabs(b * self.d[j]) + price * fabs(self.load[j])
                )
        piece[0] = Piece(n, d, load - self.capacity)
        return a * n + b * d + price * piece.excess - 1e-14 * size
