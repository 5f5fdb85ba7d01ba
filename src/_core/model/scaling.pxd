from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.model.system cimport System


cdef int scale_columns(System system, Clock clock) except -1
cdef double scale_row(System system, int row, bint normalise) noexcept
cdef int size_exponent(System system, int row) noexcept
cdef void change_unit(System system, int variable, double unit) noexcept
cdef vector[int] tied_variables(System system, Clock clock) except *
