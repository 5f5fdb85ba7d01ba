from libcpp.vector cimport vector

from sumratios._core.methods.tree.branching cimport Brancher, Split
from sumratios._core.methods.tree.dives cimport Diver
from sumratios._core.methods.tree.evaluator cimport Evaluator
from sumratios._core.model.model cimport Model
from sumratios._core.search.pool cimport Node
from sumratios._core.search.relaxation cimport Relaxation


cdef class Tree(Relaxation):
    # A node's data are a header, and then (variable, lower, upper) wherever its bounds are not the
    # root's. All are in the model's units, so that any thread or process can take them up.
    cdef Evaluator node
    cdef int boundless  # nodes so far whose bound was -inf
    cdef Brancher brancher
    cdef Diver diver
    cdef vector[double] root_lower, root_upper
    cdef bint root_is_empty
    cdef double root_bound, root_cutoff  # as of the root's last tightening
    cdef double node_work, dive_work, root_work  # spent on each
    cdef double lucky_work  # of the dives, when they last found a better point
    cdef int rest, next_rest  # integer points to pass up now, and after the next failure

    cdef int _build(self) except -1 nogil
    cdef bint _work_on(self, Node* node) except -1 nogil
    cdef int _load(self, Node* node) except -1 nogil
    cdef int _store(self, Node* node, Split* split) except -1 nogil
    cdef bint _wants_points(self, Node* node) noexcept nogil
    cdef int _look_for_points(self, Node* node) except -1 nogil
    cdef int _polish(self) except -1 nogil
    cdef int _tighten_root(self) except -1 nogil
    cdef int _tighten_by_lps(self) except -1 nogil
    cdef void _keep_as_root(self) noexcept nogil
    cdef int _check_root(self) except -1 nogil
    cdef double _in_model_units(self, double bound) noexcept nogil


cpdef bint fits_tree(Model model) except -1 nogil
