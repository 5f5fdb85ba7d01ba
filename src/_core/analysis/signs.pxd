from sumratios._core.analysis.analysis cimport Analysis


cpdef int orient_denominators(Analysis analysis) except -1 nogil
cpdef int lift_denominators(Analysis analysis) except -1 nogil
