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
            self.weight, self.n0, self.d0 = model.weight[term], model.offset[row], model.offset[row + 1]
            self.n1, self.d1 = column.get(row, 0), column.get(row + 1, 0)
        for row, value in column.items():
            if row < 0:
                self.links.push_back(Link(-1 - row, 0, value))

    cdef double best(self, double* pick) noexcept:
        """The ratio is a constant plus bend / D, so it has at most one minimum inside."""
        cdef double candidates[4]
        cdef double price = self.prices[0], least = INFINITY, value, x
        cdef double bend = self.weight * (self.n0 * self.d1 - self.n1 * self.d0)
        cdef int k, count = 2
        candidates[0], candidates[1] = self.low[0], self.high[0]
        if self.has_integers:
            candidates[0], candidates[1] = ceil(self.low[0]), floor(self.high[0])
        if candidates[0] > candidates[1]:
            return INFINITY
        if bend * self.d1 > 0 and bend * (price + self.slope) > 0:
            x = (sqrt(bend / (price + self.slope)) - self.d0) / self.d1
            if candidates[0] < x < candidates[1]:
                candidates[2], candidates[3] = floor(x) if self.has_integers else x, ceil(x)
                count = 3 + self.has_integers
        for k in range(count):
            value = self.cost(candidates[k]) + price * candidates[k]
            if value < least:
                least, pick[0] = value, candidates[k]
        return least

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
