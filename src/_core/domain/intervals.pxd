from libc.math cimport INFINITY
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.domain.ratio cimport Interval
from sumratios._core.model.model cimport Model, Ranges


cdef int orient_by_intervals(Model model, Clock clock, vector[int]& doubtful) except -1 nogil
cpdef void bound_by_intervals(Model model) noexcept nogil
cpdef void bound_by_numerator(Model model, int term, double low, double high) noexcept nogil
cdef void bound_denominator_by_ratio(Model model, int term) noexcept nogil
cdef Interval known_numerator(Model model, int term) noexcept nogil
cpdef bint is_closed(Model model) noexcept nogil
cdef bint has_open_term(Model model) noexcept nogil
cpdef vector[int] falling_terms(Model model) noexcept nogil
cdef bint grow_together(Model model) noexcept nogil


cdef inline bint is_open(Ranges known) noexcept nogil:
    """Whether the denominator may vanish, or grow without bound."""
    return known.d_low == 0 or known.d_high == INFINITY
