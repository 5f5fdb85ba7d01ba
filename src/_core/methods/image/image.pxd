cimport cython
from libcpp.vector cimport vector

from sumratios._core.model.matrix cimport SparseRow
from sumratios._core.model.model cimport Model
from sumratios._core.points.mixture cimport Mixture


cdef class OuterModel(Model):
    # The same objective over 2p + 1 variables: row r of the large model's objective is
    # centre[r] + unit[r] * y[r]. Its only constraints are the image's cuts.
    cdef vector[double] centre, unit

    cdef int add_cut(self, const double* slope, double level) except -1 nogil
    cdef bint admits(self, const double* y) noexcept nogil


cdef class Image:
    # What is known of the region's image under the objective's rows. Each relaxation works
    # on a view of its own, and `synchronise` passes findings to and from the shared image.
    cdef Model model
    cdef Mixture relaxed, integral  # inner points: of the LP, and those that are integral too
    cdef vector[vector[double]] cuts  # each a slope on the objective's rows, and last its least
    cdef bint has_ceiling  # whether the sum of the denominators has been maximised
    cdef bint knows_relaxation  # the cuts give about the bound that holds without integrality
    cdef double linear_low, linear_high
    cdef OuterModel outer  # None until `frame`
    cdef vector[double] common_frame  # of the search tree: a centre and a magnitude; or empty
    cdef Image shared  # None in the shared image itself
    cdef cython.pymutex lock  # of the shared image
    cdef size_t common_cuts  # how many cuts and points a view had after it last synchronised
    cdef int common_relaxed, common_integral

    cdef int note(self, SparseRow& weights, double least) except -1 nogil
    cdef Image view(self)
    cdef int synchronise(self) except -1 nogil
    cdef int _exchange(self) except -1 nogil
    cdef int share_frame(self) except -1 nogil
    cdef int add_cut(self, const double* slope, double level) except -1 nogil
    cdef int frame(self, vector[double] centre, double magnitude) except -1 nogil
    cdef int frame_at(self, vector[double] rows) except -1 nogil
