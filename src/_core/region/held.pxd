from libcpp.vector cimport vector

from sumratios._core.model.matrix cimport SparseRow
from sumratios._core.region.lp.program cimport Batch, LinearProgram
from sumratios._core.region.region cimport Region


cdef struct Cut:
    # entries @ (x, extras) >= lower
    SparseRow entries
    double lower
    bint lasting  # outside the LP it is still checked, like a row of the model


cdef struct GeneratedColumn:
    # A nonnegative column that belongs to a relaxation, which accounts for it in every proof.
    int row[4]  # an entry whose value is always 0 may name any row
    double value[4]
    double cost  # its entry in the linear row
    double upper


cdef class HeldModel(Region):
    # The part of a model that the LP holds, and what a relaxation has added to it.
    #
    # Column ids: the model's n variables, then extras (further variables, which appear in cuts and
    # in the linear row), then generated columns. Row ids: the model's rows, then spare rows that
    # only generated columns fill, then cuts. A variable outside the LP rests at zero; a row outside
    # it is checked after.
    cdef LinearProgram lp
    cdef int variables  # n + extras
    cdef int first_cut
    cdef vector[double] extra_cost
    cdef vector[double] row_lower, row_upper
    cdef double linear_factor  # the LP holds the linear row times this
    cdef vector[Cut] cuts
    cdef vector[int] unused_cuts
    cdef vector[GeneratedColumn] generated

    cdef vector[int] column_ids, row_ids  # by LP position
    cdef vector[int] column_position, row_position  # by id; -1 outside the LP
    cdef vector[long long] column_used, row_used  # the last solve that needed each; see PINNED
    cdef long long solves
    cdef bint primal_feasible  # whether the last basis should still be

    cdef double lifted  # the weight in the objective of the extras' and generated columns' costs
    cdef bint costs_are_stale
    cdef vector[int] stale_bounds
    cdef Batch batch  # scratch, kept so that an edit need not allocate

    cdef int clear(self) except -1 nogil
    cdef int add_extras(self, vector[double]& cost, vector[double]& low,
                        vector[double]& high) except -1 nogil
    cdef int reserve_generated(self, int count) except -1 nogil
    cdef int include_columns(self, vector[int]& ids, bint pinned) except -1 nogil
    cdef int include_rows(self, vector[int]& ids, bint pinned) except -1 nogil
    cdef int include_row(self, int id, bint pinned) except -1 nogil
    cdef int exclude_columns(self, vector[int]& ids) except -1 nogil
    cdef int tidy(self) except -1 nogil
    cdef int store_cut(self, Cut& cut) except -1 nogil
    cdef int add_cap_row(self, int variable, double slope) except -1 nogil
    cdef int edit_cut(self, int row, int entry, double value) except -1 nogil
    cdef int move_generated(self, int id, GeneratedColumn& column) except -1 nogil
    cdef int set_row_bounds(self, int row, double lower, double upper) except -1 nogil
    cdef int flush(self) except -1 nogil


cdef inline double row_factor(HeldModel held, int row) noexcept nogil:
    return held.linear_factor if row == held.model.linear_row else 1
