"""A large LP in HiGHS, of which only the costs and bounds change."""

import highspy

from sumratios._core.region.lp.tall import Transposed

from libc.math cimport INFINITY, fabs, ilogb, ldexp, sqrt
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.region.lp.highs cimport DEVEX, DUAL, EQUILIBRATE, PRIMAL, HighsLP
from sumratios._core.region.region cimport FAILED, OPTIMAL, RAISED, UNBOUNDED, Outcome

cdef object STATUS = highspy.HighsModelStatus
cdef int COST_EXPONENT = 6  # of the largest cost
cdef int PRIMAL_SHARE = 8  # a primal run gets this many times fewer pivots than the first run took
cdef int MOST_PRIMAL_PIVOTS = 300  # on a large LP each costs many times a dual one
# Pivots per row, after which a dual run gives way to the interior-point method. A usual LP takes
# under three from cold. Once one run has given way, the LP is known to be degenerate.
cdef double PATIENCE = 3, LATER_PATIENCE = 0.5
cdef int FEWEST_ROWS = 1000  # counted in that, since a small LP may well take more for each
cdef int WIDE = 100  # columns per row, beyond which presolve takes longer than the simplex method


cdef class SteadyHighsLP(HighsLP):
    cdef int cold_pivots  # of the first run; 0 before it
    cdef double cold_seconds  # the same
    cdef vector[double] direction  # the costs of the last run, with length 1
    cdef double turn  # how far that has moved since
    cdef double sharp_turn  # the least that the primal method has found too long
    cdef double patience  # the pivots per row that a dual run may take
    cdef bint has_rays  # the last run found one
    cdef bint is_tall  # then the dual LP suggests each starting basis
    cdef object transposed  # that LP, while the matrix stays as it is

    def __init__(self, Clock clock, bint is_tall):
        HighsLP.__init__(self, clock)
        self.is_tall = is_tall
        self.scaling, self.sharp_turn, self.patience = EQUILIBRATE, 0.5, PATIENCE
        self.highs.setOptionValue("simplex_scale_strategy", self.scaling)
        self.highs.setOptionValue("simplex_dual_edge_weight_strategy", -1)

    cdef int set_costs(self, vector[double]& costs) except -1 with gil:
        """Scale them so that HiGHS's absolute tolerance is as fine as our proofs need."""
        cdef double largest = 0, length = 1e-200, moved = 0
        for j in range(self.columns):
            largest, length = max(largest, fabs(costs[j])), length + costs[j] * costs[j]
        self.cost_scale = ldexp(1, COST_EXPONENT - ilogb(largest)) if largest > 1e-100 else 1
        self.direction.resize(self.columns)
        length = sqrt(length)
        for j in range(self.columns):
            moved += (costs[j] / length - self.direction[j]) ** 2
            self.direction[j] = costs[j] / length
            costs[j] *= self.cost_scale
        self.turn += sqrt(moved)
        return HighsLP.set_costs(self, costs)

    cdef Outcome solve(self, bint primal_feasible, bint cold) except RAISED with gil:
        """Use the primal method after a slight turn of the costs, and otherwise the dual one."""
        cdef Outcome outcome = FAILED
        if self.is_tall and not (cold or self.has_rays) and self._start_from_dual():
            primal_feasible = False
        cdef bint is_first = self.cold_pivots == 0
        if is_first:
            outcome = self._run_first()
        elif self.has_rays and not cold:  # the dual method is slow to find one
            self.highs.setBasis(self.highs.getBasis())  # or it may report the same ray again
            outcome = self.run(PRIMAL)
        elif primal_feasible and not cold and self.turn < self.sharp_turn:
            pivots = 30 + min(self.cold_pivots // PRIMAL_SHARE, MOST_PRIMAL_PIVOTS)
            outcome = self.run(PRIMAL, pivots)
            if outcome == FAILED:
                self.sharp_turn = 0.7 * self.turn
        self.turn = 0
        if outcome == FAILED and not (is_first or cold):
            outcome = self._run_with_patience()
        if outcome == FAILED:
            outcome = HighsLP.solve(self, False, cold)
        self.has_rays = outcome == UNBOUNDED
        return outcome

    def snapshot(self):
        return (self.rows, self.columns), self.cold_pivots, self.highs.getBasis()

    def restore(self, snapshot):
        shape, pivots, basis = snapshot
        if shape == (self.rows, self.columns) and pivots and basis.valid:
            self._start_from(basis, pivots)

    cdef bint _start_from_dual(self) except -1:
        shape = self.rows, self.columns, self.highs.getNumNz()
        if self.transposed is None or self.transposed.shape != shape:
            self.transposed = Transposed(self.highs, shape, self.clock)
        basis = self.transposed.find_basis(self.highs)
        if basis is not None:
            self._start_from(basis, self.rows)
        return basis is not None

    cdef int _start_from(self, basis, int cold_pivots) except -1:
        self.highs.setBasis(basis)
        self.highs.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)
        self.cold_pivots = self.longest_cold = cold_pivots

    cdef Outcome _run_first(self) except RAISED:
        self.presolves = self.columns < WIDE * self.rows
        try:
            outcome = self._run_with_patience()
        finally:
            self.presolves = False
        if outcome != UNBOUNDED:  # which leaves no basis to start from
            self.cold_pivots, self.cold_seconds = max(1, self.pivots), self.highs.getRunTime()
            self.highs.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)
        return outcome

    cdef Outcome _run_with_patience(self) except RAISED:
        """Run the dual method, and if that takes too long the interior-point method."""
        cdef double pivots = self.patience * max(self.rows, FEWEST_ROWS) + 0.05 * self.columns
        cdef double seconds = INFINITY
        if self.cold_seconds and self.patience < INFINITY:  # pivots slow down as a basis fills in
            seconds = PATIENCE * self.cold_seconds
        outcome = self.run(DUAL, pivots, seconds)
        status = self.highs.getModelStatus()
        if outcome == FAILED and status in (STATUS.kIterationLimit, STATUS.kTimeLimit):
            outcome = self.run_interior()
            if outcome != OPTIMAL:  # it is no help with rays
                self.patience = INFINITY
            elif status == STATUS.kIterationLimit:
                self.patience = LATER_PATIENCE
        return outcome
