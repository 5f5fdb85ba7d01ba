"""Pricing, the cheapest first: known columns, then a tabu search, then a full solve."""

from collections import defaultdict

import numpy as np

from libc.math cimport INFINITY, ceil, fabs, floor
from libcpp.algorithm cimport partial_sort
from libcpp.pair cimport pair

from sumratios._core.methods.blocks.nested import Request

from sumratios._core.clock cimport spend
from sumratios._core.methods.blocks.kinds cimport coordinate
from sumratios._core.points.walk cimport Walk, draw

cdef size_t COLUMNS = 3  # that one pricing adds, for each block
cdef int TABU_STEPS = 12  # without a better point
cdef int FEWEST_STARTS = 6


cdef list form_teams(list kinds, const double* branches, int count):
    """A branch is four numbers: a block, a coordinate, and its least and greatest value."""
    cdef Kind kind
    cdef Team team
    cdef int k, first = 0
    limits, teams = defaultdict(dict), {}
    for k in range(0, 4 * count, 4):
        known, index = limits[<int>branches[k]], <int>branches[k + 1]
        low, high = known.get(index, (-INFINITY, INFINITY))
        known[index] = max(low, branches[k + 2]), min(high, branches[k + 3])
    for kind in kinds:
        for k in range(first, first + <int>kind.members.size()):
            key = first, tuple(sorted(limits[k].items()))
            if key not in teams:
                team = teams[key] = Team()
                team.kind, team.first, team.level = kind, first, INFINITY
                for index, (low, high) in key[1]:
                    team.limits.push_back(Limit(index, low, high))
            (<Team>teams[key]).blocks.push_back(k)
        first += kind.members.size()
    return list(teams.values())


cdef class Team:
    cdef bint admits(self, Column* column) noexcept:
        cdef Limit limit
        cdef double value
        for limit in self.limits:
            value = coordinate(column, limit.coordinate)
            if max(limit.low - value, value - limit.high) > 1e-8 * (1 + fabs(value)):
                return False
        return True

    cdef int recall(self, vector[double]& multipliers, double margin) except -1:
        """Start `found` afresh, from the known columns."""
        cdef vector[pair[double, int]] below
        cdef double value
        cdef size_t c, most = COLUMNS * self.blocks.size()
        self.least, self.best = INFINITY, -1
        for c in range(self.kind.columns.size()):
            value = _priced(&self.kind.columns[c], multipliers)
            if value < max(self.least, self.level - margin) and self.admits(&self.kind.columns[c]):
                if value < self.least:
                    self.least, self.best = value, c
                if value < self.level - margin:
                    below.push_back(pair[double, int](value, c))
        spend(1e-6 + 2e-8 * self.kind.columns.size())
        most = min(most, below.size())
        partial_sort(below.begin(), below.begin() + most, below.end())
        self.found.clear()
        for c in range(most):
            self.found.push_back(below[c].second)
        return 0

    cdef int explore(self, vector[double]& multipliers, double margin,
                     unsigned long long* seed) except -1:
        """From the master's own columns, whose priced values are at the level already."""
        cdef Walk walk = self.kind.walk
        cdef vector[double] best_x
        cdef int start, mixed = self.mix.size(), first = draw(seed, mixed)
        if not walk.is_possible:
            return 0
        self._set_prices(multipliers)
        walk.cost = self.prices
        self._limit(True)
        for start in range(max(mixed, FEWEST_STARTS)):
            if self.found.size() >= COLUMNS * self.blocks.size():
                break
            walk.x.assign(self.kind.n, 0)
            if start < mixed:
                self.kind.read(self.mix[(first + start) % mixed].index, 1, walk.x.data())
            elif not self.kind.columns.empty():
                self.kind.read(draw(seed, self.kind.columns.size()), 1, walk.x.data())
            if self._tabu_search(best_x, seed) < self.level - margin:
                self.learn(best_x.data(), multipliers, margin)
        self._limit(False)
        return 0

    cdef int learn(self, const double* x, vector[double]& multipliers, double margin) except -1:
        cdef int c = self.kind.columns.size()
        if self.kind.add_column(x) and self.admits(&self.kind.columns[c]):
            value = _priced(&self.kind.columns[c], multipliers)
            if value < self.least:
                self.least, self.best = value, c
            if value < self.level - margin:
                self.found.push_back(c)
        return 0

    cdef object request(self, vector[double]& multipliers, double atol, long long nodes):
        cdef Kind kind = self.kind
        cdef double[::1] view
        cdef Limit limit
        piece, start = kind.piece, None
        lower, upper = piece.lower.copy(), piece.upper.copy()
        low, high = [-INFINITY] * len(piece.weights), [INFINITY] * len(piece.weights)
        for limit in self.limits:
            k = limit.coordinate
            if k < kind.n:
                lower[k], upper[k] = max(lower[k], limit.low), min(upper[k], limit.high)
            else:
                k -= kind.n
                low[k], high[k] = limit.low - piece.den_const[k], limit.high - piece.den_const[k]
        if self.best >= 0:
            view = start = np.zeros(kind.n)
            kind.read(self.best, 1, &view[0])
        self._set_prices(multipliers)
        piece = piece._replace(linear=np.array(self.prices), lower=lower, upper=upper)
        return Request(self.blocks[0], piece, [], low, high, atol, 0.0, nodes, start)

    cdef void _set_prices(self, vector[double]& multipliers) noexcept:
        cdef Entry entry
        cdef int j
        self.prices = self.kind.costs
        for j in range(self.kind.n):
            for entry in self.kind.links[j]:
                self.prices[j] -= multipliers[entry.index] * entry.value

    cdef void _limit(self, bint is_on) noexcept:
        """Give the kind's walk the team's limits, or the model's again."""
        cdef Walk walk = self.kind.walk
        cdef Limit limit
        cdef int j, k
        for limit in self.limits:
            k = limit.coordinate
            if not is_on:
                limit.low, limit.high = -INFINITY, INFINITY
            if k < self.kind.n:
                j = self.kind.members[0][k]
                walk.lower[k] = max(walk.model.lower[j], ceil(limit.low))
                walk.upper[k] = min(walk.model.upper[j], floor(limit.high))
            else:
                k -= self.kind.n
                j, k = walk.model.m + 2 * walk.terms[k] + 1, walk.constraints + 2 * k + 1
                walk.row_lower[k] = max(walk.model.row_lower[j], limit.low)
                walk.row_upper[k] = limit.high

    cdef double _tabu_search(self, vector[double]& best_x, unsigned long long* seed) noexcept nogil:
        """Always the best step that undoes none of the last few. It may violate rows."""
        cdef vector[int] barred_until
        cdef double best = INFINITY, value, least, penalty = 0, work = 0, per_step = 0
        cdef int j, change, turn = 0, last = TABU_STEPS, chosen, chosen_change = 0
        for j in self.kind.walk.integers:
            penalty += fabs(self.prices[j]) / self.kind.walk.integers.size()
            per_step += 2.5e-8 * (1 + self.kind.walk.followers[j].size())
        penalty = (penalty or 1) * 0.1 * (1 + draw(seed, 10))
        barred_until.resize(self.kind.n)
        self.kind.walk.start()
        while turn < last:
            value = self.kind.walk.value()
            if self.kind.walk.violation > 1e-9:
                penalty *= 2
            elif value < best - 1e-10 * fabs(value):
                best, best_x, last = value, self.kind.walk.x, turn + TABU_STEPS
            turn, least, chosen, work = turn + 1, INFINITY, -1, work + per_step
            for j in self.kind.walk.integers:
                for change in range(-1, 2 if barred_until[j] < turn else -1, 2):
                    value = self.kind.walk.x[j] + change
                    if self.kind.walk.lower[j] <= value <= self.kind.walk.upper[j]:
                        self.kind.walk.step(j, change)
                        value = self.kind.walk.value() + penalty * self.kind.walk.violation
                        self.kind.walk.step(j, -change)
                        if value < least:
                            least, chosen, chosen_change = value, j, change
            if chosen < 0:
                break
            self.kind.walk.step(chosen, chosen_change)
            barred_until[chosen] = turn + 2 + draw(seed, 4)
        spend(work)
        return best


cdef inline double _priced(Column* column, vector[double]& multipliers) noexcept:
    cdef double value = column.cost
    cdef Entry entry
    for entry in column.links:
        value -= multipliers[entry.index] * entry.value
    return value
