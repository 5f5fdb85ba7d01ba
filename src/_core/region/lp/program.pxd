from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.region.region cimport RAISED, Outcome


cdef struct Batch:
    # New columns or rows, in compressed form; rows have no cost. Or new bounds for the columns in
    # `index`.
    vector[double] cost, lower, upper
    vector[int] start, index
    vector[double] value


cdef class LinearProgram:
    # One LP, edited in place. What it reports is a suggestion: callers prove their bounds from
    # `dual` and their own data.
    cdef Clock clock
    cdef int columns, rows
    cdef vector[double] primal  # by column: the solution, or after UNBOUNDED a ray or nothing
    cdef vector[double] dual  # by row: multipliers after OPTIMAL, a ray after INFEASIBLE
    cdef vector[char] column_is_basic, row_is_basic  # valid after `read_basis`

    cdef bint clear(self) noexcept nogil  # empty it for another LP; False if it cannot be reused
    cdef int add_columns(self, Batch& batch) except -1 nogil
    cdef int add_rows(self, Batch& batch) except -1 nogil
    cdef int delete_columns(self, vector[int]& ascending) except -1 nogil
    cdef int delete_rows(self, vector[int]& ascending) except -1 nogil
    cdef int set_costs(self, vector[double]& costs) except -1 nogil
    cdef int set_bounds(self, Batch& batch) except -1 nogil
    cdef int set_row_bounds(self, int row, double lower, double upper) except -1 nogil
    cdef int set_coefficient(self, int row, int column, double value) except -1 nogil
    cdef int read_basis(self) except -1 nogil
    cdef Outcome solve(self, bint primal_feasible, bint cold) except RAISED nogil
    # After OPTIMAL, try to make `primal` or `dual` far more accurate. False if that cannot be done.
    cdef bint refine_primal(self) except -1 nogil
    cdef bint refine_dual(self) except -1 nogil
    # Whether another engine suits the LP better now; and if so, the same LP in that engine.
    cdef bint is_outgrown(self) except -1 nogil
    cdef LinearProgram successor(self)


cdef extern from *:
    """
    #include <vector>
    template <class T> int erase_all(std::vector<T>& items, const std::vector<int>& ascending) {
        size_t skipped = 0;
        for (size_t k = 0; k < items.size(); ++k) {
            if (skipped < ascending.size() && (size_t)ascending[skipped] == k) ++skipped;
            else if (skipped) std::swap(items[k - skipped], items[k]);
        }
        items.resize(items.size() - skipped);
        return items.size();
    }
    """
    # Removes the items at these positions, and returns how many are left.
    int erase_all[T](vector[T]& items, const vector[int]& ascending) noexcept nogil


cdef inline void clear_batch(Batch& batch) noexcept nogil:
    batch.cost.clear()
    batch.lower.clear()
    batch.upper.clear()
    batch.start.clear()
    batch.index.clear()
    batch.value.clear()


cdef inline int begin_entry(Batch& batch, double cost, double lower, double upper) except -1 nogil:
    batch.cost.push_back(cost)
    batch.lower.push_back(lower)
    batch.upper.push_back(upper)
    batch.start.push_back(batch.index.size())


cdef inline int add_value(Batch& batch, int index, double value) except -1 nogil:
    if index >= 0 and value != 0:
        batch.index.push_back(index)
        batch.value.push_back(value)
