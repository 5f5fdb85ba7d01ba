from libcpp.vector cimport vector

from sumratios._core.model.model cimport Model


cdef bint fit_caps(
    Model model, vector[double]& x, vector[double]& rows, bint exactly
) except -1 nogil
