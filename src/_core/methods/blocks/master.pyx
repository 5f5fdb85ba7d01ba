"""Dantzig and Wolfe's master problem, over the points that the blocks already know."""

from libc.math cimport INFINITY, fabs

from sumratios._core.methods.blocks.block cimport Block, Link
from sumratios._core.region.lp.dense cimport DenseLP
from sumratios._core.region.lp.program cimport Batch, add_value, begin_entry
from sumratios._core.region.region cimport OPTIMAL

cdef int MOST_COLUMNS = 2000
cdef int MOST_WIDENINGS = 3  # before the blocks are asked for points that suit the new multipliers
cdef double WIDER = 4
cdef double USED = 1e-9  # the least share of a column that counts


cdef class Master:
    def __init__(self, list blocks, low, high, Clock clock):
        self.blocks, self.size, self.clock = blocks, len(low), clock
        self.low, self.high = list(low), list(high)
        self.multipliers.resize(self.size)
        self.reach.resize(self.size)
        self.unit = 1

    cdef bint solve(self, double accuracy) except -1:
        """False if a block knows no point."""
        cdef double estimate = self._price(True)
        cdef int k, widenings = 0
        cdef bint is_centred = False
        self.holds, self.value = self.size == 0 and estimate < INFINITY, estimate
        if estimate == INFINITY:
            return False
        self._begin()
        while self.size and <int>self.picks.size() < MOST_COLUMNS:
            if not is_centred:
                self._centre()
                self.lp.set_costs(self.costs)
                is_centred = True
            self.lp = self.lp.successor()
            if self.lp.solve(True, False) != OPTIMAL:
                break
            self.value, self.holds = self.reference.back(), True
            for k in range(self.lp.columns):
                self.value += self.unit * self.costs[k] * self.lp.primal[k]
                self.holds &= k >= 2 * self.size or self.lp.primal[k] < 1e-9
            self.shares.assign(self.lp.primal.begin() + 2 * self.size, self.lp.primal.end())
            for k in range(self.size):
                self.multipliers[k] = self.unit * self.lp.dual[k]
                if fabs(self.low[k] if self.multipliers[k] > 0 else self.high[k]) == INFINITY:
                    self.multipliers[k] = 0
            estimate = self._price(False)
            if self.value - estimate > max(accuracy, 1e-9 * self.unit):
                self._add_column()
            elif self.holds or widenings == MOST_WIDENINGS:
                break
            else:
                widenings, is_centred = widenings + 1, False
                for k in range(self.size):
                    if max(self.lp.primal[2 * k], self.lp.primal[2 * k + 1]) >= 1e-9:
                        self.reach[k] *= WIDER
                self._price(True)
        self.shares.resize(self.picks.size())
        return True

    cdef double row_part(self) noexcept:
        """What the linking rows' limits add to the blocks' priced values."""
        cdef double total = 0, term
        cdef int k
        for k in range(self.size):
            if self.multipliers[k] != 0:
                term = self.low[k] if self.multipliers[k] > 0 else self.high[k]
                term *= self.multipliers[k]
                total += term - 1e-15 * fabs(term)
        return total

    cdef vector[int] mixed_blocks(self) except *:
        cdef vector[int] used, mixed
        cdef int b, c
        for c in range(<int>self.picks.size()):
            if self.shares[c] > USED:
                used.push_back(c)
        for b in range(len(self.blocks)):
            for c in used:
                if self.picks[c][b] != self.picks[used[0]][b]:
                    mixed.push_back(b)
                    break
        return mixed

    cdef Spread spread(self, int b, int k) noexcept:
        cdef Block block = <Block>self.blocks[b]
        cdef Spread spread = Spread(0, INFINITY, -INFINITY, 0)
        cdef double at, mixed_cost = 0, deviation = 0
        cdef size_t c
        for c in range(self.picks.size()):
            if self.shares[c] > USED:
                at = block.coordinate(self.picks[c][b], k)
                spread.mean += self.shares[c] * at
                spread.low, spread.high = min(spread.low, at), max(spread.high, at)
                mixed_cost += self.shares[c] * block.cost(self.picks[c][b])
        for c in range(self.picks.size()):
            deviation += self.shares[c] * fabs(block.coordinate(self.picks[c][b], k) - spread.mean)
        spread.cost = block.error(spread.mean, mixed_cost)
        if spread.cost < 0:
            spread.cost = deviation * (fabs(block.prices[k]) + 0.01 * self.unit)
        return spread

    cdef double _price(self, bint afresh) except? -1:
        """Take every block's best point as the latest column, and return its Lagrangian value.

        Unless `afresh`, the multipliers are within reach of those of the last call that was.
        """
        cdef double total = self.row_part()
        cdef bint knows_all = True
        cdef Block block
        cdef int b
        if afresh:
            self.latest.resize(len(self.blocks))
            self.steady.assign(self.size + 1, 0)
            self.restless.clear()
            for b in range(len(self.blocks)):
                block = <Block>self.blocks[b]
                block.set_prices(self.multipliers.data())
                if block.best(&self.latest[b]) < INFINITY and block.is_steady(self.reach.data()):
                    _add_pick(block, self.latest[b], self.steady)
                else:
                    self.restless.push_back(b)
        self.column = self.steady
        for b in self.restless:
            block = <Block>self.blocks[b]
            block.set_prices(self.multipliers.data())
            if block.best(&self.latest[b]) < INFINITY:
                _add_pick(block, self.latest[b], self.column)
            else:
                knows_all = False
        for b in range(self.size):
            total -= self.multipliers[b] * self.column[b]
        return total + self.column.back() if knows_all else INFINITY

    cdef int _begin(self) except -1:
        """Each row gets a shortfall and an excess, whose costs confine its multiplier."""
        cdef Batch rows, columns
        cdef int k
        self.lp, self.reference = DenseLP(self.clock), self.column
        self.picks.clear()
        self.shares.assign(1, 1)
        self.costs.assign(2 * self.size, 0)
        for k in range(self.size):
            begin_entry(rows, 0, self.low[k] - self.column[k], self.high[k] - self.column[k])
            begin_entry(columns, 0, 0, INFINITY)
            add_value(columns, k, 1)
            begin_entry(columns, 0, 0, INFINITY)
            add_value(columns, k, -1)
        begin_entry(rows, 0, 1, 1)
        self.lp.add_rows(rows)
        self.lp.add_columns(columns)
        return self._add_column()

    cdef int _add_column(self) except -1:
        cdef Batch batch
        cdef int k
        self.costs.push_back((self.column.back() - self.reference.back()) / self.unit)
        begin_entry(batch, self.costs.back(), 0, INFINITY)
        for k in range(self.size):
            add_value(batch, k, self.column[k] - self.reference[k])
        add_value(batch, self.size, 1)
        self.picks.push_back(self.latest)
        return self.lp.add_columns(batch)

    cdef void _centre(self) noexcept:
        cdef int k
        for k in range(self.size):
            self.costs[2 * k] = (self.reach[k] + self.multipliers[k]) / self.unit
            self.costs[2 * k + 1] = (self.reach[k] - self.multipliers[k]) / self.unit


cdef inline void _add_pick(Block block, double pick, vector[double]& column) noexcept:
    cdef Link* link
    cdef size_t k
    column[column.size() - 1] += block.cost(pick)
    for k in range(block.links.size()):
        link = &block.links[k]
        column[link.row] += link.value * block.coordinate(pick, link.coordinate)
