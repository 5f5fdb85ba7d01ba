from libcpp.vector cimport vector

from sumratios._core.domain.domain cimport Domain
from sumratios._core.domain.lifted cimport Lifted, Part, Quotient
from sumratios._core.domain.ratio cimport Interval


cdef class RatioDomain(Domain):
    # A domain that also propagates through the quotients.
    cdef Lifted lifted

    cdef void adopt_ranges(self) noexcept nogil
    cdef void shrink_leeway(self) noexcept nogil
    cdef Interval interval(self, Part part) noexcept nogil
    cdef Interval ratio_interval(self, Quotient* quotient) noexcept nogil
    cdef bint is_one_point(self, vector[double]& x) except -1 nogil
    cdef void restrict(self, Part part, double low, double high) noexcept nogil


cdef inline double value_of(Part part, vector[double]& x) noexcept nogil:
    return part.constant + (part.factor * x[part.variable] if part.variable >= 0 else 0)
