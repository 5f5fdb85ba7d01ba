from libcpp.vector cimport vector

from sumratios._core.methods.hull.columns cimport PolygonColumns
from sumratios._core.geometry.envelope cimport Tilt
from sumratios._core.geometry.polygon cimport Polygon


cdef struct Part:
    Tilt tilt
    # What is known of the tilt on one version of the ratio's polygon.
    long long version
    double least
    double tried  # only a lower level could cut off a corner


cdef struct Certificate:
    # At every point below the cutoff, the ratios' tilts sum to at most `level`.
    vector[Part] parts
    double level
    bint has_cut  # a corner off, ever
    int idle  # replays in a row that it did nothing in


cdef class Certificates:
    cdef PolygonColumns columns
    cdef vector[Certificate] recent  # a ring
    cdef bint is_plain  # all terms have polygons and none has a cap, so proofs can carry over
    cdef size_t count  # ever recorded
    cdef vector[Polygon] seen  # each ratio's polygon as last seen
    cdef vector[long long] version  # and how often it has changed

    cdef Certificate* record(self, double room) except NULL
    cdef bint recall(self, double cutoff) except -1
    cdef void forget(self) noexcept
    cdef bint apply(self, Certificate* certificate) noexcept
    cdef bint replay(self, bint thorough) noexcept
    cdef bint _note_changes(self) noexcept nogil
    cdef int _shrink(self, Certificate* certificate) noexcept nogil
