from libcpp.map cimport map
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.domain.program cimport Line, Program
from sumratios._core.model.model cimport Model


cdef struct Part:
    # factor * x[variable] + constant; the variable is -1 if the factor is 0.
    int variable
    double factor, constant


cdef struct Quotient:
    Part n, d, t  # t = n / d, and d > 0
    bint is_square  # t = (n / d)^2 instead


cdef class Lifted(Program):
    # The model's linear part, with a variable for each ratio and for each numerator and denominator
    # that is not one variable already. The model's own variables come first.
    cdef Model model
    cdef vector[Quotient] quotients
    cdef vector[double] unit  # a variable times this is in the model's units
    cdef vector[int] wide  # the integers whose unit is above 1
    cdef double objective_unit, constant  # the objective is constant + objective_unit * cost @ x
    cdef double magnitude  # of the objective, which the squares' units suit
    cdef bint is_discrete  # the integers decide every other variable
    cdef vector[double] known  # the model's witness, if it has one and that keeps the order
    cdef map[vector[double], int] sums  # the variable for each row of coefficients

    cdef bint is_too_coarse_for(self, vector[double]& best) noexcept nogil
    cdef int _add_scaled(self, double lower, double upper, double unit, double step) except -1 nogil
    cdef int _build(self, Clock clock, vector[double]& best) except -1 nogil
    cdef int _read(self, int row, Line& line) except -1 nogil
    cdef int _find_part(self, int row, double shrink, Part* part) except -1 nogil
    cdef int _add_quotients(self, Clock clock) except -1 nogil
    cdef int order_groups(self) except -1 nogil
    cdef int check_row(self, Line& row, double lower, double upper, str step) except -1 nogil
    cdef int _lift_witness(self) except -1


cdef inline bint is_convex(const Quotient* quotient) noexcept nogil:
    return quotient.n.variable < 0 < quotient.n.constant and not quotient.is_square
