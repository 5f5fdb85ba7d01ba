cimport cython
from libcpp.atomic cimport atomic


@cython.final
cdef class Clock:
    # Shared by everything in one search: it decides when long work must stop or report.
    cdef double started
    cdef double deadline
    cdef double next_tick
    cdef double banked  # seconds of earlier runs
    cdef unsigned long owner  # the one thread that may call `on_tick`
    cdef public object on_tick
    cdef public double spacing  # the least time between its calls
    cdef public bint stopped
    cdef atomic[long long] lp_count
    cdef int idle_threads  # waiting for a node

    cdef void count_lp(self) noexcept nogil
    cpdef double elapsed(self) noexcept nogil
    cpdef double remaining(self) noexcept nogil
    cpdef int check(self) except -1 nogil
    cpdef int tick(self) except -1 nogil


# Work is measured in seconds that a step should take, so it is the same on any machine. Each
# thread counts its own, and `Clock.check` ends its turn once that passes its allowance.
cpdef void spend(double work) noexcept nogil
cpdef double spent() noexcept nogil
cdef double work_left() noexcept nogil
