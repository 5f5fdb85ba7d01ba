"""Many convex ratios G / D, which need no tree but for their integers.

Any multiplier z >= 0 gives G / D >= 2 sqrt(G z) - z D. With multipliers on the constraints too,
what is left is linear, and the bounds of x limit it. So the interior-point method that suggests
the multipliers need not be trusted.
"""

import numpy as np

from libc.math cimport INFINITY, fabs, floor, sqrt
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.model.form cimport to_array
from sumratios._core.model.model cimport Model, denominator_row, numerator_row
from sumratios._core.region.working_set cimport WorkingSet
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.pool cimport Branch, Node, no_branch
from sumratios._core.search.relaxation cimport Relaxation

cdef int FEWEST_RATIOS = 40  # with fewer, tangents close the gap in a few small LPs
cdef size_t FEW_INTEGERS = 20  # ratios, and variables, for each
cdef double NEARLY_WHOLE = 1e-3
cdef int MOST_STEPS = 200
cdef int PATIENCE = 15  # steps in which neither the gap nor a residual has halved


cdef bint is_convex_program(Model model) except -1 nogil:
    return model.integers.empty() and _has_many_convex_terms(model)


cdef bint has_few_integers(Model model) except -1 nogil:
    """With more, warm LPs and their cuts are worth more than the steps' accuracy."""
    return 0 < FEW_INTEGERS * model.integers.size() <= <size_t>min(model.p, model.n) and (
        _has_many_convex_terms(model)
    )


cdef bint _has_many_convex_terms(Model model) except -1 nogil:
    if model.p < FEWEST_RATIOS or not model.caps.empty():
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
        Relaxation.__init__(self, model, incumbent, clock)
        self.prover, self.declined_region = Prover(model, clock), region
        for term in range(model.p):
            self.tops.push_back(model.weight[term] * model.offset[numerator_row(model, term)])

    cdef int bound(self, Node* node) except -1 with gil:
        if self.barrier is None:
            self._start(self.model.given_bounds)
        while node.bound < self.incumbent.cutoff() and self._step():
            self._raise_bound(node)

    cdef bint resumes(self) noexcept nogil:
        return True

    cdef int _start(self, bounds) except -1:
        from sumratios._core.methods.convex.barrier import Barrier  # which imports SciPy

        cdef Model model = self.model
        matrix, (offset, low, high), (lower, upper) = model.to_sparse(), model.row_data, bounds
        rows = np.r_[:model.m, model.m + 1:model.linear_row:2]
        self.barrier = Barrier(
            matrix[rows], offset[rows], _near(np.r_[lower, low[:model.m]]),
            _near(np.r_[upper, high[:model.m]]), matrix[[model.linear_row]].toarray()[0],
            to_array(self.tops), self.clock,
        )
        self.least_errors, self.steps, self.idle_steps = np.full(3, np.inf), 0, 0

    cdef bint _step(self) except -1:
        """False if the steps have stalled."""
        if self.steps >= MOST_STEPS or self.idle_steps >= PATIENCE:
            return False
        self.clock.check()
        try:
            with np.errstate(all="ignore"):
                self.barrier.step()
        except (ArithmeticError, MemoryError):
            return False
        self.clock.count_lp()
        self._note_progress()
        self._offer_point()
        return True

    cdef int _raise_bound(self, Node* node) except -1:
        node.bound = max(node.bound, self._prove(0))
        if self.barrier.unit * self.barrier.gap < self.incumbent.cutoff() - node.bound:
            node.bound = max(node.bound, self._prove(self.incumbent.tolerance() / 2))
        return self.clock.tick()

    cdef int _note_progress(self) except -1:
        barrier = self.barrier
        errors = np.array([barrier.gap, abs(barrier.missing).max(), abs(barrier.unbalanced).max()])
        has_halved = (errors < self.least_errors / 2) & (self.least_errors > 1e-13)
        self.least_errors[has_halved] = errors[has_halved]
        self.steps, self.idle_steps = self.steps + 1, 0 if has_halved.any() else self.idle_steps + 1

    cdef int _offer_point(self) except -1:
        cdef const double[::1] x = self.barrier.x
        cdef Incumbent incumbent = self.incumbent
        if not incumbent.offer(&x[0]):
            return 0
        for term in range(self.model.p):
            depth = incumbent.rows[denominator_row(self.model, term)]
            if self.model.ranges[term].d_high == INFINITY and depth > 1e4:
                incumbent.is_far_out |= self.tops[term] / depth < incumbent.tolerance()

    cdef double _prove(self, double spare) except? -1:
        """It may give up `spare` to drop multipliers, which prove nothing if x can run off."""
        cdef Model model = self.model
        cdef const double[::1] prices = self.barrier.unit * self.barrier.prices
        cdef const double[::1] x = self.barrier.x
        cdef vector[double] weights
        cdef const double[::1] w = self.barrier.values[model.n:]
        cdef double tangents = 0, price, negligible = spare / (model.m + 2 * model.p)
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


cdef class InteriorTree(InteriorPoint):
    """Branches on a few integers. A node's data are (variable, lower, upper) for each branch."""

    cdef int bound(self, Node* node) except -1 with gil:
        cdef Model model = self.model
        cdef int j
        lower, upper = model.given_bounds
        self.prover.lower, self.prover.upper = model.lower, model.upper
        for k in range(0, node.data.size(), 3):
            j = <int>node.data[k]
            self.prover.lower[j] = lower[j] = max(self.prover.lower[j], node.data[k + 1])
            self.prover.upper[j] = upper[j] = min(self.prover.upper[j], node.data[k + 2])
        node.branch = no_branch()
        self._start((lower, upper))
        while not self._has_converged() and self._step():
            self._raise_bound(node)
            if node.bound >= self.incumbent.cutoff():
                return 0
        if not self._has_converged():
            return 0
        x, integers = self.barrier.x, np.array(model.integers)
        distances = abs(x - x.round())[integers]
        j = integers[distances.argmax()]
        if self.prover.lower[j] < x[j] < self.prover.upper[j]:
            node.branch = Branch(1, j, floor(x[j]), 0)
        if node.depth == 0 or self.incumbent.value == INFINITY or distances.max() < NEARLY_WHOLE:
            lower[integers] = upper[integers] = x[integers].round()
            self._start((lower, upper))
            while not self._has_converged() and self._step():
                pass

    cdef bint resumes(self) noexcept nogil:
        return False

    cdef int narrow(self, Node* child, bint upper) except -1 with gil:
        child.data.push_back(child.branch.index)
        child.data.push_back(child.branch.value + 1 if upper else -INFINITY)
        child.data.push_back(INFINITY if upper else child.branch.value)

    cdef double miss(self, Node* node) except? -1 with gil:
        for k in range(0, node.data.size(), 3):
            if not node.data[k + 1] <= self.model.witness.x[<int>node.data[k]] <= node.data[k + 2]:
                return 1
        return 0

    cdef bint _has_converged(self) except -1:
        barrier = self.barrier
        if self.steps < 2 or abs(barrier.missing).max() > 1e-10:
            return False
        size = barrier.unit * self.model.p
        return barrier.unit * barrier.gap < self.incumbent.tolerance_at(size, size) / 100


cdef object _near(ends):
    """A bound that stands for none would only spoil the start."""
    return np.where(abs(ends) < 1e10, ends, np.copysign(np.inf, ends))
