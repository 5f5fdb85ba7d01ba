"""Learns the image of the integer points from the MIP. Its bounds cut their convex hull."""

from libc.limits cimport INT_MAX
from libc.math cimport INFINITY

from sumratios._core.methods.image.image cimport Image
from sumratios._core.region.mip cimport IntegerRegion
from sumratios._core.region.region cimport FAILED, INFEASIBLE, RAISED, Outcome
from sumratios._core.region.whole cimport linear_region
from sumratios._core.search.incumbent cimport Incumbent

from sumratios._core.clock import Halt

cdef int MOST_STEPS = 10, DESCENT_NODES = 300


cdef class IntegerOracle(Oracle):
    def __init__(self, Image image, Incumbent incumbent, clock):
        Oracle.__init__(self, image, IntegerRegion(image.model, clock), incumbent)
        self.known = image.integral
        self.rounding = Rounding(self.model, incumbent)
        if self.model.integers.size() < <size_t>self.model.n:
            self.polish = Descent(linear_region(self.model, clock), incumbent)

    cdef Outcome ask(self) except RAISED with gil:
        self.learn_incumbent()
        if self.known.size:
            self.known.write_point(self.known.lowest(self.slope.data()), self.region.start)
        self.region.listener = <void*>self
        try:
            return Oracle.ask(self)
        except (Halt, KeyboardInterrupt):  # a MIP that stops early still proves something
            if self.region.proof > -INFINITY:
                self.image.add_cut(&self.slope[self.model.m], self.size * self.region.proof)
            raise
        finally:
            self.region.listener = NULL

    cdef int on_point(self) except -1 nogil:
        return Oracle.use_answer(self)

    cdef int use_answer(self) except -1 nogil:
        Oracle.use_answer(self)
        return self.improve(self.region)

    cdef int improve(self, Region answered) except -1 nogil:
        """Look near a MIP's point. The LP also mends what only the MIP's tolerance allows."""
        if self.polish is not None:
            self.polish.with_integers_fixed(answered.x)
        return self.rounding.round_point(answered.x.data(), False)

    cdef Outcome descend(self) except RAISED nogil:
        """A hard MIP is cut short here, since the next gradient may be a better one."""
        (<IntegerRegion>self.region).node_limit = DESCENT_NODES
        try:
            return self._follow_gradient()
        finally:
            (<IntegerRegion>self.region).node_limit = INT_MAX

    cdef Outcome _follow_gradient(self) except RAISED nogil:
        """From point to point, after the gradient at the relaxation's optimum."""
        cdef Outcome outcome = FAILED
        cdef double before = INFINITY
        cdef int _
        if self.image.relaxed.rest_on_best(self.objective):
            self.image.relaxed.descend(self.objective, 0, 100)
            self.slope = self.image.relaxed.slope
            outcome = self.ask()
        if outcome != INFEASIBLE and self.incumbent.x.empty():
            outcome = self._find_start()
        for _ in range(MOST_STEPS):
            if self.incumbent.x.empty() or not self.incumbent.value < before:
                break
            before = self.incumbent.cutoff()
            self.model.gradient(self.incumbent.rows.data(), self.slope.data())
            self.ask()
        return outcome
