from sumratios._core.domain.pseudocosts cimport Pseudocosts
from sumratios._core.geometry.polygon cimport Point, Polygon
from sumratios._core.region.region cimport Region
from sumratios._core.relaxations.polygons.columns cimport PolygonColumns
from sumratios._core.relaxations.polygons.program cimport PolygonLP
from sumratios._core.search.pool cimport Branch


cdef enum:  # kinds of branch, negated for the upper child; NO_BRANCH is 0
    ON_DENOMINATOR = 1
    ON_RATIO = 2
    ON_INTEGER = 3
    ON_DIAGONAL = 4  # N - slope * D, against the value


cdef class Brancher:
    cdef PolygonLP program
    cdef Region region
    cdef PolygonColumns columns
    # From the last LP solution.
    cdef double error  # of all polygons together
    cdef int worst  # the ratio with the largest error, or -1
    cdef Point solution  # of that ratio
    cdef Branch fractional  # on the best integer that is not whole, if there is one
    cdef int open_splits
    cdef Pseudocosts pseudocosts

    cdef int read_solution(self) except -1 nogil
    cdef bint prefers_integer(self) noexcept nogil
    cdef Branch choose(self, int depth) noexcept nogil
    cdef Branch choose_integer(self) noexcept nogil
    cdef Branch choose_blindly(self, int depth) noexcept nogil
    cdef bint apply(self, Branch branch) except -1 nogil
    cdef void learn(self, Branch branch, double gain) noexcept nogil
    cdef Branch _split_diagonally(self, int k, Point at) noexcept nogil
    cdef Branch _split_polygon(self, int k, Point at, int depth) noexcept nogil


cdef void clip_to_side(Polygon* polygon, Branch branch) noexcept nogil
