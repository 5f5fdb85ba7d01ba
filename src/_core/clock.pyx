"""Time limits, stop requests and Ctrl-C for long computations."""

import threading

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY


cdef extern from *:
    """
    #include <chrono>
    #include <cmath>
    static inline double steady_seconds() {
        auto now = std::chrono::steady_clock::now().time_since_epoch();
        return std::chrono::duration<double>(now).count();
    }
    static thread_local double thread_work = 0, thread_allowance = HUGE_VAL, next_signal_check = 0;
    """
    double steady_seconds() noexcept nogil
    double thread_work, thread_allowance, next_signal_check
    unsigned long PyThread_get_thread_ident() noexcept nogil

cdef double TICK_SECONDS = 0.1
cdef double SIGNAL_SECONDS = 0.01  # between two looks for Ctrl-C, each of which needs the GIL


class Halt(Exception):
    """Unwinds the work in hand when time is up or a stop was asked for."""


class GiveWay(Exception):
    """Unwinds a method that can do no more for the problem."""


class Refuted(GiveWay):
    """The same, where a point has shown that its bounds are not to be trusted."""


class _Seat(threading.local):
    lane = None  # what takes turns in this thread; it has `end_turn` and `outlast`
    method = ""  # the name of the one at work


seat = _Seat()


cpdef void spend(double work) noexcept nogil:
    global thread_work
    thread_work += work


cpdef double spent() noexcept nogil:
    return thread_work


cdef double work_left() noexcept nogil:
    return thread_allowance - thread_work


def set_meter(double work, double allowance):
    """Return what it read before."""
    global thread_work, thread_allowance
    before = thread_work, thread_allowance
    thread_work, thread_allowance = work, allowance
    return before


@cython.final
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

    @property
    def lp_solves(self):
        return self.lp_count.load()

    @lp_solves.setter
    def lp_solves(self, long long count):
        self.lp_count.store(count)

    cdef void count_lp(self) noexcept nogil:
        self.lp_count.fetch_add(1)

    cpdef double elapsed(self) noexcept nogil:
        return self.banked + steady_seconds() - self.started

    cpdef double remaining(self) noexcept nogil:
        return self.deadline - steady_seconds()

    cpdef int check(self) except -1 nogil:
        """Raise if the work must end. Call it only where the caller's state is consistent."""
        global next_signal_check
        cdef double now = steady_seconds()
        if now >= next_signal_check:
            next_signal_check = now + SIGNAL_SECONDS
            with gil:
                PyErr_CheckSignals()
        if now >= self.next_tick:
            self.tick()
        if self.stopped or now >= self.deadline:
            raise Halt
        if thread_work > thread_allowance:
            with gil:
                seat.lane.end_turn()
        return 0

    cpdef int tick(self) except -1 nogil:
        """Report progress now, unless the last report is too recent."""
        if PyThread_get_thread_ident() == self.owner:
            if steady_seconds() >= self.next_tick - TICK_SECONDS + self.spacing:
                if self.on_tick is not None:
                    with gil:
                        self.on_tick()
                self.next_tick = steady_seconds() + TICK_SECONDS
        return 0
