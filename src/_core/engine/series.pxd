cimport cython
from libcpp.atomic cimport atomic
from libcpp.vector cimport vector

from sumratios._core.engine.workspace cimport Workspace
from sumratios._core.model.form cimport Form


cdef enum Field:  # in the order of `FIELDS`, and of the public cython_api.pxd
    NUM, NUM_CONST, DEN, DEN_CONST, WEIGHTS, LINEAR, A_UB, B_UB, A_EQ, B_EQ, BOUNDS, INTEGRALITY
    RATIOS_UB, RATIOS_EQ, X0, FIELD_COUNT


cdef enum Failure:  # beside the statuses of a conclusion
    BAD_INPUT = -1
    RAISED = -2


cdef struct Target:
    # Where a field's numbers go. Those that the form holds differently are converted on the way.
    double* values
    Py_ssize_t size  # -1 if the field cannot be written


@cython.final
cdef class Series:
    # Problems of one shape, solved one after another. One thread at a time may use it.
    cdef readonly Workspace workspace
    cdef Form form  # whose arrays it overwrites
    cdef double sign  # turns the user's objective into the form's
    cdef double time_limit
    cdef long long node_limit
    cdef Target[<int>FIELD_COUNT] targets
    cdef vector[double] start  # for the next problem alone, or empty
    cdef bint is_new  # something has been written since the last solve
    cdef bint has_solved
    cdef atomic[bint] is_stopped
    cdef readonly object error  # of the last solve that returned RAISED

    cdef bint write(self, Field field, const double* values) noexcept nogil
    cdef int solve(self) noexcept nogil
