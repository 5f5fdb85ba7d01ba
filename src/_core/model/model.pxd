from cpython.ref cimport PyObject
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.model.form cimport Form
from sumratios._core.model.memory cimport Memory
from sumratios._core.model.system cimport Cap, System
from sumratios._core.model.witness cimport Witness


cdef struct Ranges:
    # What is proven about a term at every point that could be optimal.
    double d_low, d_high  # its denominator
    double t_low, t_high  # numerator / denominator, without the weight


cdef class Model(System):
    # Minimise sum_i weight[i] * N_i / D_i + L over the system. After the m constraints come the
    # rows N_0, D_0, N_1, D_1, ..., and last the linear term L. Weights are positive,
    # but for the terms that have a cap: those are constraints, and their weight is 0.
    cdef readonly int p, linear_row
    cdef readonly bint has_squares  # the objective holds weight[i] * (N_i / D_i)^2 instead
    cdef vector[double] weight
    cdef vector[double] denominator_scale  # D_i = denominator_scale[i] * the user's
    cdef vector[int] origin
    cdef vector[Ranges] ranges
    cdef vector[Cap] caps
    cdef readonly bint crossed  # some bounds admit no value; nothing else is then set up
    cdef PyObject* loaded  # the form, borrowed from whoever has loaded it
    cdef Form held_form  # where that was the constructor
    cdef readonly Memory memory
    cdef readonly Witness witness  # None outside tests
    cdef bint simplified

    cdef int load(self, Form form, Clock clock, bint simplify) except -1 nogil
    cdef int _read_variables(self, Form form) except -1 nogil
    cdef int _read_rows(self, Form form, Clock clock) except -1 nogil
    cdef int _find_exact_variables(self) except -1 nogil
    cdef int _rescale(self, Form form, Clock clock) except -1 nogil
    cdef int _check_system(self, str step) except -1 nogil
    cdef int check_witness(self, str step) except -1 nogil
    cdef int _check_ranges(self, str step) except -1 nogil
    cdef bint integers_are_finite(self) noexcept nogil
    cdef bint is_discrete(self) noexcept nogil
    cdef bint _is_finite(self, int row) noexcept nogil
    cdef int negate(self, int term) except -1 nogil
    cdef bint has_constant_numerator(self, int term) noexcept nogil
    cdef bint is_convex(self, int term) noexcept nogil
    cdef double depth(self, int term) noexcept nogil
    cdef double term_value(self, int term, double ratio) noexcept nogil
    cdef double objective(self, const double* rows) noexcept nogil
    cdef double magnitude(self, const double* rows) noexcept nogil
    cdef void gradient(self, const double* rows, double* weights) noexcept nogil


cdef inline void narrow_denominator(Ranges* known, double low, double high) noexcept nogil:
    known.d_low, known.d_high = max(known.d_low, 0.0, low), min(known.d_high, high)


cdef inline void narrow_ratio(Ranges* known, double low, double high) noexcept nogil:
    known.t_low, known.t_high = max(known.t_low, low), min(known.t_high, high)


cdef inline int numerator_row(Model model, int term) noexcept nogil:
    return model.m + 2 * term


cdef inline int denominator_row(Model model, int term) noexcept nogil:
    return model.m + 2 * term + 1
