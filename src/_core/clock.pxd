cimport cython
from cpython.ref cimport PyObject
from libcpp.atomic cimport atomic


cdef class Watcher:
    # Hears from a clock as the work goes on, and only in the thread that started the clock.
    cdef double least_spacing, most_spacing  # the seconds between two reports

    cdef int report(self) except -1 nogil


@cython.final
cdef class Clock:
    # Shared by everything in one solve: it decides when long work must stop or report.
    cdef Clock outer  # of the solve that this one is a part of, or None
    cdef double started, deadline
    cdef double banked  # seconds of earlier runs
    cdef unsigned long owner  # the thread that started it
    cdef PyObject* watcher  # borrowed, or NULL
    cdef double reported, looked  # when it last told the watcher, and looked for Ctrl-C
    cdef atomic[bint] is_stopped
    cdef atomic[long long] lp_count

    cpdef void start(self, double time_limit) noexcept nogil
    cpdef double pause(self) noexcept nogil
    cpdef double elapsed(self) noexcept nogil
    cpdef double remaining(self) noexcept nogil
    cpdef int check(self) except -1 nogil
    cpdef int tick(self) except -1 nogil
    cdef void count_lp(self) noexcept nogil
    cdef int look_for_ctrl_c(self) except -1 nogil
    cdef bint is_owner(self) noexcept nogil
    cdef int _report_after(self, double spacing, double now) except -1 nogil


# Work is measured in the seconds that a step should take, so it is the same on any machine. Each
# thread counts its own. `Clock.check` raises `Pause` once the count has passed the thread's limit.
cpdef void spend(double work) noexcept nogil
cpdef double spent() noexcept nogil
cdef double work_left() noexcept nogil
cdef double limit_work(double limit) noexcept nogil

cdef void nap(double seconds=*) noexcept nogil


# A `try` needs the GIL even when nothing is raised. So code that must do without it calls through a
# `noexcept` pointer, which leaves an exception pending, and only then enters a handler that holds
# the GIL. There this function raises what is pending.
cdef inline int raise_pending() except -1:
    return -1
