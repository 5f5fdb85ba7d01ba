from libcpp.vector cimport vector

from sumratios._core.domain.program cimport Line
from sumratios._core.methods.blocks.kinds cimport Kind, Point
from sumratios._core.methods.blocks.pricer cimport Pricer
from sumratios._core.methods.blocks.solver cimport Request
from sumratios._core.region.lp.basis cimport State
from sumratios._core.region.lp.compact cimport CompactLP


cdef struct Cut:
    # What an answer proves: cost + prices @ (the block's parts of the linking rows) >= level,
    # wherever the activities are within [low, high].
    vector[double] prices, low, high
    double level


cdef class CutLP:
    # One LP, in which all blocks in turn combine their cuts.
    cdef CompactLP lp
    cdef State empty
    cdef vector[Cut*] cuts  # those of the block in hand
    cdef vector[double] costs
    cdef Line row

    cdef double combine(self, NestedPricer block) except? -1 nogil


cdef class NestedPricer(Pricer):
    # A block that is solved as a problem of its own. Every answer leaves a point and a cut.
    cdef Kind kind
    cdef CutLP cut_lp  # None unless the activities are its parts of the linking rows
    cdef vector[Cut] cuts  # without that LP, only the last
    cdef Cut proven  # by the last `bound`
    cdef vector[int] admitted  # those of the first `checked` points that meet the limits below
    cdef vector[double] checked_low, checked_high
    cdef int checked
    cdef Request request
    cdef vector[double] asked_prices  # of that request

    cdef int find_linear(self, const double* multipliers, vector[double]& linear) except -1 nogil
    cdef int _check_points(self) except -1 nogil
    cdef bint holds_here(self, Cut* cut) noexcept nogil
    cdef Request* _new_request(self, double atol, double rtol) noexcept nogil
    cdef bint _breaks_a_cut(self, int pick) noexcept nogil
