from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.model.model cimport Model


cdef enum Outcome:
    OPTIMAL
    INFEASIBLE
    UNBOUNDED
    FAILED


cdef class Region:
    # Minimises a linear function over a model's constraints, and proves a bound. It knows nothing
    # of ratios: the function is a weighted sum of the model's rows, and of its variables.
    cdef Model model
    cdef Clock clock
    cdef vector[double] lower, upper  # by variable; change them through `set_bounds`

    cdef vector[double] weights  # by row
    cdef vector[int] weighted_rows
    cdef vector[double] costs  # by variable of the model
    cdef vector[int] costed_variables
    cdef double accuracy  # how far `proof` may stay below the minimum, where that saves time

    # After `minimise`:
    #   OPTIMAL     no point has a value below `proof`, and `x` is a solution to be checked
    #   INFEASIBLE  it is proven that there is no point
    #   UNBOUNDED   nothing is proven; `ray` suggests a direction, unless it is empty
    #   FAILED      nothing is known
    # If `minimise` raises, `proof` still holds.
    cdef double proof
    cdef vector[double] x, ray
    cdef vector[int] support  # the variables that are not zero in x
    cdef vector[double] rows  # the model's rows at x
    cdef bint x_is_outside  # x is known to violate a row
    cdef vector[double] start  # a point that may speed up the next `minimise`, or empty
    cdef object on_point  # if not None, called whenever x holds a point in mid-solve
    cdef object on_growth  # is called before each further LP of a working set, and may raise
    cdef object on_bound  # the same whenever `proof` rises

    cdef void clear_objective(self) noexcept
    cdef int add_objective(self, int row, double weight) except -1
    cdef int add_cost(self, int variable, double cost) except -1
    cdef double objective(self) noexcept
    cdef int set_bounds(self, int variable, double lower, double upper) except -1
    cpdef int require(self, dict form, double lower) except -1
    cdef Outcome minimise(self) except *
    # The weights of the rows that gave the last proof, or NULL if it rests on more than those.
    cdef vector[double]* proof_weights(self) noexcept
    # The bound on the sum of the objective's rows that any such weights prove, by no LP.
    cdef double prove_again(self, vector[double]& weights) except? -1
