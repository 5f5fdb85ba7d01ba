from libcpp.vector cimport vector

from sumratios._core.model.model cimport Model
from sumratios._core.region.region cimport RAISED, Outcome, Region
from sumratios._core.relaxations.polygons.program cimport PolygonLP
from sumratios._core.relaxations.polygons.sketch cimport Sketcher
from sumratios._core.search.pool cimport Node


cdef class Outline:
    cdef PolygonLP program
    cdef Model model
    cdef Region region
    cdef Sketcher sketcher
    cdef vector[vector[double]] seen  # the objective's rows at recent LP points
    cdef double magnitude  # of the objective at some LP point; 0 if none is known

    cdef int draw(self, Node* root) except -1 nogil
    cdef bint _sketch(self) except -1 nogil
    cdef Outcome _bound_ratio(self, int k, double sign, int steps) except RAISED nogil
    cdef Outcome _clip(self, int k, double a, double b) except RAISED nogil
    cdef Outcome _minimise(self) except RAISED nogil
