from libcpp.vector cimport vector

from sumratios._core.model.model cimport Model


cdef struct Link:
    int row  # among the linking rows
    int coordinate
    double value


cdef class Block:
    # A part of the objective, f(x) over the block's own rows. The linking rows see x only through
    # a few coordinates u(x). Prices on those make the block's problem: minimise f + prices @ u.
    # A pick is a number by which the block knows one of its points.
    cdef Model model
    cdef vector[int] variables
    cdef vector[Link] links
    cdef vector[double] low, high  # of the coordinates, in the node in hand
    cdef vector[double] widest_low, widest_high
    cdef vector[double] prices

    cdef void set_prices(self, const double* multipliers) noexcept
    # The least priced value among the points it knows, and which; inf if it knows none.
    cdef double best(self, double* pick) noexcept
    # Whether `best` keeps its pick while no multiplier moves further than its reach.
    cdef bint is_steady(self, const double* reach) noexcept
    # A proven bound on the priced value.
    cdef double least(self) except? -1
    cdef double cost(self, double pick) noexcept
    cdef double coordinate(self, double pick, int k) noexcept
    # How much worse than a mix of its points their mean may be; -1 if it cannot tell.
    cdef double error(self, double mean, double mixed_cost) noexcept
    cdef void add_point(self, double pick, double share, double* x) noexcept


cdef class ScalarBlock(Block):
    # f = weight * (n0 + n1 x) / (d0 + d1 x) + slope * x, whose one coordinate is x.
    cdef double weight, n0, n1, d0, d1, slope
    cdef bint has_integers
    cdef double leeway  # how far the price may move before the last `best` changes
