"""Short depth-first searches for points. They only suggest.

The diver keeps a point of its own, and improves it by freeing a few integers at a time. Where that
stalls it forces a change, even for the worse, and so leaves the valley.
"""

from libc.math cimport INFINITY

from sumratios._core.clock cimport Clock, spend
from sumratios._core.domain.pseudocosts cimport Pseudocosts
from sumratios._core.model.model cimport Model
from sumratios._core.points.walk cimport draw

cdef enum:  # how a dive picks its integer and its side
    UPWARD = 0
    NEAREST = 1
    BY_PSEUDOCOSTS = 2

cdef int NEIGHBOURHOOD_NODES = 150
cdef int PATIENCE = 20  # neighbourhoods without a better point


cdef class Diver:
    def __init__(self, Model model, Incumbent best, Clock clock, Pseudocosts pseudocosts):
        self.best, self.known, self.free_share = best, INFINITY, 0.3
        self.own = Incumbent(model, best.asked.atol, best.asked.rtol, best.asked.is_scaled)
        self._adopt_best()
        self.node = Evaluator(model, self.own, clock)
        self.brancher = Brancher(self.node)
        self.brancher.pseudocosts = pseudocosts
        self.node.domain.keep_as_root()

    cdef int look(self, Domain promising) except -1 nogil:
        """Run one short search. A dive from scratch starts in the `promising` node."""
        if self.best.value < self.known:
            self._adopt_best()
        cdef double before = self.own.cutoff()
        spend(1e-5)
        self.node.domain.restore_root()
        self.node.domain.adopt_ranges()
        try:
            if self.own.x.empty():
                self._dive(promising)
            elif self.failures < PATIENCE:
                self._search_nearby()
            else:
                self._leave_valley(promising)
        finally:
            self._report()
        self.failures = 0 if self.own.value < before else self.failures + 1

    cdef void _forget(self) noexcept nogil:
        self.own.value, self.failures = INFINITY, -1
        self.own.x.clear()

    cdef int _adopt_best(self) except -1 nogil:
        self._forget()
        self.known = self.best.value
        return 0 if self.best.x.empty() else self.own.offer(self.best.x.data())

    cdef int _report(self) except -1 nogil:
        if self.own.value < self.best.value and self.best.offer(self.own.x.data()):
            self.known = self.best.value

    cdef int _dive(self, Domain promising) except -1 nogil:
        """Dive by each rule once, and then with backtracking: mostly a little, at times much."""
        cdef int j, depth = self.node.integers.size()
        self.dives += 1
        if self.dives <= 3:
            return self._explore(depth + 20, self.dives - 1)
        for j in self.own.model.integers:
            self.node.domain.narrow(j, promising.lower[j], promising.upper[j])
        cdef int patience = self.dives & -self.dives  # 1, 2, 1, 4, 1, 2, 1, 8, ...
        return self._explore(depth + 30 * patience, BY_PSEUDOCOSTS)

    cdef int _search_nearby(self) except -1 nogil:
        """Search with some integers free. More go free next time, if these are soon settled."""
        self._fix_outside(self._neighbourhood())
        if self._explore(NEIGHBOURHOOD_NODES, BY_PSEUDOCOSTS):
            self.free_share = min(1.1 * self.free_share, 0.9)
        else:
            self.free_share *= 0.8

    cdef int _leave_valley(self, Domain promising) except -1 nogil:
        """Start afresh, or force two integers away from their values."""
        cdef vector[int] free
        if draw(&self.seed, 100) < 30:
            self._forget()
            return self._dive(promising)
        if draw(&self.seed, 2):
            self._adopt_best()
        if self.own.x.empty():
            return 0
        free = self._fix_outside(self._neighbourhood())
        cdef vector[double] x = self.own.x
        self._forget()
        for _ in range(2):
            if free.empty():
                break
            j = free[draw(&self.seed, free.size())]
            if x[j] / self.node.lifted.unit[j] > self.node.domain.root_lower[j]:
                self.node.domain.narrow(j, -INFINITY, (x[j] - 1) / self.node.lifted.unit[j])
            else:
                self.node.domain.narrow(j, (x[j] + 1) / self.node.lifted.unit[j], INFINITY)
        self._explore(30, BY_PSEUDOCOSTS)
        if self.own.x.empty():
            self.own.offer(x.data())
            self.failures = PATIENCE

    cdef vector[int] _fix_outside(self, vector[char] is_free) noexcept nogil:
        """Fix the integers that are not free at the own point's values. Return the others."""
        cdef vector[int] free
        for j in self.own.model.integers:
            value = self.own.x[j] / self.node.lifted.unit[j]
            if not is_free[j]:
                self.node.domain.narrow(j, value, value)
            elif self.node.domain.root_lower[j] < self.node.domain.root_upper[j]:
                free.push_back(j)
        return free

    cdef bint _explore(self, int nodes, int rule) except -1 nogil:
        """Search the domain depth first. Return whether that many nodes were enough."""
        cdef int _, depth = 0, dead_ends = 0
        for _ in range(nodes):
            self.node.clock.check()
            self.node.cuts.enter_node()
            if self.node.evaluate(1) and self.node.is_solved:
                self.node.fix_by_reduced_costs()
                if self.node.fractional.empty():
                    self.node.fix_denominators()
                elif self.node.domain.propagate():
                    self.forks.resize(max(self.forks.size(), <size_t>depth + 1))
                    fork = &self.forks[depth]
                    fork.up = self._pick(&fork.split, rule)
                    if fork.split.variable >= 0:
                        fork.lower, fork.upper = self.node.domain.lower, self.node.domain.upper
                        self.brancher.apply(&fork.split, fork.up)
                        depth += 1
                    continue
            dead_ends += 1
            if depth == 0 or (rule != BY_PSEUDOCOSTS and dead_ends > 10):
                return depth == 0
            depth -= 1
            fork = &self.forks[depth]
            self.node.domain.restore(fork.lower, fork.upper)
            self.brancher.apply(&fork.split, not fork.up)
        return False

    cdef bint _pick(self, Split* split, int rule) except -1 nogil:
        """Choose a split, of one of the model's integers if possible. Return the side to take."""
        cdef double distance, least = INFINITY
        self.brancher.list_candidates()
        split.variable = -1
        for candidate in self.brancher.candidates:
            distance = candidate.moved[1] if rule == UPWARD else min(
                candidate.moved[0], candidate.moved[1]
            )
            if rule == BY_PSEUDOCOSTS:
                distance = -candidate.score * (100 + draw(&self.seed, 100))
            if candidate.variable >= self.node.lifted.model.n or not (
                self.node.lifted.step[candidate.variable]
            ):
                continue
            if distance < least:
                split[0], least = candidate, distance
        if split.variable < 0:
            if self.brancher.candidates.empty():
                return False
            split[0] = self.brancher.candidates[0]
        if rule == BY_PSEUDOCOSTS:
            return split.gain[1] <= split.gain[0]
        return rule == UPWARD or split.moved[1] <= split.moved[0]

    cdef vector[char] _neighbourhood(self) noexcept nogil:
        """Free whole rows of variables: those around one, then around one that they reach."""
        cdef vector[char] is_free
        cdef vector[int] reached
        cdef int _, j, r, count = 0
        cdef double wanted = 2 + self.free_share * self.own.model.integers.size()
        is_free.resize(self.node.lp.n)
        for _ in range(2 * self.node.lp.n):
            if count >= wanted:
                break
            j = draw(&self.seed, self.node.lp.n)
            if not reached.empty() and draw(&self.seed, 4):
                j = reached[draw(&self.seed, reached.size())]
            for entry in self.node.lp.columns[j]:
                r = entry.index - self.node.lp.n
                if r >= self.node.lifted.model.m or 2 * self.node.lp.rows[r].size() > wanted + 20:
                    continue
                for other in self.node.lp.rows[r]:
                    if not is_free[other.index]:
                        is_free[other.index] = True
                        count += self.node.lifted.step[other.index] > 0
                        reached.push_back(other.index)
            count += not is_free[j] and self.node.lifted.step[j] > 0
            is_free[j] = True
        return is_free
