from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.model.model cimport Model


cdef bint fit_caps(
    Model model, vector[double]& x, vector[double]& rows, bint exactly
) except -1 nogil
cpdef bint tie_ranges(Model model, Clock clock) except -1 nogil
