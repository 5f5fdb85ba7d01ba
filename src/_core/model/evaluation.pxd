from libcpp.vector cimport vector

from sumratios._core.model.form cimport Form


cdef struct Violation:
    int block, row  # the block is -1 if no row is violated
    double excess  # NaN where a ratio in the row has a denominator of zero


cpdef enum StartFault:
    RAISED = -1
    FEASIBLE
    OFF_ITS_VALUES  # a variable is outside its bounds, or is no integer; `row` is its index
    VIOLATES_A_ROW
    UNDEFINED  # a denominator is zero


cdef int evaluate(Form form, const double* x, vector[double]& ratios, double* value) except -1 nogil
cdef void snap(Form form, double* x) noexcept nogil
cdef int find_violation(
    Form form, const double* x, const double* noise, Violation* found
) except -1 nogil
cdef StartFault judge_start(Form form, vector[double]& x, Violation* found) except RAISED nogil
cpdef bint is_cone(Form form) noexcept nogil
