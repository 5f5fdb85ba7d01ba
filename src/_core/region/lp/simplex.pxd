cimport cython
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from sumratios._core.region.lp.column cimport Column
from sumratios._core.region.lp.inverse cimport Inverse
from sumratios._core.region.lp.pricer cimport Pricer
from sumratios._core.region.region cimport FAILED, Outcome


cdef enum:  # a variable's place; a free one outside the basis has the value 0 at either end
    BASIC = 0
    LOWER = 1
    UPPER = -1


ctypedef pair[double, int] Breakpoint  # minus the dual step at which a variable would enter


cdef struct Variable:
    double cost, lower, upper
    int place
    bint edited  # its column has changed since the last solve


@cython.final
cdef class Simplex:
    # Minimises over matrix @ x - r = 0, with bounds on the columns x and the rows' values r.
    cdef vector[Column] matrix
    cdef vector[Variable] columns, rows
    cdef bint is_factored  # `inverse` and `head` are those of the places, but for edited columns
    cdef int pivots  # of the last solve
    cdef Inverse inverse
    cdef Pricer pricer
    cdef vector[int] head  # by position: a column, or -1 - row between solves

    # During a solve, variable k is column k or row k - n.
    cdef int n, m
    cdef vector[double] cost, lower, upper, value, reduced, weight
    cdef vector[int] place
    cdef vector[double] sense  # the place, or 0 for a fixed variable
    cdef vector[double] basic_value, basic_lower, basic_upper  # by position; `value` lags behind
    cdef vector[double] rate, room  # for the ratio tests
    cdef bint flips  # columns change sides in bulk
    cdef vector[Breakpoint] breakpoints
    cdef vector[int] passed  # the columns to flip
    cdef vector[int] scores
    cdef vector[int] free  # the variables without bounds
    cdef vector[double] y, rho, pivot_row, pivot_column, scratch

    cdef void renumber(self, vector[int]& deleted) noexcept nogil
    cdef Outcome solve(
        self, bint primal_first, bint cold, vector[double]& primal, vector[double]& dual
    ) except? FAILED nogil
    cdef int _load(self, bint cold) except -1 nogil
    cdef void _store(self) noexcept nogil
    cdef int _factor(self) except -1 nogil
    cdef void _absorb_edits(self) noexcept nogil
    cdef double _find_values(self) noexcept nogil
    cdef double _find_prices(self) noexcept nogil
    cdef bint _make_dual_feasible(self, bint by_flipping) noexcept nogil
    cdef bint _flip_to_cheaper_bounds(self) noexcept nogil
    cdef void _pass_breakpoints(self, double excess) noexcept nogil
    cdef void _flip_passed(self) noexcept nogil
    cdef inline double _width(self, int k) noexcept nogil
    cdef Outcome _dual(self) noexcept nogil
    cdef Outcome _primal(self) noexcept nogil
    cdef int _most_infeasible(self) noexcept nogil
    cdef void _turn_free(self, const double* slopes, double sign) noexcept nogil
    cdef void _solve_column(self, int k) noexcept nogil
    cdef void _solve_row(self, int position) noexcept nogil
    cdef void _price(self, double* out) noexcept nogil
    cdef void _move(self, int entering, double step) noexcept nogil
    cdef void _exchange(self, int position, int entering, int place) noexcept nogil
    cdef inline void _set_place(self, int k, int place) noexcept nogil
    cdef double _resting_value(self, int k) noexcept nogil
