from libc.math cimport NAN

from sumratios._core.analysis.analysis cimport Analysis


cdef int bound_ratios(Analysis analysis, double linear_low) except -1 nogil
cdef bint bound_near_point(Analysis analysis, double linear_low) except -1 nogil
cpdef double bound_by_best_value(Analysis analysis, double linear_low) except? NAN nogil
cpdef double safe_level(Analysis analysis) noexcept nogil
