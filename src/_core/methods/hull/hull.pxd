from sumratios._core.methods.hull.axes cimport AxisTightener
from sumratios._core.methods.hull.branch cimport Brancher
from sumratios._core.methods.hull.outline cimport Outline
from sumratios._core.methods.hull.program cimport HullProgram
from sumratios._core.methods.hull.propagation cimport Propagation
from sumratios._core.methods.hull.retrace cimport Retracer
from sumratios._core.methods.hull.tighten cimport Tightener
from sumratios._core.points.newton cimport Newton
from sumratios._core.points.rounding cimport Rounding
from sumratios._core.region.region cimport RAISED, Outcome
from sumratios._core.region.working_set cimport WorkingSet
from sumratios._core.search.pool cimport Node
from sumratios._core.search.relaxation cimport Relaxation


cdef class Hull(Relaxation):
    cdef HullProgram program
    cdef Tightener tightener
    cdef AxisTightener axes
    cdef Brancher brancher
    cdef Retracer retracer
    cdef Outline outline
    cdef Rounding rounding
    cdef Propagation propagation  # None without integers
    cdef Newton newton  # None without caps
    cdef double polished  # the incumbent's value after the last descent from it
    cdef long long visits
    # Of the node in hand.
    cdef int rounds
    cdef double inherited  # its bound at the start
    cdef double gap_before  # the last round of tightening

    cdef int _build(self, WorkingSet region) except -1
    cdef int _load(self, Node* node) except -1 nogil
    cdef bint _work_on(self, Node* node) except -1 nogil
    cdef int _start_from_guess(self) except -1 nogil
    cdef bint _cap_ratios(self) except -1 nogil
    cdef Outcome _relax(self, Node* node) except RAISED nogil
    cdef int _plan_round(self) except -1 nogil
    cdef bint _reduce(self, Node* node) except -1 nogil
    cdef int _find_points(self, Node* node) except -1 nogil
    cdef bint _refine_region(self) except -1 nogil
    cdef bint _tighten(self, Node* node) except -1 nogil
    cdef int _branch(self, Node* node) except -1 nogil
    cdef int _branch_blindly(self, Node* node) except -1 nogil
    cdef double _unit(self, double magnitude) noexcept nogil
    cdef bint _unit_is_stale(self) noexcept nogil
