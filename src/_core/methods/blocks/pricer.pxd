from libc.math cimport fabs
from libcpp.vector cimport vector

from sumratios._core.domain.program cimport Line
from sumratios._core.methods.blocks.solver cimport Request
from sumratios._core.search.pool cimport Branch


cdef enum:
    COLUMNS = 3  # that one pricing may find, for each block of a team


cdef struct Links:
    # The linking rows. A row with two limits is listed twice.
    vector[double] limits
    vector[int] signs  # of the multipliers: 1 for a lower limit, -1 for an upper, 0 for an equation
    vector[Line] entries  # by variable of the model


cdef struct Share:
    double pick, weight


cdef struct Candidate:
    # Of the team that block `index` leads, at least `slope` blocks have activity `kind` - 1 at
    # most `value`; or else all but `slope` - 1 have it at least that.
    Branch branch
    double score


cdef class Pricer:
    # A block's problem: minimise its part of the objective, less the multipliers times its parts
    # of the linking rows. That is a point's priced value. Branches limit the block's activities,
    # which are linear in its variables. A pick is a number that stands for one of its points.
    cdef int block
    cdef int first_twin  # identical blocks are numbered in a row, from this one on
    cdef vector[double] low, high  # of the activities in the node in hand; infinite by default
    cdef vector[int] limited  # the activities that have a finite one
    # Twins with the same limits form a team, which the first of them prices for all.
    cdef vector[int] team
    cdef vector[Share] mix  # the master's, with a total weight of 1 for each block of the team
    cdef vector[double] prices  # after `bound`: those of a scalar, or of its parts of the links
    # After `price`.
    cdef double least, pick  # the best known point and its priced value, which is inf for none
    cdef vector[double] found  # the best few picks whose priced values are below the level

    cdef int price(self, const double* multipliers, double level) except -1 nogil
    # After `price`: look for new points below the level by a heuristic, and add them to `found`.
    cdef int explore(self, const double* multipliers, double level) except -1 nogil
    # After `price`: whether the pick stays while no multiplier moves further than its reach.
    cdef bint is_steady(self, const double* reach) noexcept nogil
    # A proven bound on the priced value.
    cdef double bound(self, const double* multipliers) except? -1 nogil
    # After `bound`: how far the team's best known point is above it.
    cdef double gap(self, const double* multipliers) except? -1 nogil
    # After `gap`: a request that would narrow it, or else NULL.
    cdef Request* ask(self, const double* multipliers, double atol, double rtol) noexcept nogil
    # A request for one point that can stand in for the mix, or NULL.
    cdef Request* ask_instead_of_mix(self, double atol) noexcept nogil
    # Take in the answer to the last request, and return the pick of its point, or -1.
    cdef int learn(self) except -2 nogil

    # Add a point's parts of the linking rows to `sums`, and return its part of the objective.
    cdef double add_column(self, double pick, double* sums) noexcept nogil
    cdef double activity(self, double pick, int k) noexcept nogil
    cdef bint admits(self, double pick) noexcept nogil
    # How far a point of the model is from meeting a limit on an activity, relatively.
    cdef double miss(self, const double* x, int k, double low, double high) noexcept nogil
    # Add the mix to the team's variables in a point of the model. True if it has a far-out point.
    cdef bint add_mix(self, double* x) except -1 nogil
    # Add ways to split the mix to two lists, whose scores cannot be compared with each other.
    cdef int list_branches(self, vector[Candidate]* candidates, double unit) except -1 nogil
    cdef double mean(self, int k) noexcept nogil
    cdef double _gain_of_mixing(self, int k, double unit) noexcept nogil


cdef inline double blur(double activity) noexcept nogil:
    """How far a point may pass a branch's limit."""
    return 1e-8 * (1 + fabs(activity))
