from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock


cdef enum Outcome:
    OPTIMAL
    INFEASIBLE
    UNBOUNDED
    FAILED


cdef struct Batch:
    # New columns or rows, in compressed form. Rows have no cost.
    vector[double] cost, lower, upper
    vector[int] start, index
    vector[double] value


cdef class LinearProgram:
    # One HiGHS model, edited in place. What it reports is a suggestion: callers prove their
    # bounds from `dual` and their own data.
    cdef object highs
    cdef Clock clock
    cdef int columns, rows
    cdef Py_ssize_t entries  # added so far; at least the current number
    cdef vector[double] primal  # by column, after OPTIMAL
    cdef vector[double] dual  # by row: multipliers after OPTIMAL, a ray after INFEASIBLE
    cdef vector[char] column_is_basic, row_is_basic  # valid after `read_basis`
    cdef bint basis_is_unread
    cdef int strategy, threads, iteration_limit
    cdef object watch  # the interrupt callback, once the model is large enough to need one
    cdef list doubles, ints  # the NumPy buffers through which edits are passed

    cdef int add_columns(self, Batch& batch) except -1
    cdef int add_rows(self, Batch& batch) except -1
    cdef int delete_columns(self, vector[int]& ascending) except -1
    cdef int delete_rows(self, vector[int]& ascending) except -1
    cdef int set_costs(self, vector[int]& columns, vector[double]& costs) except -1
    cdef int set_bounds(
        self, vector[int]& columns, vector[double]& lower, vector[double]& upper
    ) except -1
    cdef int set_row_bounds(self, int row, double lower, double upper) except -1
    cdef int set_coefficient(self, int row, int column, double value) except -1
    cdef int read_basis(self) except -1
    cdef Outcome solve(self, bint primal_feasible, bint cold) except *
    cdef Outcome _run(self, int strategy) except *
    cdef Outcome _run_cold(self, int strategy, double tolerance) except *
    cdef bint _guess_ray(self) except -1
    cdef int _configure(self, int strategy) except -1
    cdef object _pass_doubles(self, int slot, vector[double]& values, double limit)
    cdef object _pass_ints(self, int slot, vector[int]& values)


cdef inline int begin_entry(Batch& batch, double cost, double lower, double upper) except -1:
    batch.cost.push_back(cost)
    batch.lower.push_back(lower)
    batch.upper.push_back(upper)
    batch.start.push_back(batch.index.size())
    return 0


cdef inline int add_value(Batch& batch, int index, double value) except -1:
    if index >= 0 and value != 0:
        batch.index.push_back(index)
        batch.value.push_back(value)
    return 0
