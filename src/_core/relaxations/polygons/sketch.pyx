"""First polygons without an LP, over the bounds and the sum of all one-sided rows.

That set is a continuous knapsack. It is exact for a box or a single row, and close when the rows
resemble each other.
"""

from libc.math cimport INFINITY, fabs

from sumratios._core.clock cimport spend
from sumratios._core.geometry.polygon cimport clip, toward
from sumratios._core.tolerances cimport ROUNDING, SUM_ROUNDING

cdef int MOST_STEPS = 20


cdef class Sketcher:
    def __init__(self, Model model):
        self.model = model

    cdef bint prepare(self) except -1 nogil:
        """Sum the rows. False if the bounds are too wide for a sketch."""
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
        self.capacity += ROUNDING * self.model.m * size  # enough, as entries are below 2
        return is_usable

    cdef double least_along(self, const double* slope) except? -1 nogil:
        """A lower bound on a sum of the model's rows."""
        cdef Point where
        cdef double size = 0
        self.n.assign(self.model.n, 0)
        self.d.assign(self.model.n, 0)
        self.model.matrix.add_rows(slope, self.n.data())
        self.n_constant = self.d_constant = 0
        for r in range(self.model.m, self.model.matrix.rows):
            self.n_constant += slope[r] * self.model.offset[r]
            size += fabs(slope[r] * self.model.offset[r])
        self._set_others_aside()
        cdef double least = self._least(1, 0, &where)
        return least - 1e-6 * (size + fabs(least))

    cdef int sketch(self, int row, Polygon* polygon) except -1 nogil:
        """Clip the polygon of the ratio with this numerator: in D, in t, and along its length."""
        self.n.assign(self.model.n, 0)
        self.d.assign(self.model.n, 0)
        self.model.matrix.add_row(row, 1, self.n.data())
        self.model.matrix.add_row(row + 1, 1, self.d.data())
        self.n_constant, self.d_constant = self.model.offset[row], self.model.offset[row + 1]
        self._set_others_aside()
        clip(polygon, 0, 1, self._least(0, 1, &left))
        clip(polygon, 0, -1, self._least(0, -1, &right))
        if min(left.d, right.d) <= 0:  # the knapsack reaches beyond the denominator's proven sign
            left = right = Point(0, 1, 0)
        found = left if left.t > right.t else right
        self._bound_ratio(polygon, -1, &found)
        lowest = left if left.t < right.t else right
        self._bound_ratio(polygon, 1, &lowest)
        self._clip_along(polygon, 1, left, lowest)
        self._clip_along(polygon, 1, lowest, right)
        return self._clip_along(polygon, -1, left, right)

    cdef int _set_others_aside(self) except -1 nogil:
        """A variable that is in neither N nor D rests at the bound where its load is least."""
        spend(4e-9 * self.model.n)
        self.involved.clear()
        self.room = self.capacity
        for j in range(self.model.n):
            if self.n[j] != 0 or self.d[j] != 0:
                self.involved.push_back(j)
                continue
            least = min(self.load[j] * self.model.lower[j], self.load[j] * self.model.upper[j])
            if least != 0:
                self.room += ROUNDING * (fabs(least) + fabs(self.room)) - least

    cdef int _bound_ratio(self, Polygon* polygon, double sign, Point* best) except -1 nogil:
        """Dinkelbach's iteration on sign * t. It moves `best` to the extreme point."""
        cdef Point found
        for _ in range(MOST_STEPS):
            t = best.t
            bound = self._least(sign, -sign * t, &found)
            if found.d <= 0 or not sign * (t - found.t) > 1e-3 * fabs(t):
                break
            best[0] = found
        clip(polygon, sign, -sign * t, bound)

    cdef int _clip_along(self, Polygon* polygon, double a, Point left, Point right) except -1 nogil:
        """Clip parallel to a chord: on the side of low N if a is 1, and of high N if it is -1."""
        cdef double b = -a * (right.n - left.n) / (right.d - left.d)
        cdef Point found
        if right.d - left.d > 1e-9 * right.d:
            clip(polygon, a, b, self._least(a, b, &found))

    cdef double _least(self, double a, double b, Point* where) except? -1 nogil:
        """A lower bound on a N + b D, and roughly where it is met.

        Any price on the row gives a bound. The dual is concave in it, and piecewise linear.
        """
        cdef Piece rising, falling, piece
        cdef double price = (fabs(a) + fabs(b)) / 4, ceiling, value, best, share = 0
        cdef double start = a * self.n_constant + b * self.d_constant
        self.active = self.involved
        self._drop_idle(a, b, 0)
        best = self._dual(a, b, 0, &rising)
        falling = rising
        for _ in range(MOST_STEPS):  # raise the price until the load fits
            if falling.excess <= 0:
                break
            best = max(best, self._dual(a, b, price, &falling))
            if falling.excess > 0:
                self._drop_idle(a, b, price)
                rising, price = falling, 4 * price
        for _ in range(MOST_STEPS):
            if not rising.excess > 0 >= falling.excess:
                break
            price = a * (falling.n - rising.n) + b * (falling.d - rising.d)
            price = max(self.floor, price / (rising.excess - falling.excess))  # where they meet
            ceiling = a * rising.n + b * rising.d + price * rising.excess
            value = self._dual(a, b, price, &piece)
            best = max(best, value)
            if ceiling - value <= 1e-3 * fabs(value - start):
                break
            if piece.excess > 0:
                rising = piece
                self._drop_idle(a, b, price)
            else:
                falling = piece
        if rising.excess > 0 >= falling.excess:
            share = rising.excess / (rising.excess - falling.excess)
        where[0] = toward(Point(falling.n, falling.d, 0), Point(rising.n, rising.d, 0), 1 - share)
        return best

    cdef void _drop_idle(self, double a, double b, double price) noexcept nogil:
        """From this price up, a variable that rests at zero and adds load stays there."""
        cdef int j, kept = 0
        self.floor = price
        for j in self.active:
            self.active[kept] = j  # without a branch, since none could be predicted
            kept += (
                (self.model.lower[j] != 0)
                | (self.load[j] < 0)
                | (a * self.n[j] + b * self.d[j] + price * self.load[j] <= 0)
            )
        self.active.resize(kept)

    cdef double _dual(self, double a, double b, double price, Piece* piece) noexcept nogil:
        cdef double n = self.n_constant, d = self.d_constant, load = 0, x, cost
        cdef double size = fabs(a * n) + fabs(b * d) + price * fabs(self.room)
        spend(4e-9 * self.active.size())
        for j in self.active:
            cost = a * self.n[j] + b * self.d[j] + price * self.load[j]
            x = self.model.lower[j] if cost > 0 else self.model.upper[j]
            if x != 0:
                n, d, load = n + x * self.n[j], d + x * self.d[j], load + x * self.load[j]
                size += fabs(x) * (
                    fabs(a * self.n[j]) + fabs(b * self.d[j]) + price * fabs(self.load[j])
                )
        piece[0] = Piece(n, d, load - self.room)
        return a * n + b * d + price * piece.excess - SUM_ROUNDING * size
