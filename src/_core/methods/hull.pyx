"""The method for every problem: each ratio is relaxed by its convex envelope over a polygon.

To that relaxation it adds heuristics, propagation between the integers and the polygons, and
enumeration where few integer points are left.
"""

from libc.math cimport INFINITY
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.domain.lifted cimport Lifted
from sumratios._core.domain.pseudocosts cimport Pseudocosts
from sumratios._core.domain.quotients cimport RatioDomain
from sumratios._core.geometry.polygon cimport Box, bounding_box, clip, clip_to_box
from sumratios._core.model.model cimport Model
from sumratios._core.points.newton cimport Newton
from sumratios._core.region.region cimport Region
from sumratios._core.relaxations.polygons.program cimport PolygonLP
from sumratios._core.relaxations.polygons.relaxation cimport PolygonRelaxation
from sumratios._core.search.enumeration cimport Enumeration, suits_enumeration
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.pool cimport Node


cdef class Hull(PolygonRelaxation):
    cdef Propagation propagation  # None without integers
    cdef Newton newton  # None without caps
    cdef Enumeration enumeration  # None unless the integers decide every point
    cdef long long visits  # of nodes
    cdef int m, p  # of the model that it was built for

    def __init__(self, Model model, Incumbent incumbent, Clock clock, Region region=None):
        PolygonRelaxation.__init__(self, model, incumbent, clock, region)
        self.m, self.p = model.m, model.p
        self._prepare_integers()
        if not model.caps.empty():
            self.newton = Newton(model, incumbent, clock)

    cdef bint restart(self) except -1 nogil:
        if self.newton is not None or not self.model.caps.empty():
            return False
        if self.model.m != self.m or self.model.p != self.p:  # the descent is of that size
            return False
        self.program.region.reset()
        self._reset()
        self.polished, self.visits = INFINITY, 0
        if self.propagation is not None or not self.model.integers.empty():
            self._prepare_integers()
        return True

    cdef int _prepare_integers(self) except -1 with gil:
        """Build what depends on the integers, or drop what an earlier model's have left."""
        self.propagation = self.enumeration = None
        if not self.model.integers.empty():
            self.propagation = Propagation(self.model, self.clock)
            self.brancher.pseudocosts = Pseudocosts(self.model.n)
        if suits_enumeration(self.model):
            self.enumeration = Enumeration(self.program.region, self.incumbent)

    cdef int _start(self, Node* root) except -1 nogil:
        """Draw the first polygons, and descend from a similar problem's best point."""
        PolygonRelaxation._start(self, root)
        if self.model.memory.guess.empty():
            return 0
        self.program.region.include_around(self.model.memory.guess)
        if self.newton is not None:
            self.newton.start_from(self.model.memory.guess)
        elif not self.model.integers.empty():
            self.program.descent.with_integers_fixed(self.model.memory.guess)
        else:
            self.program.descent.from_guess(self.model.memory.guess)
            self.polished = self.incumbent.value

    cdef bint _apply_branch(self, Node* node) except -1 nogil:
        self.visits += 1
        if not PolygonRelaxation._apply_branch(self, node):
            return False
        return self.propagation is None or self.propagation.apply(self.program)

    cdef int _find_points(self, Node* node) except -1 nogil:
        cdef bint is_promising = self.brancher.error < 0.1 * self.program.gap
        if self.newton is not None:
            self.newton.consider(self.program.region.x, is_promising)
        elif self.enumeration is not None and self.enumeration.exhaust(self.program.room()):
            node.bound = max(node.bound, self.incumbent.claim_cutoff())
        elif self.model.integers.empty():
            PolygonRelaxation._find_points(self, node)
        elif self.model.integers.size() < <size_t>self.model.n and self.rounds == 0:
            if node.depth == 0 or self.visits % 16 == 0:
                self.program.descent.with_integers_fixed(self.program.region.x)


cdef class Propagation:
    """Between a node's integer bounds and its polygons."""

    cdef RatioDomain domain
    cdef vector[double] lower, upper, x  # the bounds are the root's
    cdef bint root_is_empty

    def __init__(self, Model model, Clock clock):
        self.domain = RatioDomain(Lifted(model, clock))
        self.root_is_empty = not self.domain.propagate()
        self.lower, self.upper = self.domain.lower, self.domain.upper

    cdef bint apply(self, PolygonLP program) except -1 nogil:
        """False if no point is left, or only one, which the incumbent has then judged."""
        cdef bint is_leaf = self.domain.lifted.is_discrete
        self.domain.restore(self.lower, self.upper)
        for j in program.model.integers:
            unit = self.domain.lifted.unit[j]
            self.domain.narrow(j, program.region.lower[j] / unit, program.region.upper[j] / unit)
        for k in range(program.columns.ratios.size()):
            quotient = &self.domain.lifted.quotients[program.columns.ratios[k].term]
            box = bounding_box(&program.columns.ratios[k].polygon)
            self.domain.restrict(quotient.d, box.d_low, box.d_high)
            self.domain.restrict(quotient.t, box.t_low, box.t_high)
        if self.root_is_empty or not self.domain.propagate():
            return False
        self.x.assign(program.model.n, 0)
        for j in program.model.integers:
            unit = self.domain.lifted.unit[j]
            self.x[j] = unit * self.domain.lower[j]
            program.region.set_bounds(j, self.x[j], unit * self.domain.upper[j])
            is_leaf &= self.domain.lower[j] == self.domain.upper[j]
        if is_leaf:
            program.incumbent.settle(self.x.data())
            return False
        for k in range(program.columns.ratios.size()):
            quotient = &self.domain.lifted.quotients[program.columns.ratios[k].term]
            polygon = &program.columns.ratios[k].polygon
            n, d = self.domain.interval(quotient.n), self.domain.interval(quotient.d)
            box = bounding_box(polygon)
            clip_to_box(polygon, Box(d.low, d.high, box.t_low, box.t_high))
            clip(polygon, 1, 0, n.low)
            clip(polygon, -1, 0, -n.high)
            if polygon.size == 0:
                return False
        return True
