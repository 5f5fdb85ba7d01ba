"""What the master needs from a block; and the block of one variable, which needs no search."""

from libc.math cimport INFINITY, ceil, fabs, floor, sqrt


cdef class Block:
    cdef void set_prices(self, const double* multipliers) noexcept:
        cdef size_t k
        for k in range(self.prices.size()):
            self.prices[k] = 0
        for k in range(self.links.size()):
            self.prices[self.links[k].coordinate] -= (
                multipliers[self.links[k].row] * self.links[k].value
            )

    cdef double best(self, double* pick) noexcept:
        return INFINITY

    cdef bint is_steady(self, const double* reach) noexcept:
        return False

    cdef double least(self) except? -1:
        return -INFINITY

    cdef double cost(self, double pick) noexcept:
        return INFINITY

    cdef double coordinate(self, double pick, int k) noexcept:
        return 0

    cdef double error(self, double mean, double mixed_cost) noexcept:
        return -1

    cdef void add_point(self, double pick, double share, double* x) noexcept:
        pass


cdef class ScalarBlock(Block):
    def __init__(self, Model model, int variable, list terms, dict column):
        """`column` holds the variable's entries by row, and those in linking rows by -1 - link."""
        cdef int row
        self.model, self.variables, self.prices = model, [variable], [0]
        self.has_integers = model.is_integer[variable]
        self.widest_low, self.widest_high = [model.lower[variable]], [model.upper[variable]]
        self.low, self.high = self.widest_low, self.widest_high
        self.d0, self.slope = 1, column.get(model.linear_row, 0)
        for term in terms:
            row = model.m + 2 * term
            self.weight = model.weight[term]
            self.n0, self.d0 = model.offset[row], model.offset[row + 1]
            self.n1, self.d1 = column.get(row, 0), column.get(row + 1, 0)
        for row, value in column.items():
            if row < 0:
                self.links.push_back(Link(-1 - row, 0, value))

    cdef double best(self, double* pick) noexcept:
        """The ratio is a constant plus bend / D, so it has at most one minimum inside."""
        cdef double price = self.prices[0], low = self.low[0], high = self.high[0], x, value
        cdef double bend = self.weight * (self.n0 * self.d1 - self.n1 * self.d0)
        cdef int side
        if self.has_integers:
            low, high = ceil(low), floor(high)
        self.leeway = 0
        if low > high:
            return INFINITY
        cdef double at_low = self.cost(low) + price * low, at_high = self.cost(high) + price * high
        cdef double least = min(at_low, at_high)
        pick[0] = low if at_low <= at_high else high
        if bend * self.d1 <= 0:
            self.leeway = fabs(at_high - at_low) / (high - low) if low < high else INFINITY
        elif bend * (price + self.slope) > 0:
            for side in range(1 + self.has_integers):
                x = (sqrt(bend / (price + self.slope)) - self.d0) / self.d1
                x = floor(x) + side if self.has_integers else x
                value = self.cost(x) + price * x
                if low < x < high and value < least:
                    least, pick[0] = value, x
        return least

    cdef bint is_steady(self, const double* reach) noexcept:
        cdef double moved = 0
        cdef size_t k
        for k in range(self.links.size()):
            moved += fabs(self.links[k].value) * reach[self.links[k].row]
        return moved < self.leeway

    cdef double least(self) except? -1:
        cdef double x = 0, value = self.best(&x)
        if value == INFINITY:
            return value
        cdef double size = self.weight * (fabs(self.n0) + fabs(self.n1 * x))
        return value - 1e-14 * (size / (self.d0 + self.d1 * x) + fabs(self.prices[0] * x))

    cdef double cost(self, double pick) noexcept:
        cdef double ratio = (self.n0 + self.n1 * pick) / (self.d0 + self.d1 * pick)
        return self.weight * ratio + self.slope * pick

    cdef double coordinate(self, double pick, int k) noexcept:
        return pick

    cdef double error(self, double mean, double mixed_cost) noexcept:
        return -1 if self.has_integers else max(self.cost(mean) - mixed_cost, 0.0)

    cdef void add_point(self, double pick, double share, double* x) noexcept:
        x[self.variables[0]] += share * pick
