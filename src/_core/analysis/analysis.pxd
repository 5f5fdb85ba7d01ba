cimport cython
from libc.math cimport NAN
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.methods.image.image cimport Image
from sumratios._core.model.matrix cimport SparseRow
from sumratios._core.model.model cimport Model
from sumratios._core.region.region cimport Region
from sumratios._core.search.incumbent cimport Incumbent, Tolerance


@cython.final
cdef class Analysis:
    # A model and its best point, with LPs that are set up only if intervals do not suffice. A step
    # of the analysis changes the model, so no method may be at work while it runs.
    cdef readonly Model model
    cdef readonly Clock clock
    cdef readonly Incumbent incumbent
    cdef Region warm_region  # without integrality; a method may take it, or leave one
    cdef Image known_image, earlier_image  # the latter is of a similar problem; either may be None
    cdef object cached_parts
    cdef bint has_parts  # `cached_parts` describes the model as it is now

    cdef bint has_tried_intervals  # on the denominators' signs
    cdef public bint has_signs  # every denominator is proven to be nonnegative
    cdef readonly vector[int] doubtful  # terms whose sign is still to be proven, the next one last
    cdef vector[char] is_lifted  # by term: its least denominator over the integers is known
    cdef int bounded_terms  # how far `bound_ratios` has come
    cdef vector[vector[double]] points  # met while signs could still change
    cdef vector[double] x  # the solution of the last LP, or empty if it had none

    cdef int reset(self, Tolerance tolerance) except -1 nogil
    cdef int prepare_region(self) except -1 nogil
    cpdef int forget_region(self) except -1 nogil
    cdef double least_sum(self, SparseRow& weights) except? NAN nogil
    cdef double least_by_lp(self, int row, double sign) except? NAN nogil
    cdef double least(self, int row, double sign) except? NAN nogil
    cdef int offer(self, vector[double]& x) except -1 nogil
    cpdef int negate(self, int term) except -1 nogil
    cpdef int require_at_least(self, int row, double lower) except -1 nogil
