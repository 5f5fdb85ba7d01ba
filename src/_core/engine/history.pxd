from libcpp.vector cimport vector


cdef struct Milestone:
    double seconds, value, bound  # the value is infinite until there is a point


cdef class History:
    # How the best value and the bound have moved, thinned out to a bounded length.
    cdef vector[Milestone] milestones
    cdef double value, bound  # the latest, even if no milestone holds them
    cdef double spacing  # the least time between milestones in which only the bound moves
    cdef int withdrawals  # of bounds, that it has taken into account

    cdef void reset(self) noexcept nogil
    cdef int record(self, Milestone now, int withdrawals) except -1 nogil
    cdef list until(self, Milestone last)
