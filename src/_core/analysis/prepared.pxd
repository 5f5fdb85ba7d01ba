cimport cython
from libcpp.vector cimport vector

from sumratios._core.analysis.analysis cimport Analysis
from sumratios._core.model.form cimport Form
from sumratios._core.search.incumbent cimport Incumbent, Tolerance


@cython.final
cdef class Prepared:
    # The analysis as a whole, and the way between its model and the user's variables.
    cdef readonly Analysis analysis  # of the model to search
    cdef Analysis original  # of the model whose variables are the user's, shifted and scaled
    cdef readonly object homogenised  # None where those two are one
    cdef Form rewritten  # kept here for a model that was not made from the form as it was given
    cdef bint has_ranges  # if not, at most the denominators' signs are known
    cdef vector[double] start  # the user's point, or empty

    cdef int load(self, Form form, Tolerance tolerance, bint simplify) except -1 nogil
    cdef int offer_start(self, Incumbent incumbent) except -1 nogil
    cdef int close_ranges(self) except -1 nogil
    cdef bint may_have_limits(self) noexcept nogil
