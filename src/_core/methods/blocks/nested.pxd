from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.methods.blocks.block cimport Block


cdef struct Sample:
    vector[double] x, u
    double cost
    bint is_far_out  # it only approaches an optimum that no point attains


cdef struct Floor:
    # f + prices @ u >= level, wherever u is within [low, high].
    vector[double] prices, low, high
    double level


cdef class NestedBlock(Block):
    # A block that is solved as a problem of its own. Its coordinates are its parts of the linking
    # rows. Every answer leaves a sample and a floor, which later prices and nodes use again.
    cdef readonly object piece
    cdef list terms
    cdef Clock scratch  # for its tiny LPs, which are not counted
    cdef vector[Sample] samples
    cdef vector[Floor] floors
    cdef vector[double] asked  # the prices, box and accuracy of the last finished answer
    cdef long long nodes  # that the next request may take

    cdef object request(self, int index, double atol, double rtol)
    cdef int learn(self, request, answer) except -1
    cdef int add_sample(self, x, bint is_far_out) except -1
    cdef bint is_settled(self, double atol) noexcept
    cdef bint _breaks_a_floor(self, Sample* sample) noexcept
    cdef bint _is_inside(self, Sample* sample) noexcept
    cdef double _mix_floors(self, vector[int]& chosen, vector[double]& shares) noexcept
