from libcpp.vector cimport vector

from sumratios._core.domain.lifted cimport Quotient
from sumratios._core.domain.program cimport Line
from sumratios._core.domain.quotients cimport RatioDomain
from sumratios._core.region.lp.compact cimport CompactLP


cdef struct Plane:
    double n, d, t, level  # n N + d D + t T >= level
    int needs  # bits for N, D and T: it holds wherever those are within their present bounds


cdef struct Cut:
    # A row of the LP that holds wherever three variables are within these bounds.
    int variable[3]  # or -1
    double lower[3]
    double upper[3]
    double level
    long long used  # the last node in which it was tight


cdef class Cuts:
    # The LP's rows beyond the program's: planes that hold each ratio up from below.
    cdef RatioDomain domain
    cdef CompactLP lp
    cdef int first  # row
    cdef vector[Cut] cuts
    cdef int idle_rounds  # in a row, that have left the bound as it was
    cdef list owned  # keeps the envelopes alive
    cdef vector[void*] envelopes  # by term, or NULL
    cdef long long visits
    cdef Line line

    cdef int enter_node(self) except -1 nogil
    cdef void switch(self) noexcept nogil
    cdef void forget_deleted(self) noexcept nogil
    cdef void judge_round(self, bint has_raised_bound) noexcept nogil
    cdef double shortfall(self, int term) noexcept nogil
    cdef double _price(self, int term) noexcept nogil
    cdef int separate(self, double gap) except -1 nogil
    cdef bint _add_deepest_plane(self, Quotient* quotient, double least) except -1 nogil
    cdef bint _add_envelope(self, int term, double least) except -1 nogil
    cdef int _keep(self, Cut& cut) except -1 nogil
    cdef int _add(self, Quotient* quotient, Plane plane) except -1 nogil
