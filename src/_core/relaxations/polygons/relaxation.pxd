from sumratios._core.region.region cimport RAISED, Outcome
from sumratios._core.relaxations.polygons.branch cimport Brancher
from sumratios._core.relaxations.polygons.program cimport PolygonLP
from sumratios._core.relaxations.polygons.retrace cimport Retracer
from sumratios._core.relaxations.polygons.sketch cimport Sketcher
from sumratios._core.relaxations.polygons.tighten cimport Tightener
from sumratios._core.search.pool cimport Node
from sumratios._core.search.relaxation cimport Relaxation


cdef class PolygonRelaxation(Relaxation):
    cdef PolygonLP program
    cdef Tightener tightener
    cdef Brancher brancher
    cdef Retracer retracer
    cdef Sketcher sketcher
    cdef double polished  # the incumbent's value after the last descent from it
    # Of the node in hand.
    cdef int rounds
    cdef double inherited  # its bound at the start
    cdef double gap_before  # the last round of tightening

    cdef int _reset(self) except -1 nogil
    cdef int _load(self, Node* node) except -1 nogil
    cdef bint _work_on(self, Node* node) except -1 nogil
    cdef int _start(self, Node* root) except -1 nogil
    cdef bint _apply_branch(self, Node* node) except -1 nogil
    cdef Outcome _relax(self, Node* node) except RAISED nogil
    cdef int _plan_round(self) except -1 nogil
    cdef int _find_points(self, Node* node) except -1 nogil
    cdef bint _refine_region(self) except -1 nogil
    cdef int _branch(self, Node* node) except -1 nogil
    cdef int _branch_blindly(self, Node* node) except -1 nogil
    cdef double _unit(self, double magnitude) noexcept nogil
    cdef bint _unit_is_stale(self) noexcept nogil
