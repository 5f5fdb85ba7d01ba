cimport cython
from libcpp.vector cimport vector

from sumratios._core.model.model cimport Model
from sumratios._core.region.held cimport Cut
from sumratios._core.region.working_set cimport WorkingSet


@cython.final
cdef class ConvexTerms:
    # Terms G / D with G > 0. Each group of them has one extra variable, in units of `unit`, that
    # cuts hold above the group's sum. The cuts are valid at every node.
    cdef Model model
    cdef WorkingSet region
    cdef double unit
    cdef vector[int] terms
    cdef vector[vector[int]] groups  # of positions in `terms`
    cdef vector[double] numerator, least_denominator  # by position in `terms`
    cdef vector[double] tangent_at  # by position in `terms`, from the last `measure`
    cdef vector[double] shortfall  # by group
    cdef vector[double] dense  # the cut being written
    cdef vector[int] touched  # where it has entries
    cdef bint has_run_off  # a denominator, at the last measure, further than cuts can follow

    cdef int choose_terms(self) except -1 nogil
    cdef int link(self, double unit) except -1 nogil
    cdef bint _is_binary(self, int j) noexcept nogil
    cdef double measure(self, vector[double]& best_rows) noexcept nogil
    cdef int separate(self, double threshold) except -1 nogil
    cdef double _choose_tangent(self, int k, double ceiling) noexcept nogil
    cdef double _add_tangent(self, int k) noexcept nogil
    cdef int _store_cut(self, int group) except -1 nogil
    cdef int _check_cut(self, int group, Cut& cut) except -1 nogil
