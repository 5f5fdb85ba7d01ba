"""Learns the image of the integer points from the MIP. Its bounds give the cuts."""

from libc.limits cimport INT_MAX
from libc.math cimport INFINITY

from sumratios._core.methods.image.image cimport Image
from sumratios._core.region.mip cimport IntegerRegion
from sumratios._core.region.region cimport FAILED, INFEASIBLE, OPTIMAL, RAISED, Outcome
from sumratios._core.region.whole cimport linear_region
from sumratios._core.search.incumbent cimport Incumbent

cdef int MOST_STEPS = 10, DESCENT_NODES = 300


cdef class IntegerOracle(Oracle):
    def __init__(self, Image image, Incumbent incumbent, clock):
        Oracle.__init__(self, image, IntegerRegion(image.model, clock), incumbent)
        self.known = image.integral
        if self.model.integers.size() < <size_t>self.model.n:
            self.polish = Descent(linear_region(self.model, clock), incumbent)

    cdef Outcome ask(self) except RAISED nogil:
        """If a MIP is waiting, go on with that one."""
        if not self.region.is_waiting:
            self.learn_incumbent()
            if self.known.size:
                self.known.write_point(self.known.lowest(self.slope.data()), self.region.start)
        return Oracle.ask(self)

    cdef int cut_by_unfinished(self) except -1 nogil:
        """A MIP that has not ended still proves something."""
        if self.region.is_waiting and self.region.proof > -INFINITY:
            self.image.add_cut(&self.slope[self.model.m], self.size * self.region.proof)

    cdef int on_point(self) except -1 nogil:
        return Oracle.use_answer(self)

    cdef int use_answer(self) except -1 nogil:
        Oracle.use_answer(self)
        return self.improve(self.region)

    cdef int improve(self, Region answered) except -1 nogil:
        """Look near a MIP's point. The LP also mends what only the MIP's tolerance allows."""
        if self.polish is not None:
            self.polish.with_integers_fixed(answered.x)

    cdef Outcome descend(self) except RAISED nogil:
        """A hard MIP is cut short here, since the next gradient may be a better one."""
        (<IntegerRegion>self.region).node_limit = DESCENT_NODES
        try:
            return self._follow_gradient()
        finally:
            (<IntegerRegion>self.region).node_limit = INT_MAX

    cdef Outcome _follow_gradient(self) except RAISED nogil:
        """From point to point, after the gradient at the relaxation's optimum.

        Each step is counted before its MIP, so that a call after a pause takes the next one.
        """
        if self.steps == 0:
            self.steps, self.last_cutoff = 1, INFINITY
            if self.image.relaxed.rest_on_best(self.objective):
                self.image.relaxed.descend(self.objective, 0, 100)
                self.slope = self.image.relaxed.slope
                if self.ask() == INFEASIBLE:
                    return INFEASIBLE
        if self.incumbent.x.empty() and self._find_start() == INFEASIBLE:
            return INFEASIBLE
        while self.steps <= MOST_STEPS and self.incumbent.value < self.last_cutoff:
            self.steps, self.last_cutoff = self.steps + 1, self.incumbent.cutoff()
            if self.incumbent.x.empty():
                break
            self.model.gradient(self.incumbent.rows.data(), self.slope.data())
            self.ask()
        return FAILED if self.incumbent.x.empty() else OPTIMAL
