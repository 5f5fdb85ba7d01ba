from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.model.system cimport Cap, System


cdef int scale_columns(System system, Clock clock) except -1 nogil
cdef int scale_caps(System system, vector[Cap]& caps, Clock clock) except -1 nogil
cdef double scale_row(System system, int row, bint normalise) noexcept nogil
