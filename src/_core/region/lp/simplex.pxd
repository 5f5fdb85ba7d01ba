from libcpp.pair cimport pair
from libcpp.vector cimport vector

from sumratios._core.region.lp.column cimport Column, Pricer
from sumratios._core.region.lp.inverse cimport Inverse
from sumratios._core.region.lp.program cimport LinearProgram
from sumratios._core.region.region cimport RAISED, Outcome


cdef enum:  # a variable's place; a free one outside the basis has the value 0 at either end
    BASIC = 0
    LOWER = 1
    UPPER = -1


ctypedef pair[double, int] Breakpoint  # minus the dual step at which a variable would enter


cdef class Simplex(LinearProgram):
    # Minimises over matrix @ x - r = 0, with bounds on the columns x and the rows' values r.
    # Variable k is column k, or the value of row k - columns.
    cdef vector[Column] matrix
    cdef vector[double] cost, lower, upper
    cdef vector[int] place
    cdef bint is_factored  # `inverse` and `head` are those of the places, but for edited columns
    cdef int pivots  # of the last solve
    cdef Inverse inverse
    cdef Pricer pricer
    cdef vector[int] head  # by position: the basic variable

    # The rest lasts for one solve.
    cdef vector[double] value, reduced, weight
    cdef vector[double] sense  # the place, or 0 for a fixed variable
    cdef vector[double] basic_value, basic_lower, basic_upper  # by position; `value` lags behind
    cdef vector[double] rate, room  # for the ratio tests
    cdef bint flips  # columns change sides in bulk
    cdef vector[Breakpoint] breakpoints
    cdef vector[int] passed  # the columns to flip
    cdef vector[int] scores
    cdef vector[int] free  # the variables without bounds
    cdef vector[double] y, rho, pivot_row, pivot_column, scratch

    cdef Outcome run(self, bint primal_first, bint cold) except RAISED nogil
