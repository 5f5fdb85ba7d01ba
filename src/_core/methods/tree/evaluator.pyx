"""One node's bound: propagation, an LP, and rounds of cuts."""

from libc.math cimport INFINITY, fabs, round

from sumratios._core.clock cimport spend
from sumratios._core.model.model cimport Model
from sumratios._core.region.lp.compact cimport CUT_OFF, PAUSED, SOLVED, STUCK
from sumratios._core.tolerances cimport INTEGRAL, SUM_ROUNDING

cdef int MOST_ROUNDS = 60, PIVOTS_A_CHECK = 50
cdef double PROGRESS = 0.02  # of the gap, for a round to earn another


cdef class Evaluator:
    def __init__(self, Model model, Incumbent incumbent, Clock clock, bint is_ordered=False):
        """With `is_ordered` it keeps only one of each set of symmetric points."""
        self.incumbent, self.clock = incumbent, clock
        self.lifted = Lifted(model, clock, self._magnitude(), incumbent.x)
        if is_ordered:
            with nogil:
                self.lifted.order_groups()
        self.domain, self.lp = RatioDomain(self.lifted), CompactLP(self.lifted, clock)
        self.cuts = Cuts(self.domain, self.lp)
        for j in range(self.lifted.step.size()):
            if self.lifted.step[j]:
                self.integers.push_back(j)
        self.read_cutoff()
        spend(1e-7 * model.matrix.entries)

    cdef double _magnitude(self) noexcept nogil:
        if self.incumbent.value == INFINITY:
            return self.incumbent.natural_scale
        return max(self.incumbent.magnitude, 1e3 * self.incumbent.tolerance(), 1e-100)

    cdef bint has_stale_units(self) noexcept nogil:
        if self.lifted.model.has_squares and self._magnitude() < self.lifted.magnitude / 30:
            return True
        return self.lifted.is_too_coarse_for(self.incumbent.x)

    cdef void read_cutoff(self) noexcept nogil:
        cdef double cutoff = self.incumbent.claim_cutoff(), constant = self.lifted.constant
        cutoff += 4e-16 * (fabs(cutoff) + fabs(constant)) - constant
        self.cutoff = cutoff / self.lifted.objective_unit
        self.domain.set_cutoff(self.cutoff)
        self.lp.accuracy = max(self.incumbent.tolerance() / 20 / self.lifted.objective_unit, 1e-15)

    cdef bint evaluate(self, int rounds, int pivots=-1) except -1 nogil:
        """Bound the domain. False if no point below the cutoff is left.

        After `rounds` rounds of cuts, only integer points get more. With a limit on the pivots it
        only measures, and offers no point.
        """
        cdef int turn, stalls = 0
        self.bound, self.is_solved = -INFINITY, False
        self.fractional.clear()
        self.read_cutoff()
        self.domain.shrink_leeway()
        if not self.domain.propagate():
            return False
        if self.domain.is_one_point(self.x):
            self.incumbent.settle(self.x.data())
            return False
        self.lp.set_bounds(self.domain.lower, self.domain.upper)
        self.cuts.switch()
        for turn in range(MOST_ROUNDS):
            ending, before = self.solve(self.cutoff, pivots), self.bound
            self.bound, self.is_solved = max(self.bound, self.lp.proof), ending == SOLVED
            if ending != SOLVED:
                self.fractional.clear()
                return ending != CUT_OFF
            if turn:
                self.cuts.judge_round(self.bound > before + 10 * self.lp.accuracy)
            self._find_fractional()
            if self.fractional.empty() and pivots < 0:
                if self._offer_solution() and self.bound >= self.cutoff:
                    return False
            else:
                worth = PROGRESS * min(self.cutoff - before, fabs(before) / 10)
                stalls = 0 if turn < 2 or self.bound - before > worth else stalls + 1
                if turn >= rounds or stalls > rounds // 16:
                    break
            if turn == MOST_ROUNDS - 1 or not self.cuts.separate(
                0 if self.fractional.empty() else self.cutoff - self.bound
            ):
                break
        return True

    cdef Ending solve(self, double cutoff, int pivots) except INTERRUPTED nogil:
        cdef Ending ending = PAUSED
        cdef int stage, left = pivots if pivots >= 0 else 1000 + 20 * self.lp.now.value.size()
        cdef int done = 0
        self.clock.count_lp()
        while ending == PAUSED and done < left:
            if done:
                self.clock.check()
            stage = min(left - done, PIVOTS_A_CHECK + min(done, 500))
            ending = self.lp.solve(cutoff, stage)
            done += stage
        return STUCK if ending == PAUSED and pivots < 0 else ending

    cdef void _find_fractional(self) noexcept nogil:
        self.fractional.clear()
        for j in self.integers:
            if self.lp.now.side[j] == 0 and self.domain.lower[j] < self.domain.upper[j]:
                steps = self.lp.now.value[j] / self.lifted.step[j]
                if fabs(steps - round(steps)) > self.domain.leeway * INTEGRAL:
                    if self.domain.lower[j] < self.lp.now.value[j] < self.domain.upper[j]:
                        self.fractional.push_back(j)

    cdef bint _offer_solution(self) except -1 nogil:
        self.lp.refresh()
        self.x.resize(self.lifted.model.n)
        for j in range(self.lifted.model.n):
            self.x[j] = self.lifted.unit[j] * min(
                max(self.lp.now.value[j], self.domain.lower[j]), self.domain.upper[j]
            )
        spend(3e-9 * self.lifted.model.matrix.entries)
        if not self.incumbent.offer(self.x.data()):
            return False
        self.read_cutoff()
        return True

    cdef void fix_by_reduced_costs(self) noexcept nogil:
        """Discard the values of each variable that would raise the LP's proof to the cutoff."""
        cdef double room = self.cutoff - self.lp.proof, cost, reach
        if not 0 <= room < INFINITY:
            return
        for j in range(self.lp.n):
            cost = self.lp.proven_cost[j]
            if fabs(cost) * (self.lp.now.upper[j] - self.lp.now.lower[j]) > room:
                reach = room / max(fabs(cost) - SUM_ROUNDING * self.lp.terms[j], 0.0) * (1 + 1e-12)
                if cost > 0:
                    self.domain.imply(j, -INFINITY, self.lp.now.lower[j] + reach)
                else:
                    self.domain.imply(j, self.lp.now.upper[j] - reach, INFINITY)

    cdef int fix_denominators(self) except -1 nogil:
        """Fix them and the integers as in the LP's point, and solve: the ratios are then linear."""
        for j in self.integers:
            self.domain.narrow(j, self.lp.now.value[j], self.lp.now.value[j])
        for quotient in self.lifted.quotients:
            j = quotient.d.variable
            if j >= 0:
                self.domain.narrow(j, self.lp.now.value[j], self.lp.now.value[j])
        self.evaluate(0)

    cdef int mark(self, Bookmark& bookmark) except -1 nogil:
        """Save the LP and the domain, which must have been propagated, for `go_back`."""
        bookmark.lp, bookmark.bound = self.lp.now, self.bound
        bookmark.lower, bookmark.upper = self.domain.lower, self.domain.upper

    cdef int go_back(self, Bookmark& bookmark) except -1 nogil:
        self.lp.restore(bookmark.lp)
        self.cuts.forget_deleted()
        self.domain.restore(bookmark.lower, bookmark.upper)
        self.bound, self.is_solved = bookmark.bound, True
        self._find_fractional()
