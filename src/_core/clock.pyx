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


class TrialOver(Exception):
    """Unwinds a method that has used up its allowance of work."""


cdef class Clock:
    def __init__(self):
        self.allowance = INFINITY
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
        if self.work > self.allowance:
            raise TrialOver
        return 0

    cpdef int tick(self) except -1:
        """Report progress now."""
        if <unsigned long>PyThread_get_thread_ident() == self.owner:
            if self.on_tick is not None:
                self.on_tick()
            self.next_tick = steady_seconds() + TICK_SECONDS
        return 0
