from libcpp.vector cimport vector

from sumratios._core.columns cimport PolygonColumns
from sumratios._core.envelope cimport Tilt


cdef struct Certificate:
    # At every point below the cutoff, the ratios' tilts sum to at most `level`.
    vector[Tilt] tilts
    double level
    int idle  # replays in a row that it did nothing in


cdef class Certificates:
    cdef PolygonColumns columns
    cdef vector[Certificate] recent  # a ring
    cdef size_t count  # ever recorded
    cdef vector[double] least

    cdef Certificate* record(self, double room) except NULL
    cdef void forget(self) noexcept
    cdef int apply(self, Certificate* certificate) noexcept nogil
    cdef bint replay(self, bint thorough) noexcept
