from libcpp.vector cimport vector

from sumratios._core.region.lp.program cimport Batch, LinearProgram
from sumratios._core.region.region cimport RAISED, Outcome


cdef enum:  # HiGHS's simplex strategies
    DUAL = 1
    PRIMAL = 4


cdef class HighsLP(LinearProgram):
    # For an LP whose matrix is edited between runs.
    cdef object highs
    cdef Py_ssize_t entries  # added so far; at least the current number
    cdef int longest_row  # of those that were added as rows
    cdef bint basis_is_unread
    cdef bint is_warm  # the next run starts from an earlier one's basis
    cdef bint presolves  # such a run cannot be cut short and continued
    cdef int pivots  # of the last run
    cdef int longest_cold  # the most pivots of a run that did not
    cdef int strategy, threads, iteration_limit
    cdef int scaling  # HiGHS's strategy for a warm run
    cdef double cost_scale  # HiGHS holds the costs times this
    cdef double size  # rows times entries, which tells how long a run may take
    cdef double renewal  # when the time limit of a small LP's runs is next put off
    cdef double last_moment  # of the run in hand, on HiGHS's own clock
    cdef list doubles, ints  # the NumPy buffers through which edits are passed

    cdef Outcome _run(self, int strategy, int most_pivots=*) except RAISED
    cdef Outcome _read(self, status) except RAISED
    cdef object _pivot(self, int strategy, int most_pivots)
    cdef Outcome _run_cold(self, int strategy, double primal, double dual) except RAISED
    cdef bint _guess_ray(self) except -1
    cdef int _configure(self, int strategy, int pivots, double most_seconds) except -1
    cdef tuple _pass_batch(self, Batch& batch)
    cdef object _pass_doubles(self, int slot, vector[double]& values, double limit)
    cdef object _pass_ints(self, int slot, vector[int]& values)


cdef class SteadyHighsLP(HighsLP):
    # For a large LP of which only the costs and bounds change.
    cdef int cold_pivots  # of the first run; 0 before it
    cdef double cold_seconds  # the same
    cdef vector[double] direction  # the costs of the last run, with length 1
    cdef bint has_rays  # the last run found one
    cdef double turn  # how far that has moved since
    cdef double sharp_turn  # the least that the primal method has found too long
    cdef double patience  # the pivots per row that a dual run may take

    cdef object snapshot(self)
    cdef int restore(self, snapshot) except -1
    cdef int start_from(self, basis, int cold_pivots) except -1
    cdef Outcome _run_first(self) except RAISED
    cdef Outcome _run_with_patience(self) except RAISED
    cdef Outcome _run_interior(self) except RAISED
    cdef Outcome _run_briefly(self) except RAISED
