cimport cython
from libcpp.vector cimport vector

from sumratios._core.geometry.envelope cimport Tilt
from sumratios._core.geometry.polygon cimport Point, Polygon
from sumratios._core.model.model cimport Model
from sumratios._core.region.held cimport GeneratedColumn
from sumratios._core.region.working_set cimport WorkingSet


cdef enum:
    SLOTS = 64  # the most columns that one polygon has in the LP


cdef struct Ratio:
    int term
    int row  # of its numerator; the next is its denominator
    double weight
    double error_cost  # of a unit of error in t: the weight, or a guess for a term in a row
    int cap_row  # which holds the columns' t below the cap, or -1
    double cap_base
    Polygon polygon
    bint changed  # since its columns were last written
    # Its columns are points on the boundary, measured from the centre. An unused slot is not in
    # the LP; a point with d < 0 is a column that is fixed at zero until it leaves the basis.
    Point centre
    Point points[SLOTS]
    int slots  # those from here on are unused
    # From the last solve: the reduced cost of a point, its minimum over the polygon, where that
    # is met, and how much lower it is than at any column.
    Tilt tilt
    double least
    Point lowest
    double loss


@cython.final
cdef class PolygonColumns:
    # Each ratio's (N, D, t) as a convex combination of boundary points of its polygon. The points
    # only guide the LP: proofs use the exact minimum over the polygon.
    cdef Model model
    cdef WorkingSet region
    cdef vector[Ratio] ratios
    cdef vector[int] leaving, entering
    cdef double loss  # of all ratios together, as of `evaluate`

    cdef int reset(self, bint omits_convex) except -1 nogil
    cdef int link(self) except -1 nogil
    cdef int write_changes(self, double error) except -1 nogil
    cdef double centre_value(self) noexcept nogil
    cdef double evaluate(self) noexcept nogil
    cdef void weigh_caps(self, double unit, double gap) noexcept nogil
    cdef int price(self, double threshold) except -1 nogil
    cdef double share(self, int k, int slot) noexcept nogil
    cdef Point lp_point(self, int k) noexcept nogil
    cdef double error(self, int k) noexcept nogil
    cdef int _write(self, int k, double error) except -1 nogil
    cdef bint _recentre(self, int k) except -1 nogil
    cdef int _enter(self, int k, int slot, Point point) except -1 nogil
    cdef int _commit(self) except -1 nogil
    cdef int _position(self, int k, int slot) noexcept nogil
    cdef GeneratedColumn _column_at(self, int k, Point point) noexcept nogil
