"""A block of one variable and at most one ratio, which needs no search."""

from libc.math cimport INFINITY, ceil, fabs, floor, sqrt

from sumratios._core.domain.program cimport Line
from sumratios._core.model.matrix cimport entry_at
from sumratios._core.model.model cimport denominator_row, numerator_row
from sumratios._core.model.witness cimport outside
from sumratios._core.tolerances cimport SUM_ROUNDING


cdef Pricer scalar_pricer(Model model, Block& block, Links& links):
    cdef int row, term, j = block.variables[0]
    if block.variables.size() > 1 or block.terms.size() > 1:
        return None
    if not model.upper[j] - model.lower[j] < INFINITY:
        return None
    for row in block.rows:  # the bounds must imply them
        at_lower = entry_at(model.matrix.row(row), j) * model.lower[j]
        at_upper = entry_at(model.matrix.row(row), j) * model.upper[j]
        if min(at_lower, at_upper) < model.row_lower[row] - 1e-12:
            return None
        if max(at_lower, at_upper) > model.row_upper[row] + 1e-12:
            return None
    cdef ScalarPricer pricer = ScalarPricer()
    pricer.variable, pricer.is_integer, pricer.links = j, model.is_integer[j], links.entries[j]
    pricer.lower, pricer.upper = model.lower[j], model.upper[j]
    pricer.d0, pricer.slope = 1, entry_at(model.matrix.row(model.linear_row), j)
    pricer.low.push_back(-INFINITY)
    pricer.high.push_back(INFINITY)
    pricer.prices.push_back(0)
    for term in block.terms:
        row, pricer.weight = numerator_row(model, term), model.weight[term]
        if model.has_squares or pricer.weight <= 0:
            return None
        if not model.interval(denominator_row(model, term))[0] > 0:
            return None
        pricer.n0, pricer.n1 = model.offset[row], entry_at(model.matrix.row(row), j)
        pricer.d0, pricer.d1 = model.offset[row + 1], entry_at(model.matrix.row(row + 1), j)
    return pricer


cdef class ScalarPricer(Pricer):
    # The block weight * (n0 + n1 x) / (d0 + d1 x) + slope * x. Both its activity and a pick are x.
    cdef double weight, n0, n1, d0, d1, slope, lower, upper
    cdef int variable
    cdef bint is_integer
    cdef Line links
    cdef double leeway  # how far the price may move before the pick changes

    cdef int price(self, const double* multipliers, double level) except -1 nogil:
        """The ratio is a constant plus bend / D, so it has at most one minimum inside."""
        cdef double low = max(self.lower, self.low[0]), high = min(self.upper, self.high[0])
        cdef double bend = self.weight * (self.n0 * self.d1 - self.n1 * self.d0), price = 0, x
        for entry in self.links:
            price -= multipliers[entry.index] * entry.value
        if self.is_integer:
            low, high = ceil(low), floor(high)
        self.prices[0], self.leeway, self.least = price, 0, INFINITY
        if low > high:
            return 0
        cdef double at_low = self._cost(low) + price * low
        cdef double at_high = self._cost(high) + price * high
        self.least, self.pick = min(at_low, at_high), low if at_low <= at_high else high
        if bend * self.d1 <= 0:
            self.leeway = fabs(at_high - at_low) / (high - low) if low < high else INFINITY
        elif bend * (price + self.slope) > 0:
            x = (sqrt(bend / (price + self.slope)) - self.d0) / self.d1
            if self.is_integer:
                self._try_inside(floor(x), low, high)
                x = floor(x) + 1
            self._try_inside(x, low, high)

    cdef inline void _try_inside(self, double x, double low, double high) noexcept nogil:
        cdef double value = self._cost(x) + self.prices[0] * x
        if low < x < high and value < self.least:
            self.least, self.pick = value, x

    cdef inline double _cost(self, double x) noexcept nogil:
        return self.weight * (self.n0 + self.n1 * x) / (self.d0 + self.d1 * x) + self.slope * x

    cdef bint is_steady(self, const double* reach) noexcept nogil:
        cdef double moved = 0
        for entry in self.links:
            moved += fabs(entry.value) * reach[entry.index]
        return moved < self.leeway

    cdef double bound(self, const double* multipliers) except? -1 nogil:
        self.price(multipliers, -INFINITY)
        if self.least == INFINITY:
            return INFINITY
        cdef double x = self.pick, size = self.weight * (fabs(self.n0) + fabs(self.n1 * x))
        size = size / (self.d0 + self.d1 * x) + fabs(self.prices[0] * x)
        return self.least - SUM_ROUNDING * size

    cdef double add_column(self, double pick, double* sums) noexcept nogil:
        for entry in self.links:
            sums[entry.index] += entry.value * pick
        return self._cost(pick)

    cdef double activity(self, double pick, int k) noexcept nogil:
        return pick

    cdef double miss(self, const double* x, int k, double low, double high) noexcept nogil:
        if self.is_integer and not low <= x[self.variable] <= high:
            return 1  # however close, an integer's limit is rounded
        return outside(x[self.variable], low, high)

    cdef bint add_mix(self, double* x) except -1 nogil:
        x[self.variable] += self.mean(0)
        return False

    cdef double _gain_of_mixing(self, int k, double unit) noexcept nogil:
        if self.is_integer:
            return Pricer._gain_of_mixing(self, k, unit)
        cdef double gain = self._cost(self.mean(0))
        for share in self.mix:
            gain -= share.weight * self._cost(share.pick)
        return gain
