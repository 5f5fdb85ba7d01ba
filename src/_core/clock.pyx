"""Time limits, stop requests and Ctrl-C for long computations."""

from cpython.exc cimport PyErr_CheckSignals
from cpython.pythread cimport PyThread_get_thread_ident
from libc.math cimport INFINITY


cdef extern from *:
    """
    #include <chrono>
    static inline double steady_seconds() {
        auto now = std::chrono::steady_clock::now().time_since_epoch();
        return std::chrono::duration<double>(now).count();
    }
    """
    double steady_seconds() noexcept nogil


cdef double TICK_SECONDS = 0.1


class Halt(Exception):
    """Unwinds the work in hand when time is up or a stop was asked for."""


cdef class Clock:
    def __init__(self):
        self.start(INFINITY)

    def start(self, double time_limit):
        self.started = steady_seconds()
        self.deadline = self.started + time_limit
        self.next_tick = self.started + TICK_SECONDS
        self.owner = PyThread_get_thread_ident()
        self.stopped = False

    def pause(self):
        """Bank the time of this run, and return the total over all runs."""
        self.banked = self.elapsed()
        self.started = steady_seconds()
        return self.banked

    cpdef double elapsed(self) noexcept:
        return self.banked + steady_seconds() - self.started

    cpdef double remaining(self) noexcept:
        return self.deadline - steady_seconds()

    cpdef int check(self) except -1:
        """Raise if the work must end. Call it only where the caller's state is consistent."""
        cdef double now = steady_seconds()
        PyErr_CheckSignals()
        if now >= self.next_tick:
            self.tick()
        if self.stopped or now >= self.deadline:
            raise Halt
        return 0

    cpdef int tick(self) except -1:
        """Report progress now."""
        if <unsigned long>PyThread_get_thread_ident() == self.owner:
            if self.on_tick is not None:
                self.on_tick()
            self.next_tick = steady_seconds() + TICK_SECONDS
        return 0


cdef class Watch:
    """A HiGHS callback that stops a run when the clock says so, and keeps the reason."""

    cdef Clock clock
    cdef object reason

    def __init__(self, Clock clock):
        self.clock = clock

    def __call__(self, kind, message, output, control, data):
        if self.reason is None:
            try:
                self.clock.check()
            except BaseException as reason:  # it must not unwind through HiGHS
                self.reason = reason
        control.user_interrupt = self.reason is not None

    def reraise(self):
        reason, self.reason = self.reason, None
        if reason is not None:
            raise reason
