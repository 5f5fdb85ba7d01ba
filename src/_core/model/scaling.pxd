from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.model.system cimport System


cdef int scale_columns(System system, Clock clock) except -1 nogil
cdef double scale_row(System system, int row, bint normalise) noexcept nogil
cdef int size_exponent(System system, int row) noexcept nogil
cdef void change_unit(System system, int variable, double unit) noexcept nogil
cdef int tie_variables(System system, Clock clock, vector[int]& parent) except -1 nogil
