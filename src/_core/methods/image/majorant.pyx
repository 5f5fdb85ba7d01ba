"""A convex function that is nowhere below the objective, and touches it at a given point.

There let a term have the value w t and the denominator E. With u = w (N - t D) / E and
s = D / E - 1 the term is w t + u - u s / (1 + s). For any k > 0,

    -u s  <=  (u / k - k s)^2 / 4,

and a square over 1 + s is convex. What is dropped is the term's concave part.
"""

from libc.math cimport INFINITY, fabs, sqrt

cdef double LEAN = 0.1  # the weight of all known points, beside the one in use


cdef class Majorant(Landscape):
    cdef int touch(self, vector[double]& rows, Mixture known) except -1 nogil:
        """Choose each k by where the known points lie, and most by the one that is in use."""
        self.at = rows
        self.balance.clear()
        for i in range(self.model.p):
            r = self.model.m + 2 * i
            t, in_u, in_s = rows[r] / rows[r + 1], 0, 0
            for k in range(known.size):
                point, share = known.image(k), known.shares[k] + LEAN / known.size
                in_u += share * self.model.weight[i] * fabs(point[r] - t * point[r + 1])
                in_s += share * fabs(point[r + 1] - rows[r + 1])
            share = self.model.weight[i] * (fabs(t) or 1)
            in_u, in_s = in_u + 1e-9 * share * rows[r + 1], in_s + 1e-9 * rows[r + 1]
            self.balance.push_back(sqrt(in_u / in_s))

    cdef double value(self, const double* rows) noexcept nogil:
        cdef double total = rows[self.model.linear_row], t, u, stretch, skew
        for i in range(self.model.p):
            r = self.model.m + 2 * i
            t, stretch = self.at[r] / self.at[r + 1], rows[r + 1] / self.at[r + 1]
            if stretch <= 1e-12:
                return INFINITY
            u = self.model.weight[i] * (rows[r] - t * rows[r + 1]) / self.at[r + 1]
            skew = u / self.balance[i] - self.balance[i] * (stretch - 1)
            total += self.model.weight[i] * t + u + skew * skew / (4 * stretch)
        return total

    cdef void gradient(self, const double* rows, double* slope) noexcept nogil:
        for i in range(self.model.p):
            r = self.model.m + 2 * i
            t, stretch = self.at[r] / self.at[r + 1], rows[r + 1] / self.at[r + 1]
            u = self.model.weight[i] * (rows[r] - t * rows[r + 1]) / self.at[r + 1]
            skew = (u / self.balance[i] - self.balance[i] * (stretch - 1)) / (2 * stretch)
            by_u, by_s = 1 + skew / self.balance[i], -skew * (self.balance[i] + skew)
            slope[r] = by_u * self.model.weight[i] / self.at[r + 1]
            slope[r + 1] = by_s / self.at[r + 1] - t * slope[r]
        slope[self.model.linear_row] = 1
