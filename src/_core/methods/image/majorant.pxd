from libcpp.vector cimport vector

from sumratios._core.points.mixture cimport Landscape, Mixture


cdef class Majorant(Landscape):
    cdef vector[double] at  # the rows where it touches the objective
    cdef vector[double] balance  # k for each ratio

    cdef int touch(self, vector[double]& rows, Mixture known) except -1 nogil
