cimport cython
from libcpp.vector cimport vector

from sumratios._core.model.model cimport Model
from sumratios._core.points.descent cimport Descent
from sumratios._core.region.region cimport RAISED, Outcome
from sumratios._core.region.working_set cimport WorkingSet
from sumratios._core.relaxations.polygons.certificates cimport Certificates
from sumratios._core.relaxations.polygons.columns cimport PolygonColumns
from sumratios._core.relaxations.polygons.convex cimport ConvexTerms
from sumratios._core.relaxations.polygons.log cimport Log
from sumratios._core.search.incumbent cimport Incumbent


@cython.final
cdef class PolygonLP:
    # The region, the polygons' columns and the convex terms' cuts.
    cdef Model model
    cdef WorkingSet region
    cdef Incumbent incumbent
    cdef Descent descent
    cdef PolygonColumns columns
    cdef Certificates certificates
    cdef ConvexTerms convex
    cdef Log log  # None unless the search makes a certificate; it then takes no unlogged step
    cdef bint is_linked
    cdef double least_linear  # a lower bound on the linear term
    cdef double unit  # the LP sees the objective divided by this
    cdef double gap  # of the node in hand; it sets how finely the LP approximates
    cdef double proven  # the last solve's lower bound on its own objective, in the LP's units
    cdef double magnitude  # of the objective at a point that the outlines met, or 0
    cdef vector[double] seen  # every (N, D) at each of some recent LP points, in turn

    cdef int reset(self) except -1 nogil
    cdef int link(self, double unit) except -1 nogil
    cdef Outcome bound_objective(self, double* node_bound) except RAISED nogil
    cdef Outcome support(self, int k, double a, double b) except RAISED nogil
    cdef double least_of_variable(self, int variable, double sign) except? -1 nogil
    cdef double room(self) noexcept nogil
    cdef bint reduce(self, double room) except -1 nogil
    cdef double sum_of_least(self) noexcept nogil
    cdef int remember_point(self) except -1 nogil
    cdef double least_seen(self, int k, double a, double b) noexcept nogil
    cdef int lift_cutoff(self) except -1 nogil
    cdef bint _begin_support(self) except -1 nogil
    cdef Outcome _minimise_below_cutoff(self, double low, double high) except RAISED nogil
    cdef Outcome _step(self, bint cold) except RAISED nogil
    cdef int _fix_integers(self, double room) except -1 nogil
