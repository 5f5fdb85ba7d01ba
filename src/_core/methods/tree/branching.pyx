"""Where the tree splits: pseudocosts, started by strong branching.

Fractional integers compete with the denominators and the values of ratios that fall short.
"""

from libc.math cimport INFINITY, fabs, floor, sqrt
from libcpp cimport bool
from libcpp.algorithm cimport sort

from sumratios._core.clock cimport spent
from sumratios._core.domain.lifted cimport is_convex
from sumratios._core.tolerances cimport ROUNDING

cdef int RELIABLE = 4  # trials on each side
cdef int LOOKAHEAD = 8  # trials in a row that find nothing better
cdef int TRIAL_PIVOTS = 40
cdef double NEGLIGIBLE = 1e-9, WHILE_FRACTIONAL = 1e-3  # shortfalls
cdef double LEAST_SPLIT = 1e-8  # of a denominator that is still split
# At an open end the gap shrinks only linearly, and with several such ratios may never close.
cdef int MOST_OPEN_SPLITS = 5000


cdef class Brancher:
    def __init__(self, Evaluator node):
        self.node, self.pseudocosts = node, Pseudocosts(node.lp.n)
        self.inferences = Pseudocosts(node.lp.n)

    cdef int list_candidates(self) except -1 nogil:
        """List the splits that cut off the LP's point, the best first by their pseudocosts."""
        self.candidates.clear()
        if not self.node.is_solved:
            return 0
        for j in self.node.fractional:
            value = self.node.lp.now.value[j]
            part = value / self.node.lifted.step[j] - floor(value / self.node.lifted.step[j])
            if self.node.domain.lower[j] < value < self.node.domain.upper[j]:
                self._list(j, value, part, 1 - part)
        cdef double least = NEGLIGIBLE if self.candidates.empty() else WHILE_FRACTIONAL
        for term in range(<int>self.node.lifted.quotients.size()):
            quotient, shortfall = &self.node.lifted.quotients[term], self.node.cuts.shortfall(term)
            if shortfall > least and not is_convex(quotient):
                self._list_spatial(quotient.d, min(shortfall, 1.0), True)
                d = self.node.domain.interval(quotient.d)
                if quotient.n.variable >= 0 and not (quotient.is_square and d.high < 100 * d.low):
                    self._list_spatial(quotient.t, min(shortfall, 1.0), False)
        sort(self.candidates.begin(), self.candidates.end(), &_is_better)

    cdef int _list_spatial(self, Part part, double shortfall, bint is_denominator) except -1 nogil:
        cdef int j = part.variable
        if j < 0 or (is_denominator and self.node.domain.interval(part).high < LEAST_SPLIT):
            return 0
        cdef double low = self.node.domain.lower[j], high = self.node.domain.upper[j]
        cdef double value = min(max(self.node.lp.now.value[j], low), high)
        cdef double step = self.node.lifted.step[j]
        if high - low == INFINITY:
            if self.open_splits > MOST_OPEN_SPLITS or fabs(value) > 1e9:
                return 0
            if value - low < 1 + fabs(low) < INFINITY:
                value = low + 1 + fabs(low)
            elif high - value < 1 + fabs(high) < INFINITY:
                value = high - 1 - fabs(high)
        elif high - low > (step / 2 or 1e-9 * max(fabs(low), fabs(high), 1e-2)):
            value = 0.6 * value + 0.2 * (low + high)
        else:
            return 0
        if step:
            value = min(step * floor(value / step), high - step) + step / 2
        self._list(j, value, shortfall, shortfall)
        if is_denominator and self.node.domain.interval(part).low <= 0:  # points are away from 0
            self.candidates.back().gain[part.factor > 0] = 0

    cdef int _list(self, int variable, double value, double down, double up) except -1 nogil:
        cdef Split split
        split.variable, split.value, split.moved[0], split.moved[1] = variable, value, down, up
        split.gain[0] = self.pseudocosts.gain(variable, False, down)
        split.gain[1] = self.pseudocosts.gain(variable, True, up)
        split.bound[0] = split.bound[1] = -INFINITY
        split.score = self._score(&split)
        self.candidates.push_back(split)

    cdef double _score(self, Split* split) noexcept nogil:
        """Score a split by its gains, and by what it lets propagation fix, for a flat bound."""
        cdef int j = split.variable
        cdef double down = self.inferences.gain(j, False, 1), up = self.inferences.gain(j, True, 1)
        return self.pseudocosts.score(split.gain[0], split.gain[1]) * sqrt(
            self.inferences.score(down, up)
        )

    cdef void learn(self, int variable, bint up, double moved, double gain) noexcept nogil:
        self.pseudocosts.learn(variable, up, moved, gain)
        self.inferences.learn(variable, up, 1, 1 + self.node.domain.fixings)

    cdef bint choose(self, Split* chosen, bint may_try) except -1 nogil:
        """Choose a split of the propagated domain; with `may_try`, by strong branching.

        False if the domain has narrowed instead, so that its LP must be solved again.
        """
        cdef int idle = 0, j, side
        cdef bint is_marked = False
        for j in self.node.fractional:  # propagation may have cut the LP's point off
            value = self.node.lp.now.value[j]
            if not self.node.domain.lower[j] < value < self.node.domain.upper[j]:
                return False
        self.list_candidates()
        self.is_blind = self.candidates.empty()
        if self.is_blind:
            chosen[0] = self._split_blindly()
            return True
        chosen.score = -1
        for k in range(self.candidates.size()):
            split = &self.candidates[k]
            if may_try and self.pseudocosts.experience(split.variable) < RELIABLE:
                if not is_marked:
                    self.node.mark(self.bookmark)
                    is_marked = True
                for side in range(2):
                    if not self._try_side(split, side):
                        self.apply(split, not side)
                        return False
                split.score = self._score(split)
            idle += 1
            if split.score > chosen.score:
                chosen[0], idle = split[0], 0
            if idle > LOOKAHEAD or not may_try:
                break
        j = chosen.variable
        if self.node.domain.upper[j] - self.node.domain.lower[j] == INFINITY:
            self.open_splits += 1
        return True

    cdef bint _try_side(self, Split* split, bint up) except -1 nogil:
        """Measure one side's gain. False if it holds no point below the cutoff."""
        cdef double started = spent(), before = self.node.bound
        self.node.clock.check()
        self.apply(split, up)
        self.node.domain.fixings = 0
        cdef bint is_alive = self.node.evaluate(1, TRIAL_PIVOTS)
        split.bound[up] = self.node.bound
        split.gain[up] = max(0.0, (self.node.bound if is_alive else self.node.cutoff) - before)
        self.learn(split.variable, up, split.moved[up], split.gain[up])
        self.node.go_back(self.bookmark)
        self.trial_work += spent() - started
        return is_alive

    cdef void apply(self, Split* split, bint up) noexcept nogil:
        cdef double step = self.node.lifted.step[split.variable], value = split.value
        cdef double below = value + ROUNDING * fabs(value), above = value - ROUNDING * fabs(value)
        if step:
            below, above = step * floor(value / step), step * (floor(value / step) + 1)
        if up:
            self.node.domain.narrow(split.variable, above, INFINITY)
        else:
            self.node.domain.narrow(split.variable, -INFINITY, below)

    cdef Split _split_blindly(self) noexcept nogil:
        """Split the free integer with the fewest values, so that the tree ends."""
        cdef double low, high, step, fewest = INFINITY
        cdef Split split
        split.variable = -1
        for j in self.node.lifted.model.integers:
            low, high = self.node.domain.lower[j], self.node.domain.upper[j]
            step = self.node.lifted.step[j]
            if low < high and (split.variable < 0 or (high - low) / step < fewest):
                split.variable, fewest = j, (high - low) / step
                split.value = (low + high) / 2 if fewest < INFINITY else self.node.lp.now.value[j]
                split.value = step * floor(split.value / step)
                split.value = min(max(split.value, low), high - step) + step / 2
        for j in range(2):
            split.moved[j], split.gain[j], split.bound[j] = 0, 0, -INFINITY
        return split


cdef bool _is_better(const Split& first, const Split& second) noexcept nogil:
    if first.score != second.score:
        return first.score > second.score
    return first.variable > second.variable
