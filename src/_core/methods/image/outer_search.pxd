from libcpp.vector cimport vector

from sumratios._core.methods.image.cell cimport Cell
from sumratios._core.methods.image.image cimport OuterModel
from sumratios._core.methods.image.integer_oracle cimport IntegerOracle
from sumratios._core.methods.image.oracle cimport ABANDONED, Oracle, Separation
from sumratios._core.relaxations.polygons.relaxation cimport PolygonRelaxation
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.pool cimport Node


cdef class OuterIncumbent(Incumbent):
    # Stands in for the incumbent in the outer model. A point there need not be in the image, so
    # it only notes the best one below the cutoff, for the oracles to examine.
    cdef Incumbent real
    cdef vector[double] candidate  # or empty
    cdef double candidate_value

    cdef void follow(self) noexcept nogil


cdef class OuterSearch(PolygonRelaxation):
    cdef OuterModel outer  # its model
    cdef OuterIncumbent best  # its incumbent
    cdef Cell cell  # whose MIP was paused, or None
    cdef vector[double] cell_data  # of the node that it is for
    cdef Oracle relaxed
    cdef IntegerOracle integral  # None without integers
    cdef int idle_cuts  # separations in the node in hand that gave no cut and no point
    cdef Separation verdict  # the worst in the node in hand

    cdef Separation _examine_candidate(self) except ABANDONED nogil
    cdef int _settle_cell(self, Node* node) except -1 nogil
