"""Blocks that are searched as problems of their own, and what is remembered of the answers."""

from typing import NamedTuple

import numpy as np

from sumratios._core.clock import Refuted

from libc.math cimport INFINITY, fabs, isfinite

from sumratios._core.methods.blocks.block cimport Link
from sumratios._core.methods.blocks.piece cimport cut_out
from sumratios._core.model.matrix cimport Span
from sumratios._core.model.model cimport Model, to_array
from sumratios._core.region.lp.dense cimport DenseLP
from sumratios._core.region.lp.program cimport Batch, add_value, begin_entry
from sumratios._core.region.region cimport OPTIMAL

cdef long long FIRST_NODES = 200  # so that one hard block does not keep the others from a point
cdef double REFUTING = 1e-5  # of the terms: no tolerance lets a point fall this far below a floor


class Request(NamedTuple):
    block: int
    piece: object
    prices: object
    low: object  # of the coordinates; infinite where the block's own rows say as much
    high: object
    atol: float
    rtol: float
    nodes: int
    start: object


cdef class NestedBlock(Block):
    def __init__(self, Model model, list variables, list rows, list terms, list links, activities):
        """`activities` has the block's columns of the linear row, and then of the linking rows."""
        cdef int k, link
        self.model, self.variables, self.terms, self.nodes = model, variables, terms, FIRST_NODES
        self.scratch = Clock()
        touched = np.flatnonzero(activities[1:].any(axis=1)).tolist() if links else []
        self.piece = cut_out(model, self.variables, rows, terms, bool(links), activities, touched)
        for k, link in enumerate(touched):
            self.links.push_back(Link(link, k, 1))
            entries = self.piece.activities[k]
            ends = np.array([self.piece.lower, self.piece.upper])[:, entries != 0]
            least, most = np.sort(entries[entries != 0] * ends, axis=0)
            self.widest_low.push_back(least.sum() - 1e-12 * abs(least).sum())
            self.widest_high.push_back(most.sum() + 1e-12 * abs(most).sum())
        self.low, self.high = self.widest_low, self.widest_high
        self.prices.resize(self.low.size())

    cdef object request(self, int index, double atol, double rtol):
        cdef vector[double] low = self.low, high = self.high
        cdef double pick = -1
        cdef size_t k
        for k in range(low.size()):
            low[k] = low[k] if low[k] > self.widest_low[k] else -INFINITY
            high[k] = high[k] if high[k] < self.widest_high[k] else INFINITY
        self.best(&pick)
        start = None if pick < 0 else to_array(self.samples[<int>pick].x)
        return Request(index, self.piece, self.prices, low, high, atol, rtol, self.nodes, start)

    cdef int learn(self, request, answer) except -1:
        cdef Floor floor
        floor.prices, floor.low, floor.high = request.prices, request.low, request.high
        floor.level = answer.bound
        if floor.level > -INFINITY:
            self.floors.push_back(floor)
        if answer.x is not None:
            self.add_sample(answer.x, answer.is_far_out)
        if answer.is_finished:
            self.asked = request.prices + request.low + request.high + [request.atol + request.rtol]
        else:
            self.nodes *= 4
        return 0

    cdef bint is_settled(self, double atol) noexcept:
        """Whether the same request has been answered as well as it can be."""
        cdef size_t k, size = self.prices.size()
        if self.asked.empty() or self.asked.back() > atol:
            return False
        for k in range(size):
            if self.asked[k] != self.prices[k]:
                return False
            if max(self.asked[size + k], self.widest_low[k]) != self.low[k]:
                return False
            if min(self.asked[2 * size + k], self.widest_high[k]) != self.high[k]:
                return False
        return True

    cdef int add_sample(self, x, bint is_far_out) except -1:
        cdef Sample sample
        cdef const double[::1] values = x
        cdef Model model = self.model
        cdef int term, row
        cdef size_t k
        sample.x.assign(&values[0], &values[0] + values.shape[0])
        sample.u, sample.is_far_out = (self.piece.activities @ x).tolist(), is_far_out
        sample.cost = self.piece.linear @ x
        for term in self.terms:
            row = model.m + 2 * term
            sample.cost += model.term_value(
                term,
                _value(model, row, self.variables, sample.x)
                / _value(model, row + 1, self.variables, sample.x),
            )
        for k in range(self.samples.size()):
            if self.samples[k].u == sample.u and self.samples[k].cost <= sample.cost:
                return 0
        if isfinite(sample.cost):
            self.samples.push_back(sample)
        if self.model.has_integers and self._breaks_a_floor(&sample):
            raise Refuted
        return 0

    cdef bint _breaks_a_floor(self, Sample* sample) noexcept:
        """With integers, a floor may rest on the word of HiGHS's MIP solver."""
        cdef double value, size, natural = 0
        cdef Floor* floor
        cdef size_t f, k
        cdef int term
        for term in self.terms:
            natural += self.model.weight[term]
        for f in range(self.floors.size()):
            floor, value, size = &self.floors[f], sample.cost, natural + fabs(sample.cost)
            for k in range(sample.u.size()):
                if not floor.low[k] <= sample.u[k] <= floor.high[k]:
                    break
                value += floor.prices[k] * sample.u[k]
                size += fabs(floor.prices[k]) * (1 + fabs(sample.u[k]))
            else:
                if value < floor.level - REFUTING * (size or 1):
                    return True
        return False

    cdef bint _is_inside(self, Sample* sample) noexcept:
        cdef double blur
        cdef size_t k
        for k in range(self.low.size()):
            blur = 1e-8 + 1e-10 * fabs(sample.u[k])
            if not self.low[k] - blur <= sample.u[k] <= self.high[k] + blur:
                return False
        return True

    cdef double best(self, double* pick) noexcept:
        cdef double value, least = INFINITY
        cdef size_t s, k
        for s in range(self.samples.size()):
            value = self.samples[s].cost
            for k in range(self.prices.size()):
                value += self.prices[k] * self.samples[s].u[k]
            if value < least and self._is_inside(&self.samples[s]):
                least, pick[0] = value, s
        return least

    cdef double least(self) except? -1:
        """The best mix of the floors that hold here. The box pays for the rest of the prices."""
        cdef vector[int] chosen
        cdef Batch rows, columns
        cdef Floor* floor
        cdef size_t f, k, size = self.prices.size()
        cdef double bound = -INFINITY
        for f in range(self.floors.size()):
            floor = &self.floors[f]
            for k in range(size):
                if floor.low[k] > self.low[k] or floor.high[k] < self.high[k]:
                    break
            else:
                if floor.level == INFINITY:
                    return INFINITY
                if floor.prices == self.prices:
                    bound = max(bound, floor.level)
                chosen.push_back(f)
        if chosen.empty() or size == 0:
            return bound
        cdef double latest = self.floors[chosen.back()].level
        begin_entry(rows, 0, 1, 1)
        for k in range(size):
            begin_entry(rows, 0, self.prices[k], self.prices[k])
        for f in chosen:
            begin_entry(columns, latest - self.floors[f].level, 0, INFINITY)
            add_value(columns, 0, 1)
            for k in range(size):
                add_value(columns, 1 + k, self.floors[f].prices[k])
        for k in range(size):
            if self.low[k] > -INFINITY:
                begin_entry(columns, -self.low[k], 0, INFINITY)
                add_value(columns, 1 + k, 1)
            if self.high[k] < INFINITY:
                begin_entry(columns, self.high[k], 0, INFINITY)
                add_value(columns, 1 + k, -1)
        cdef DenseLP lp = DenseLP(self.scratch)
        lp.add_rows(rows)
        lp.add_columns(columns)
        if lp.solve(False, False) != OPTIMAL:
            return bound
        return max(bound, self._mix_floors(chosen, lp.primal))

    cdef double _mix_floors(self, vector[int]& chosen, vector[double]& shares) noexcept:
        """The bound that any nonnegative shares of the floors prove."""
        cdef double total = 0, bound = 0, size = 0, left, term
        cdef size_t f, k
        for f in range(chosen.size()):
            shares[f] = max(shares[f], 0.0)
            total += shares[f]
        for f in range(chosen.size()):
            term = shares[f] / total * self.floors[chosen[f]].level
            bound, size = bound + term, size + fabs(term)
        for k in range(self.prices.size()):
            left = self.prices[k]
            for f in range(chosen.size()):
                left -= shares[f] / total * self.floors[chosen[f]].prices[k]
            term = left * (self.low[k] if left > 0 else self.high[k]) if left != 0 else 0
            bound, size = bound + term, size + fabs(term)
        return bound - 1e-14 * size if bound == bound else -INFINITY

    cdef double cost(self, double pick) noexcept:
        return self.samples[<int>pick].cost

    cdef double coordinate(self, double pick, int k) noexcept:
        return self.samples[<int>pick].u[k]

    cdef void add_point(self, double pick, double share, double* x) noexcept:
        cdef size_t k
        for k in range(self.variables.size()):
            x[self.variables[k]] += share * self.samples[<int>pick].x[k]


cdef double _value(Model model, int row, vector[int]& variables, vector[double]& x) noexcept:
    """A row that has entries only on these ascending variables, at their values."""
    cdef Span entries = model.matrix.row(row)
    cdef double total = model.offset[row]
    cdef int k, place = 0
    for k in range(entries.size):
        if entries.value[k] != 0:
            while variables[place] != entries.index[k]:
                place += 1
            total += entries.value[k] * x[place]
    return total
