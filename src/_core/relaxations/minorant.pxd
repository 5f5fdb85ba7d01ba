cimport cython
from libcpp.vector cimport vector

from sumratios._core.model.model cimport Model
from sumratios._core.points.least_squares cimport LeastSquares


cdef struct Range:
    # What is proven of a term. The letters are those of the derivation.
    double low, high  # a and b: the range of D / D0, which always includes 1
    double ratio_error, growth_error  # the rounding in g y and in e y, at y = 0


@cython.final
cdef class Minorant:
    cdef Model model
    cdef LeastSquares fit
    cdef vector[Range] ranges
    cdef double rounding  # of a sum over the terms, as a share of their size

    # Bound the objective over a box, from the point at which `fit` has ended in it. Points above
    # the level are of no interest: the box may lose them, and the bound does not exceed it. The
    # work stops once the bound is enough.
    cdef double bound(self, vector[double]& box, double level, double enough) except? -1 nogil
