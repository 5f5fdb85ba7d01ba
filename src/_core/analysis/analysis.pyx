"""The state that the steps of the analysis share."""

from sumratios._core.region.probe import Extreme
from sumratios._core.search.verdicts import Infeasible

cimport cython
from libc.math cimport INFINITY

from sumratios._core.model.form cimport from_array, to_array
from sumratios._core.region.probe cimport prove_least
from sumratios._core.region.whole cimport linear_region

cdef size_t MOST_POINTS = 10


@cython.final
cdef class Analysis:
    def __init__(self, Model model, Clock clock, tolerance=None):
        """Without a tolerance, it waits for the model to be loaded, and for `reset`."""
        self.model, self.clock = model, clock
        self.incumbent = Incumbent.__new__(Incumbent)
        self.incumbent.model = model
        if tolerance is not None:
            atol, rtol, is_scaled = tolerance
            self.reset(Tolerance(atol, rtol, is_scaled))

    cdef int reset(self, Tolerance tolerance) except -1 nogil:
        """Forget all, for a model that has new numbers."""
        if self.model.crossed:
            raise Infeasible
        if self.known_image is not None or self.earlier_image is not None:
            with gil:
                self.known_image = self.earlier_image = None
        self.forget_region()
        self.has_tried_intervals = self.has_signs = False
        self.bounded_terms = 0
        self.is_lifted.assign(self.model.p, False)
        self.doubtful.clear()
        self.points.clear()
        self.incumbent.reset(tolerance)
        return self.incumbent.guard_witness()

    cdef int prepare_region(self) except -1 nogil:
        if self.warm_region is None:
            with gil:
                self.warm_region = linear_region(self.model, self.clock)

    cpdef int forget_region(self) except -1 nogil:
        self.has_parts = False
        if self.warm_region is not None:
            with gil:
                self.warm_region = None

    cdef double least_sum(self, SparseRow& weights) except? NAN nogil:
        """Bound a weighted sum of rows over the continuous region, and try the LP's solution."""
        self.prepare_region()
        cdef double bound = prove_least(self.warm_region, weights, self.x)
        if bound == INFINITY:
            raise Infeasible
        if not self.x.empty():
            self.offer(self.x)
        if bound > -INFINITY and self.known_image is not None:
            self.known_image.note(weights, bound)
        return bound

    cdef double least_by_lp(self, int row, double sign) except? NAN nogil:
        cdef SparseRow weights
        weights.index.push_back(row)
        weights.value.push_back(sign)
        return self.least_sum(weights)

    cdef double least(self, int row, double sign) except? NAN nogil:
        """Bound sign * row from below: by an LP only if the variables' bounds do not."""
        low, high = self.model.interval(row)
        cdef double bound = low if sign > 0 else -high
        return bound if bound > -INFINITY else self.least_by_lp(row, sign)

    cdef int offer(self, vector[double]& x) except -1 nogil:
        """Give the incumbent a point, or keep it until the objective can be evaluated."""
        if self.has_signs:
            return self.incumbent.offer(x.data())
        if self.points.size() == MOST_POINTS:
            self.points.erase(self.points.begin())
        self.points.push_back(x)

    cpdef int negate(self, int term) except -1 nogil:
        self.has_parts = False
        return self.model.negate(term)

    cpdef int require_at_least(self, int row, double lower) except -1 nogil:
        self.model.row_lower[row] = lower
        return self.forget_region()

    # For the rare decisions, which are made in Python.

    def minimise(self, dict form):
        """As `least_sum`, for {row: weight}."""
        cdef SparseRow weights
        weights.index, weights.value = list(form), list(form.values())
        cdef double bound = self.least_sum(weights)
        return Extreme(bound, None if self.x.empty() else to_array(self.x))

    def suggest(self, point):
        cdef vector[double] x
        from_array(point, x)
        self.offer(x)

    def mark_lifted(self, int term):
        self.is_lifted[term] = True

    @property
    def unlifted(self):
        """The terms whose denominator may vanish, and has not been minimised over the integers."""
        return [
            term for term in range(self.model.p)
            if self.model.ranges[term].d_low == 0 and not self.is_lifted[term]
        ]

    @property
    def tolerance(self):
        cdef Tolerance asked = self.incumbent.asked
        return asked.atol, asked.rtol, asked.is_scaled

    @property
    def region(self):
        self.prepare_region()
        return self.warm_region

    @property
    def image(self):
        """Only once the signs are known, since it keeps values of the rows."""
        if self.known_image is None:
            self.known_image = Image(self.model)
            if self.earlier_image is not None:
                self.known_image.adopt(self.earlier_image)
            self.earlier_image = None
        return self.known_image

    @property
    def parts(self):
        """The region and the objective, as SciPy's matrices."""
        from sumratios._core.analysis.polyhedron import take_apart

        if not self.has_parts:
            self.cached_parts, self.has_parts = take_apart(self.model, self.clock), True
        return self.cached_parts
