from sumratios._core.region.lp.program cimport LinearProgram
from sumratios._core.region.region cimport RAISED, Outcome


cdef enum:  # values of HiGHS's options
    DUAL = 1
    PRIMAL = 4
    DEVEX = 1
    EQUILIBRATE = 2


cdef class HighsLP(LinearProgram):
    # For an LP whose matrix is edited between runs.
    cdef object highs
    cdef Py_ssize_t entries  # added so far; at least the current number
    cdef int longest_row  # of those that were added as rows
    cdef bint basis_is_unread
    cdef bint is_warm  # the next run starts from an earlier one's basis
    cdef bint presolves  # such a run cannot be cut short and continued
    cdef int pivots  # of the last run
    cdef int longest_cold  # the most pivots of a run that started from none
    cdef int scaling  # HiGHS's strategy for a warm run
    cdef double cost_scale  # HiGHS holds the costs times this
    cdef double size  # rows times entries, which tells how long a run may take

    cdef Outcome run(self, int strategy, double most_pivots=*, double seconds=*) except RAISED
    cdef Outcome run_interior(self) except RAISED
