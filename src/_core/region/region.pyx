"""The one thing that a search needs from the constraints."""

from libc.math cimport INFINITY


cdef class Listener:
    cdef int on_point(self) except -1 nogil:
        return 0

    cdef int on_bound(self) except -1 nogil:
        return 0


cdef class Region:
    def __init__(self, Model model, Clock clock):
        self.model, self.clock = model, clock
        self.lower, self.upper = model.lower, model.upper
        self.weights.assign(model.matrix.rows, 0)
        self.costs.assign(model.n, 0)

    cdef void clear_objective(self) noexcept nogil:
        for row in self.weighted_rows:
            self.weights[row] = 0
        for j in self.costed_variables:
            self.costs[j] = 0
        self.weighted_rows.clear()
        self.costed_variables.clear()

    cdef int add_objective(self, int row, double weight) except -1 nogil:
        """Set the weight of a row that has none yet."""
        if weight != 0:
            self.weights[row] = weight
            self.weighted_rows.push_back(row)

    cdef int add_cost(self, int variable, double cost) except -1 nogil:
        """Set the cost of a variable that has none yet."""
        if cost != 0:
            self.costs[variable] = cost
            self.costed_variables.push_back(variable)

    cdef double objective(self) noexcept nogil:
        """The value at x."""
        cdef double total = 0
        for j in self.costed_variables:
            total += self.costs[j] * self.x[j]
        for row in self.weighted_rows:
            total += self.weights[row] * self.rows[row]
        return total

    cdef int set_bounds(self, int variable, double lower, double upper) except -1 nogil:
        self.lower[variable], self.upper[variable] = lower, upper

    def require(self, dict form, double lower):
        """Add the constraint form >= lower, where `form` is {row: weight}."""
        cdef SparseRow weights
        weights.index, weights.value = list(form), list(form.values())
        self.require_sum(weights, lower)

    cdef int require_sum(self, SparseRow& weights, double lower) except -1 nogil:
        raise NotImplementedError

    cdef Outcome minimise(self) except RAISED nogil:
        raise NotImplementedError

    cdef Outcome minimise_for(self, Listener listener) except RAISED nogil:
        self.listener = <void*>listener
        try:
            return self.minimise()
        finally:
            self.listener = NULL

    cdef vector[double]* proof_weights(self) noexcept nogil:
        return NULL

    cdef double prove_again(self, vector[double]& weights) except? -1 nogil:
        return -INFINITY

    def snapshot(self):
        """What would speed up the first solve of a similar region, or None."""
        return None
