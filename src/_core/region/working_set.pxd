from libcpp.pair cimport pair
from libcpp.vector cimport vector

from sumratios._core.model.model cimport Model
from sumratios._core.region.held cimport HeldModel
from sumratios._core.region.region cimport RAISED, Outcome

ctypedef pair[double, int] Ranked  # a key to sort by, and an id


cdef class WorkingSet(HeldModel):
    # Solves LPs over the whole model through a part of it, and proves what they show.
    #
    # After `solve`, every point within the bounds, rows and cuts satisfies
    #
    #     objective >= proof + (each generated column's reduced cost times its value),
    #
    # whatever the LP did. After INFEASIBLE the same holds with a zero objective, so a positive
    # right-hand side shows that there is no such point.
    cdef double blur  # about the most that rounding may have changed a reduced cost
    cdef double outside_loss  # what the columns outside the LP took off `proof`
    cdef double generated_weight  # the share of a generated column's cost in its reduced cost
    cdef vector[double] multiplier  # by row id
    cdef vector[double] reduced  # by variable
    cdef vector[Ranked] violated, priced  # rows and columns that ask to come in
    cdef bint lazy_rows, lazy_columns
    cdef int failures  # solves in a row that ended without a feasible point
    cdef size_t model_cuts  # how many of the model's cuts are among its own
    cdef vector[double] combination  # by row of the model: its weight less its multiplier
    cdef vector[int] rows_used  # those with a weight or a multiplier
    cdef vector[double] cut_terms, cut_entries  # by variable: their sizes in the cuts used

    cdef int reset(self) except -1 nogil
    cdef Outcome solve(self, bint cold) except RAISED nogil
    cdef int grow(self) except -1 nogil
    cdef int include_everything(self) except -1 nogil
    cdef int include_around(self, vector[double] x) except -1 nogil
    cdef int _start(self) except -1


cpdef bint suits_lazy_columns(Model model) except -1 nogil
