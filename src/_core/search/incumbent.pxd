cimport cython
from libcpp.vector cimport vector

from sumratios._core.model.model cimport Model


cdef struct Tolerance:
    double atol, rtol
    bint is_scaled  # atol is then relative to the objective's terms, while they are below 1


cdef struct Standing:
    # The figures of an incumbent at one moment.
    double value, magnitude, tolerance, cutoff, floor, claimed
    int finder


cdef class Incumbent:
    # The best known point, and the level above which the search may discard. One thread at a time
    # uses it. Where several search, each has a view, which it synchronises with the shared one.
    cdef Model model
    cdef Incumbent shared  # None unless this is a view
    cdef cython.pymutex lock  # of a shared one: its views and `standing` take it
    cdef readonly double value
    cdef readonly double magnitude  # of the objective's parts at the point
    cdef vector[double] x, rows  # empty while only another process holds the point
    cdef readonly bint is_far_out  # along a ray on which the objective keeps falling
    cdef int searcher, finder  # the kind of method that is at work, and that found the point
    cdef bint is_relaxed  # it takes points without integrality
    cdef Tolerance asked
    cdef readonly bint is_exact  # every point is a leaf of a finite tree, so any gap can be closed
    cdef double least_cutoff  # -inf, unless a witness holds the cutoff up
    cdef double scale, natural_scale  # of the terms: at the point, and by their coefficients
    cdef public double floor  # a bound on the optimum that needs no search
    cdef public double claimed  # what `claim_cutoff` has let go has no lower value than this
    cdef vector[double] trial, trial_rows

    cdef int reset(self, Tolerance asked) except -1 nogil
    cdef int guard_witness(self) except -1 nogil
    cdef Incumbent view(self)
    cdef int synchronise(self) except -1 nogil
    cdef Standing standing(self) noexcept nogil
    cdef double accepted_gap(self, bint is_done) noexcept nogil
    cdef bint raise_floor(self, double linear_low) noexcept nogil
    cdef int recheck(self) except -1 nogil
    cdef double tolerance(self) noexcept nogil
    cdef double tolerance_at(self, double value, double magnitude) noexcept nogil
    cdef double cutoff(self) noexcept nogil
    cdef double claim_cutoff(self) noexcept nogil
    cdef bint offer(self, const double* x) except -1 nogil
    cdef bint offer_far(self, const double* x) except -1 nogil
    cdef int settle(self, const double* x) except -1 nogil
    cdef bint _offer(self, const double* x) except -1 nogil
    cdef bint _try(self, const double* x, bint exactly) except -1 nogil
    cdef double _leeway(self) noexcept nogil
    cdef int _learn_from(self, Incumbent other) except -1 nogil
    cdef void _take(self, double value, double magnitude) noexcept nogil
