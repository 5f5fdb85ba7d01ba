"""Many convex ratios G / D over continuous variables, which need no tree.

Any multiplier z >= 0 gives G / D >= 2 sqrt(G z) - z D. With multipliers on the constraints too,
what is left is linear, and the bounds of x limit it. So the interior-point method that suggests
the multipliers need not be trusted.
"""

import numpy as np

from libc.math cimport INFINITY, fabs, sqrt
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.model.model cimport Model, denominator_row, numerator_row, to_array
from sumratios._core.region.working_set cimport WorkingSet
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.pool cimport Node
from sumratios._core.search.relaxation cimport Relaxation

cdef int FEWEST_RATIOS = 40  # with fewer, tangents close the gap in a few small LPs
cdef int MOST_STEPS = 200
cdef int PATIENCE = 15  # steps in which neither the gap nor a residual has halved


def is_convex_program(Model model):
    cdef int term
    if model.p < FEWEST_RATIOS or model.has_integers or model.has_caps:
        return False
    for term in range(model.p):
        if not model.is_convex(term):
            return False
    return True


cdef class Prover(WorkingSet):
    """A region that is only given multipliers, and so holds no LP."""

    cdef int _start(self) except -1:
        return 0


cdef class InteriorPoint(Relaxation):
    """It leaves the root without a branch. If a gap remains, another method must take over."""

    cdef Prover prover
    cdef object barrier
    cdef vector[double] tops  # each term's G
    cdef object least_errors  # of the barrier's gap and residuals, as of their last halving
    cdef int steps, idle_steps

    def __init__(self, Model model, Incumbent incumbent, Clock clock, region=None):
        from sumratios._core.methods.convex.barrier import Barrier  # which imports SciPy

        Relaxation.__init__(self, model, incumbent, clock)
        cdef int term
        self.prover, self.declined_region = Prover(model, clock), region
        for term in range(model.p):
            self.tops.push_back(model.weight[term] * model.offset[numerator_row(model, term)])
        matrix, (offset, low, high) = model.to_sparse(), model.row_data
        lower, upper = model.given_bounds
        rows = np.r_[:model.m, model.m + 1:model.linear_row:2]
        self.barrier = Barrier(
            matrix[rows], offset[rows], _near(np.r_[lower, low[:model.m]]),
            _near(np.r_[upper, high[:model.m]]), matrix[[model.linear_row]].toarray()[0],
            to_array(self.tops), clock,
        )
        self.least_errors = np.full(3, np.inf)

    cdef int bound(self, Node* node) except -1:
        while node.bound < self.incumbent.cutoff() and self._is_worth_a_step():
            self.clock.check()
            try:
                with np.errstate(all="ignore"):
                    self.barrier.step()
            except (ArithmeticError, MemoryError):
                break
            self.clock.lp_solves += 1
            self._note_progress()
            self._offer_point()
            node.bound = max(node.bound, self._prove(0))
            if self.barrier.unit * self.barrier.gap < self.incumbent.cutoff() - node.bound:
                node.bound = max(node.bound, self._prove(self.incumbent.tolerance() / 2))
            self.clock.tick()
        return 0

    cdef bint _is_worth_a_step(self) noexcept:
        return self.steps < MOST_STEPS and self.idle_steps < PATIENCE

    cdef int _note_progress(self) except -1:
        barrier = self.barrier
        errors = np.array([barrier.gap, abs(barrier.missing).max(), abs(barrier.unbalanced).max()])
        has_halved = (errors < self.least_errors / 2) & (self.least_errors > 1e-13)
        self.least_errors[has_halved] = errors[has_halved]
        self.steps, self.idle_steps = self.steps + 1, 0 if has_halved.any() else self.idle_steps + 1
        return 0

    cdef int _offer_point(self) except -1:
        cdef const double[::1] x = self.barrier.x
        cdef Incumbent incumbent = self.incumbent
        cdef double depth
        cdef int term
        for term in range(self.model.p if incumbent.offer(&x[0]) else 0):
            depth = incumbent.rows[denominator_row(self.model, term)]
            if self.model.ranges[term].d_high == INFINITY and depth > 1e4:
                incumbent.is_far_out |= self.tops[term] / depth < incumbent.tolerance()
        return 0

    cdef double _prove(self, double spare) except? -1:
        """It may give up `spare` to drop multipliers, which prove nothing if x can run off."""
        cdef Model model = self.model
        cdef const double[::1] prices = self.barrier.unit * self.barrier.prices
        cdef const double[::1] x = self.barrier.x
        cdef vector[double] weights
        cdef const double[::1] w = self.barrier.values[model.n:]
        cdef double tangents = 0, price, negligible = spare / (model.m + 2 * model.p)
        cdef int r, term
        weights.resize(model.matrix.rows)
        for r in range(model.m):
            if fabs(model.row_lower[r] if prices[r] > 0 else model.row_upper[r]) < INFINITY:
                if fabs(prices[r]) * max(1.0, fabs(w[r])) > negligible:
                    weights[r] = -prices[r]
        for term in range(model.p):
            price = max(prices[model.m + term], 0.0)
            if sqrt(self.tops[term] * price) < negligible:
                continue
            weights[denominator_row(model, term)] = -price
            tangents += 2 * sqrt(self.tops[term] * price)
        weights[model.linear_row] = 1
        self.prover.x.assign(&x[0], &x[0] + model.n)
        return self.prover.prove_again(weights) + tangents * (1 - 2e-16 * (model.p + 10))


cdef object _near(ends):
    """A bound that stands for none would only spoil the start."""
    return np.where(abs(ends) < 1e10, ends, np.copysign(np.inf, ends))
