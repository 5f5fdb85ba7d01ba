from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.model.matrix cimport SparseRow
from sumratios._core.model.model cimport Model


cdef enum Outcome:
    OPTIMAL
    INFEASIBLE
    UNBOUNDED
    FAILED
    RAISED  # never returned: it tells Cython of an exception, without a look that needs the GIL


cdef class Listener:
    # Hears from a region in mid-solve. Each method may raise, and by default does nothing.
    cdef int on_point(self) except -1 nogil  # `x` holds a point
    cdef int on_bound(self) except -1 nogil  # `proof` has risen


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
    cdef double sufficient  # a proof at which the next MIP may stop; it then counts as OPTIMAL

    # After `minimise`:
    #   OPTIMAL     no point has a value below `proof`, and `x` is a solution to be checked
    #   INFEASIBLE  it is proven that there is no point
    #   UNBOUNDED   nothing is proven; `ray` suggests a direction, unless it is empty
    #   FAILED      nothing is known
    # If `minimise` raises, `proof` still holds.
    cdef double proof
    # `Halt` has left a solve waiting, and the next `minimise` goes on with it. Until then the
    # region must not be changed.
    cdef bint is_waiting
    cdef vector[double] x, ray
    cdef vector[int] support  # the variables that are not zero in x
    cdef vector[double] rows  # the model's rows at x
    cdef bint x_is_outside  # x is known to violate a row
    cdef vector[double] start  # a point that may speed up the next `minimise`, or empty
    cdef bint needs_no_heuristics  # the caller has a good point, which a MIP need not look for
    cdef void* listener  # or NULL; borrowed, since a listener usually owns the region

    cdef void clear_objective(self) noexcept nogil
    cdef int add_objective(self, int row, double weight) except -1 nogil
    cdef int add_cost(self, int variable, double cost) except -1 nogil
    cdef double objective(self) noexcept nogil
    cdef int set_bounds(self, int variable, double lower, double upper) except -1 nogil
    # Add the constraint that a weighted sum of the model's rows is at least `lower`.
    cdef int require_sum(self, SparseRow& weights, double lower) except -1 nogil
    cdef Outcome minimise(self) except RAISED nogil
    cdef Outcome minimise_for(self, Listener listener) except RAISED nogil
    # The weights of the rows that gave the last proof, or NULL if it rests on more than those.
    cdef vector[double]* proof_weights(self) noexcept nogil
    # The bound on the sum of the objective's rows that any such weights prove, by no LP.
    cdef double prove_again(self, vector[double]& weights) except? -1 nogil
