"""Convex ratios over a hard MIP: tangents, HiGHS's MIP solver, and more tangents at its points."""

from libc.math cimport INFINITY, pow, sqrt
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.methods.tree.dives cimport Diver
from sumratios._core.model.model cimport Cap, Model, Ranges, numerator_row
from sumratios._core.points.newton cimport Newton
from sumratios._core.region.mip cimport IntegerRegion
from sumratios._core.region.region cimport INFEASIBLE, OPTIMAL, Outcome
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.pool cimport Node
from sumratios._core.search.relaxation cimport Relaxation

from sumratios._core.methods.tree.method import fits_tree

cdef int FIRST_TANGENTS = 5
cdef double WIDEST = 30  # the first tangents' last contact over their first


def is_convex_mip(Model model):
    cdef int term
    for term in range(model.p):
        if model.offset[numerator_row(model, term)] <= 0 or not model.has_constant_numerator(term):
            return False
    return model.has_integers and model.p > 0


cdef class OuterApproximation(Relaxation):
    """It leaves the root without a branch. If a gap remains, another method must close it."""

    cdef IntegerRegion mip
    cdef Diver diver  # completes the MIP's points, if the model fits a tree
    cdef Newton newton  # or else this does
    cdef Node* root
    cdef vector[Cap] heights  # each term is base + slope * (a variable of the MIP)
    cdef vector[vector[double]] points  # that the MIP in hand has found
    cdef list contacts  # of each term's tangents
    cdef double unit  # of the objective

    def __init__(self, Model model, Incumbent incumbent, Clock clock, region=None):
        Relaxation.__init__(self, model, incumbent, clock)
        cdef Cap cap
        cdef int term
        self.mip, self.unit = IntegerRegion(model, clock), incumbent.natural_scale
        if fits_tree(model):
            self.diver = Diver(model, incumbent, clock)
        else:
            self.newton = Newton(model, incumbent, clock)
        self.heights.resize(model.p)
        for cap in model.caps:
            self.heights[cap.term] = cap
        self.contacts = [[] for _ in range(model.p)]
        for term in range(model.p):
            clock.check()
            if model.weight[term]:
                cap.base = 0
                cap.slope = model.offset[numerator_row(model, term)] / model.depth(term)
                cap.variable = self.mip.add_variable(
                    0, INFINITY, model.weight[term] * cap.slope / self.unit, False
                )
                self.heights[term] = cap
            self._add_first_tangents(term)
        self.mip.add_objective(model.linear_row, 1 / self.unit)

    cdef int bound(self, Node* node) except -1:
        cdef IntegerRegion mip = self.mip
        cdef Outcome outcome = OPTIMAL
        cdef bint is_rough = True
        self.root = node
        self._add_tangents(self.incumbent.rows)
        while node.bound < self.incumbent.cutoff():
            mip.accuracy = self.incumbent.tolerance() / 4 / self.unit
            if is_rough:  # the first tangents would not close the gap anyway
                mip.accuracy = max(mip.accuracy, 1e-2 * self.incumbent.magnitude / self.unit)
            mip.cutoff = (self.incumbent.value - self.incumbent.tolerance() / 2) / self.unit
            mip.on_point, mip.on_bound = self._take_point, self._take_bound
            try:
                outcome = mip.minimise()
            finally:
                mip.on_point = mip.on_bound = None
            if outcome == OPTIMAL or outcome == INFEASIBLE:
                self._take_bound()
            if outcome != OPTIMAL:
                break
            self._take_point()
            if not (self._refine() or is_rough):
                break
            is_rough = False
        return 0

    def _take_bound(self):
        self.root.bound = max(self.root.bound, self.unit * self.mip.proof)

    def _take_point(self):
        self.points.push_back(self.mip.rows)
        if self.diver is not None:
            self.diver.complete(self.mip.x.data())
        else:
            self.newton.start_from(self.mip.x)

    cdef int _refine(self) except -1:
        """Return how many tangents are new."""
        cdef int added = self._add_tangents(self.incumbent.rows)
        cdef size_t k
        for k in range(self.points.size() - min(self.points.size(), <size_t>3), self.points.size()):
            added += self._add_tangents(self.points[k])
        self.points.clear()
        return added

    cdef int _add_first_tangents(self, int term) except -1:
        cdef Ranges known = self.model.ranges[term]
        cdef double low = max(known.d_low, min(known.d_high, WIDEST) / WIDEST / WIDEST)
        if known.d_high < INFINITY:
            low = max(low, known.d_high / WIDEST)
        cdef double high = min(known.d_high, WIDEST * low)
        cdef int k
        for k in range(FIRST_TANGENTS):
            self._add_tangent(term, low * pow(high / low, k / (FIRST_TANGENTS - 1.0)))
        return 0

    cdef int _add_tangents(self, vector[double]& rows) except -1:
        cdef int term, added = 0
        cdef double contact
        for term in range(0 if rows.empty() else self.model.p):
            contact = rows[numerator_row(self.model, term) + 1]
            added += self._add_tangent(term, max(contact, min(self.contacts[term]) / 8))
        return added

    cdef bint _add_tangent(self, int term, double contact) except -1:
        cdef int row = numerator_row(self.model, term)
        cdef double top = self.model.offset[row], other
        cdef Cap height = self.heights[term]
        for other in self.contacts[term]:
            if abs(other - contact) < sqrt(1e-9) * contact:
                return False
        self.contacts[term].append(contact)
        self.mip.add_constraint(
            {row + 1: top / contact / contact}, {height.variable: height.slope},
            2 * top / contact * (1 - 1e-14) - height.base, INFINITY,
        )
        return True
