from libcpp.vector cimport vector

from sumratios._core.model.model cimport Model


cdef class IncumbentFace:
    pass


cdef class Incumbent(IncumbentFace):
    # The best known point, and the level above which the search may discard. Threads share it;
    # no method releases the GIL.
    cdef Model model
    cdef readonly double value
    cdef readonly double magnitude  # of the objective's parts at the point
    cdef vector[double] x, rows  # empty while only another process holds the point
    cdef readonly bint is_far_out  # along a ray on which the objective keeps falling
    cdef readonly str finder  # the method that found it
    cdef bint is_relaxed  # it takes points without integrality
    cdef double atol, rtol
    cdef readonly bint is_exact  # every point is a leaf of a finite tree, so any gap can be closed
    cdef double least_cutoff  # -inf, unless a witness holds the cutoff up
    cdef bint is_scaled  # atol is then relative to the objective's terms, while they are below 1
    cdef double scale, natural_scale  # of those terms: at the point, and by their coefficients
    cdef public double floor  # a bound on the optimum that needs no search
    cdef public double claimed  # what `claim_cutoff` has let go has no lower value than this
    cdef vector[double] trial, trial_rows

    cdef double tolerance(self) noexcept nogil
    cdef double tolerance_at(self, double value, double magnitude) noexcept nogil
    cdef double cutoff(self) noexcept nogil
    cdef double claim_cutoff(self) noexcept nogil
    cdef bint offer(self, const double* x) except -1 nogil
    cdef bint offer_far(self, const double* x) except -1 nogil
    cdef int settle(self, const double* x) except -1 nogil
    cdef bint _try(self, const double* x, bint exactly) except -1 nogil
    cdef double _leeway(self) noexcept nogil
    cdef void _take(self, double value, double magnitude) noexcept nogil
