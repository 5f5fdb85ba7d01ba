from libcpp.vector cimport vector

from sumratios._core.geometry.polygon cimport Point, Polygon
from sumratios._core.methods.image.image cimport OuterModel
from sumratios._core.methods.image.integer_oracle cimport IntegerOracle
from sumratios._core.region.mip cimport IntegerRegion
from sumratios._core.region.region cimport Listener
from sumratios._core.relaxations.polygons.columns cimport PolygonColumns
from sumratios._core.search.pool cimport Node


cdef struct Plane:
    # A ratio's variables in the MIP: u = N - t D and s = D - E, for the centre's t and E; and
    # `rise`, which is held above N / D - t.
    int u, s, rise
    double t, d
    double s_low, s_high, rise_low, rise_high


cdef class Cell(Listener):
    cdef IntegerOracle oracle
    cdef OuterModel outer
    cdef PolygonColumns columns
    cdef IntegerRegion mip
    cdef int rounds  # of MIPs that have ended
    cdef vector[Plane] planes
    cdef Node* node
    cdef double constant, unit  # the relaxed objective is constant + unit * the MIP's

    cdef int settle(self, Node* node) except -1
    cdef int _add_plane(self, int i) except -1
    cdef int _add_edges(self, int i, const Polygon* polygon) except -1
    cdef int _add_tangent(self, int i, Point at) except -1
    cdef int _add_breakpoint(self, int i, double d) except -1
    cdef int _refine(self, const double* rows) except -1
    cdef Point _point(self, int i, const double* rows) noexcept
    cdef int _branch_at(self, const double* rows) except -1
