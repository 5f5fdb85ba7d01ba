"""The method for few ratios over a region that is costly to optimise over: a large LP, or a MIP.

The region is only ever asked for a direction. The tree runs in the 2p + 1 dimensions of the image.
"""

from contextlib import suppress

from libc.math cimport INFINITY
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock, limit_work, spent, work_left
from sumratios._core.domain.intervals cimport is_closed
from sumratios._core.methods.image.image cimport Image
from sumratios._core.methods.image.integer_oracle cimport IntegerOracle
from sumratios._core.methods.image.oracle cimport Oracle
from sumratios._core.model.model cimport Model
from sumratios._core.points.mixture cimport Landscape
from sumratios._core.region.region cimport INFEASIBLE, OPTIMAL, RAISED, Outcome, Region
from sumratios._core.region.whole cimport is_large, linear_region
from sumratios._core.relaxations.polygons.relaxation cimport PolygonRelaxation
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.pool cimport Node
from sumratios._core.search.relaxation cimport Relaxation

from sumratios._core.clock import GiveWay, Pause
from sumratios._core.methods.image.outer_search import OuterSearch
from sumratios._core.search.search import Search, Tally

cdef int MOST_DIMENSIONS = 25  # the cuts grow sixfold with each ratio
cdef double FAR = 1e7  # of a scaled denominator
# Until a hard MIP ends, bounds come from small searches of their own.
cdef double EARLY_WORK = 0.2  # before which a paused MIP is not worth one
cdef double ROUGH = 5e-3  # the gap of the search without integrality
cdef int MOST_NODES = 200
cdef double GRACE = 0.02  # seconds of work, which may be beyond a limit


cdef bint has_an_image(Model model) except -1 nogil:
    """Whether the image has fewer dimensions than a region that is costly to optimise over."""
    if not (0 < 2 * model.p < min(model.n, MOST_DIMENSIONS) and model.caps.empty()):
        return False
    return not model.integers.empty() or is_large(model)


cdef class Survey(Relaxation):
    """Only finds good points, and with them the first cuts. It leaves the root without a branch."""

    cdef Image image
    cdef Oracle relaxed
    cdef IntegerOracle integral  # None without integers
    cdef double work, work_to_bound  # in all, and up to its last early bound

    def __init__(
        self, Model model, Incumbent incumbent, Clock clock, Region region=None, *, Image image
    ):
        """`region` may be a warm one without integrality."""
        Relaxation.__init__(self, model, incumbent, clock)
        self.image = image.view()
        self.relaxed = Oracle(self.image, region or linear_region(model, clock), incumbent)
        if not model.integers.empty():
            if any([model.ranges[term].d_high > FAR for term in range(model.p)]):
                raise GiveWay  # far out, the slopes that matter are below a MIP's tolerances
            self.integral = IntegerOracle(self.image, incumbent, clock)

    def spare_region(self):
        return None if self.relaxed.is_fenced else self.relaxed.region

    cdef int bound(self, Node* node) except -1 nogil:
        cdef bint is_done = False
        cdef double began = spent()
        self.image.synchronise()
        try:
            if not self._finish_mip(node):
                self._advance(node)
            is_done = True
        finally:
            self.work += spent() - began
            if not is_done and self.integral is not None:
                self._bound_early(node)
            self.image.synchronise()

    cdef bint resumes(self) noexcept nogil:
        return self.integral is not None and self.integral.region.is_waiting

    cdef bint _finish_mip(self, Node* node) except -1 nogil:
        """Go on with a MIP that was paused, for its cut. Return whether that settles the node."""
        if Survey.resumes(self) and self.integral.ask() == INFEASIBLE and self.image.outer is None:
            node.bound = INFINITY
        return node.bound == INFINITY

    cdef int _bound_early(self, Node* node) except -1 with gil:
        """Use the cuts as they stand: at the end of a run, and whenever the work has doubled."""
        cdef bint is_pause = work_left() < 0
        if not is_pause or self.work > max(2 * self.work_to_bound, EARLY_WORK):
            self.work_to_bound = self.work
            self.integral.cut_by_unfinished()
            node.bound = max(node.bound, _bound_by_cuts(self.image))

    cdef int _bound_relaxation(self, Node* root) except -1 nogil:
        if self.integral is not None:
            with gil:
                root.bound = max(root.bound, _relaxed_bound(self.image, self.relaxed.region))

    cdef int _advance(self, Node* node) except -1 nogil:
        cdef Outcome outcome = self.relaxed.descend()
        if outcome != INFEASIBLE and self.integral is not None:
            self._bound_relaxation(node)
            outcome = self.integral.descend()
        if outcome == INFEASIBLE:
            node.bound = INFINITY


cdef class ImageSearch(Survey):
    cdef Relaxation search  # of the outer model
    cdef bint is_descending
    cdef double start_cutoff  # when its descent began

    cdef int _advance(self, Node* node) except -1 nogil:
        if self.image.outer is None:
            if self.integral is not None:
                Survey._advance(self, node)
            if node.bound >= self.incumbent.cutoff() or not self._frame(node):
                return 0
        if self.search is None:
            with gil:
                self.search = OuterSearch(self.relaxed, self.integral)
            self.plunge = self.search.plunge
        return self.search.bound(node)

    cdef double miss(self, Node* node) except? -1 nogil:
        return Survey.miss(self, node) if self.search is None else self.search.miss(node)

    cdef bint resumes(self) noexcept nogil:
        return Survey.resumes(self) or (self.search is not None and self.search.resumes())

    cdef Outcome _descend(self) except RAISED nogil:
        """Descend over the LP, unless another method has.

        From a poor point, a wide LP brings in columns that the optimum never needs. So it starts
        afresh if another method has found a better point during a pause.
        """
        if self.image.relaxed.size and not self.is_descending:
            return OPTIMAL
        if self.is_descending and self.incumbent.value < self.start_cutoff:
            if self.incumbent.finder != self.incumbent.searcher:
                with gil:
                    region = linear_region(self.model, self.clock)
                    self.relaxed = Oracle(self.image, region, self.incumbent)
        self.is_descending, self.start_cutoff = True, self.incumbent.cutoff()
        cdef Outcome outcome = self.relaxed.descend()
        self.is_descending = False
        return outcome

    cdef bint _frame(self, Node* root) except -1 nogil:
        """Centre the outer model at the relaxation's optimum. False if there is none."""
        cdef Outcome outcome = self._descend()
        cdef vector[double] centre
        self.relaxed.learn_incumbent()
        if outcome == INFEASIBLE:
            root.bound = INFINITY
        if not self.image.relaxed.rest_on_best(self.relaxed.objective):
            return False
        centre = self.image.relaxed.rows if self.incumbent.x.empty() else self.incumbent.rows
        if self.image.linear_low == -INFINITY:
            self.relaxed.slope.assign(self.model.matrix.rows, 0)
            self.relaxed.slope[self.model.linear_row] = 1
            self.relaxed.ask()
            self.image.linear_low = self.relaxed.least
        self.relaxed.recall_cuts()
        self._bound_relaxation(root)
        self.image.frame_at(centre)
        self.image.share_frame()
        return True


cdef double _relaxed_bound(Image image, Region region) except? -1:
    """About the optimum without integrality. The image keeps the cuts, which spare MIPs later."""
    cdef Incumbent relaxed = Incumbent(image.model, ROUGH, ROUGH, True)
    relaxed.is_relaxed = True
    cdef Oracle oracle = Oracle(image, region, relaxed)
    if image.knows_relaxation or image.outer is not None or not _can_frame(image):
        return -INFINITY
    image.relaxed.write_combination(oracle.x)
    relaxed.offer(oracle.x.data())
    oracle.is_fenced = True  # the region is only borrowed
    image.frame_at(image.relaxed.rows)
    try:
        search = _small_search(relaxed, region.clock)
        search.work(OuterSearch(oracle, None))
    finally:
        image.outer = None
    image.knows_relaxation = True
    return search.bound


cdef double _bound_by_cuts(Image image) except? -1:
    """What the cuts show as they stand, the last one of an unfinished MIP included."""
    cdef Clock clock = Clock()
    cdef Image copy = Image(image.model)
    if not _can_frame(image):
        return -INFINITY
    copy.cuts, copy.linear_low = image.cuts, image.linear_low
    copy.frame_at(image.relaxed.rows)
    cdef Incumbent outer = Incumbent(copy.outer, 1e-4, 1e-4, True)
    search = _small_search(outer, clock)
    cdef double limit = limit_work(spent() + GRACE)
    try:
        with suppress(Pause):
            search.work(PolygonRelaxation(copy.outer, outer, clock))
    finally:
        limit_work(limit)
    return search.bound


cdef bint _can_frame(Image image) except -1:
    """If so, the image's mixture rests on its best point."""
    if not (is_closed(image.model) and image.linear_low > -INFINITY):
        return False
    return image.relaxed.rest_on_best(Landscape(image.model))


cdef object _small_search(Incumbent incumbent, Clock clock):
    search = Search(incumbent, clock, Tally(2 ** 30))
    search.plant()
    search.tally.node_limit = MOST_NODES
    return search
