from libcpp.vector cimport vector

from sumratios._core.model.model cimport Model
from sumratios._core.points.mixture cimport Landscape, Mixture
from sumratios._core.region.region cimport Region
from sumratios._core.search.incumbent cimport Incumbent


cdef class Descent:
    cdef Model model
    cdef Incumbent incumbent
    cdef Region region
    cdef Landscape objective
    cdef Mixture mixture
    cdef vector[double] x

    cdef int observe(self) except -1 nogil
    cdef int from_lp_point(self) except -1 nogil
    cdef int from_incumbent(self) except -1 nogil
    cdef int from_guess(self, vector[double] x) except -1 nogil
    cdef int with_integers_fixed(self, vector[double] x) except -1 nogil
    cdef int _descend_from(self, const double* x, const double* rows) except -1 nogil
    cdef bint _follow_gradient(self) except -1 nogil


cdef double aim(Region region, const double* slope, double least_size) except -1 nogil
