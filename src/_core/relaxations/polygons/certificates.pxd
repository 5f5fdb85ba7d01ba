cimport cython
from libcpp.vector cimport vector

from sumratios._core.geometry.envelope cimport Tilt
from sumratios._core.geometry.polygon cimport Point, Polygon
from sumratios._core.relaxations.polygons.columns cimport PolygonColumns
from sumratios._core.relaxations.polygons.log cimport Log


cdef struct Part:
    Tilt tilt
    # What is known of the tilt on one version of the ratio's polygon.
    long long version
    double least
    Point lowest
    double tried  # only a lower level could cut off a corner


cdef struct Certificate:
    # At every point below the cutoff, the ratios' tilts sum to at most `level`.
    vector[Part] parts
    double level
    # Its index in the memory's proofs, or -1. If it is recalled: in the recalled ones, until it
    # has cut a corner off.
    int source
    int logged  # the number of its sum of rows in the log, if there is one
    int idle  # replays in a row that it did nothing in


@cython.final
cdef class Certificates:
    cdef PolygonColumns columns
    cdef Log log  # or None
    cdef vector[Certificate] recent  # a ring
    cdef vector[Certificate] recalled  # from a similar problem, for the node in hand
    cdef bint is_plain  # all terms have polygons and none has a cap, so proofs can carry over
    cdef size_t place  # names the node in hand, in the memory
    cdef size_t count  # recorded since the ring was emptied
    cdef vector[Polygon] seen  # each ratio's polygon as last seen
    cdef vector[long long] version  # and how often it has changed
    cdef vector[long long] entered  # its version on entering the node; later ones lie within that

    cdef int reset(self) except -1 nogil
    cdef Certificate* record(self, double room) except NULL nogil
    cdef int recall(self, double cutoff) except -1 nogil
    cdef bint replay_recalled(self) except -1 nogil
    cdef Certificate* _next_slot(self) except NULL nogil
    cdef int enter_node(self) except -1 nogil
    cdef bint apply(self, Certificate* certificate) except -1 nogil
    cdef bint replay(self, bint thorough) except -1 nogil
    cdef bint _note_changes(self) noexcept nogil
    cdef int _shrink(self, Certificate* certificate) except -2 nogil
