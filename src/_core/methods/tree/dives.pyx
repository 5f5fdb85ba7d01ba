"""Short depth-first searches for points. They only suggest."""

from libc.math cimport INFINITY, fabs, round

from sumratios._core.integers.program cimport Entry
from sumratios._core.methods.tree.lifted cimport Quotient

cdef enum:  # how a dive picks its integer and its side
    UPWARD = 0
    NEAREST = 1
    BY_PSEUDOCOSTS = 2

cdef int NEIGHBOURHOOD_NODES = 150


cdef class Diver:
    def __init__(self, Brancher brancher):
        self.node, self.brancher, self.free_share = brancher.node, brancher, 0.3

    cdef int dive(self) except -1:
        """Each time by another rule."""
        self.dives += 1
        self._explore(20 + self.node.integers.size(), (self.dives - 1) % 3)
        return 0

    cdef int search_near_best(self) except -1:
        """Free some related integers of the best point; more of them, if that is soon settled."""
        cdef Evaluator node = self.node
        cdef vector[char] is_free = self._neighbourhood()
        cdef double value
        cdef int j
        for j in node.lifted.model.integers:
            value = node.incumbent.x[j] / node.lifted.unit[j]
            if not is_free[j] and node.domain.lower[j] <= value <= node.domain.upper[j]:
                node.domain.narrow(j, value, value)
        if self._explore(NEIGHBOURHOOD_NODES, BY_PSEUDOCOSTS):
            self.free_share = min(1.1 * self.free_share, 0.9)
        else:
            self.free_share *= 0.8
        return 0

    cdef int complete(self, const double* x) except -1:
        """The best point with the integers of x, as far as a few nodes find it."""
        cdef int j
        for j in self.node.lifted.model.integers:
            value = round(x[j]) / self.node.lifted.unit[j]
            self.node.domain.narrow(j, value, value)
        self._explore(10, BY_PSEUDOCOSTS)
        return 0

    cdef int fix_denominators(self) except -1:
        """With those and the integers as in the LP's point, the ratios are linear."""
        cdef Evaluator node = self.node
        cdef Quotient quotient
        cdef int j
        for j in node.integers:
            node.domain.narrow(j, node.lp.now.value[j], node.lp.now.value[j])
        for quotient in node.lifted.quotients:
            j = quotient.d.variable
            if j >= 0:
                node.domain.narrow(j, node.lp.now.value[j], node.lp.now.value[j])
        node.evaluate(0)
        return 0

    cdef bint _explore(self, int nodes, int rule) except -1:
        """Whether that many nodes were enough."""
        cdef Evaluator node = self.node
        cdef int _, depth = 0, dead_ends = 0
        cdef Fork* fork
        for _ in range(nodes):
            node.clock.check()
            node.cuts.enter_node()
            if node.evaluate(1) and node.is_solved:
                node.fix_by_charges(node.cutoff - node.lp.proof)
                if node.fractional.empty():
                    self.fix_denominators()
                elif node.domain.propagate():
                    self.forks.resize(max(self.forks.size(), <size_t>depth + 1))
                    fork = &self.forks[depth]
                    fork.up = self._pick(&fork.split, rule)
                    if fork.split.variable >= 0:
                        fork.lower, fork.upper = node.domain.lower, node.domain.upper
                        self.brancher.apply(&fork.split, fork.up)
                        depth += 1
                    continue
            dead_ends += 1
            if depth == 0 or (rule != BY_PSEUDOCOSTS and dead_ends > 10):
                return depth == 0
            depth -= 1
            fork = &self.forks[depth]
            node.domain.restore(fork.lower, fork.upper)
            self.brancher.apply(&fork.split, not fork.up)
        return False

    cdef bint _pick(self, Split* split, int rule) except -1:
        """Return the side."""
        cdef double distance, least = INFINITY
        cdef Split candidate
        self.brancher.list_candidates()
        split.variable = -1
        for candidate in self.brancher.candidates:
            distance = candidate.moved[1] if rule == UPWARD else min(
                candidate.moved[0], candidate.moved[1]
            )
            if rule == BY_PSEUDOCOSTS:
                distance = -candidate.score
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

    cdef vector[char] _neighbourhood(self) except *:
        """Whole rows of variables: those around one variable, then around one that they reach."""
        cdef Evaluator node = self.node
        cdef vector[char] is_free
        cdef vector[int] reached
        cdef int _, j, r, count = 0, integers = node.lifted.model.integers.size()
        cdef double wanted = 2 + self.free_share * integers
        cdef Entry entry, other
        is_free.resize(node.lp.n)
        cdef bint follows_lp = self._random(4) == 0 and node.evaluate(1)
        for j in node.lifted.model.integers:
            if follows_lp and fabs(
                node.lifted.unit[j] * node.lp.now.value[j] - node.incumbent.x[j]
            ) > 0.1 and count < wanted:
                is_free[j], count = True, count + 1
        for _ in range(2 * node.lp.n):
            if count >= wanted:
                break
            j = self._random(node.lp.n)
            if not reached.empty() and self._random(4):
                j = reached[self._random(reached.size())]
            for entry in node.lp.columns[j]:
                r = entry.index - node.lp.n
                if r >= node.lifted.model.m or 2 * node.lp.rows[r].size() > wanted + 20:
                    continue
                for other in node.lp.rows[r]:
                    if not is_free[other.index]:
                        is_free[other.index] = True
                        count += node.lifted.step[other.index] > 0
                        reached.push_back(other.index)
            count += not is_free[j] and node.lifted.step[j] > 0
            is_free[j] = True
        return is_free

    cdef int _random(self, int count) noexcept:
        self.seed = self.seed * 6364136223846793005ULL + 1442695040888963407ULL
        return (self.seed >> 33) % count
