"""Time limits, stop requests, Ctrl-C and budgets of work for long computations."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY


cdef extern from *:
    """
    #include <chrono>
    #include <cmath>
    #include <ctime>
    #include <thread>
    static inline double steady_seconds() {
        auto now = std::chrono::steady_clock::now().time_since_epoch();
        return std::chrono::duration<double>(now).count();
    }
    // Never less than the time. Linux's coarse clock is far cheaper, and lags by at most 10 ms.
    static inline double latest_seconds() {
    #ifdef CLOCK_MONOTONIC_COARSE
        timespec now;
        clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
        return now.tv_sec + 1e-9 * now.tv_nsec + 0.01;
    #else
        return steady_seconds();
    #endif
    }
    static inline void sleep_for(double seconds) {
        std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
    }
    static thread_local double thread_work = 0, thread_limit = HUGE_VAL;
    """
    double steady_seconds() noexcept nogil
    double latest_seconds() noexcept nogil
    void sleep_for(double seconds) noexcept nogil
    double thread_work, thread_limit

cdef extern from "pythread.h":
    unsigned long PyThread_get_thread_ident() noexcept nogil

cdef double CTRL_C_SECONDS = 0.05  # between looks, each of which takes the GIL


class Halt(Exception):
    """Unwinds the work in hand when time is up or a stop was asked for."""


class Pause(Halt):
    """Unwinds a method that has overrun its step. It will be called again."""


class GiveWay(Exception):
    """Unwinds a method that can do no more for the problem."""


class Refuted(GiveWay):
    """The same, where a point has shown that its bounds are not to be trusted."""


cpdef void spend(double work) noexcept nogil:
    global thread_work
    thread_work += work


cpdef double spent() noexcept nogil:
    return thread_work


cdef double work_left() noexcept nogil:
    return thread_limit - thread_work


cdef double limit_work(double limit) noexcept nogil:
    """Set the count beyond which this thread pauses, and return the one that held before."""
    global thread_limit
    limit, thread_limit = thread_limit, limit
    return limit


cdef void nap(double seconds=0) noexcept nogil:
    """Sleep for about this long, but wake soon enough to take up what another thread leaves."""
    sleep_for(min(max(seconds, 2e-5), 1e-3))


cdef class Watcher:
    cdef int report(self) except -1 nogil:
        return 0


@cython.final
cdef class Clock:
    def __init__(self, Clock outer=None):
        """With an outer clock, it has that one's limits, but counts its own LPs."""
        self.outer = outer
        self.start(INFINITY)

    cpdef void start(self, double time_limit) noexcept nogil:
        self.started = self.reported = self.looked = steady_seconds()
        self.deadline = self.started + time_limit
        self.owner = PyThread_get_thread_ident()
        self.is_stopped.store(False)

    cpdef double pause(self) noexcept nogil:
        """Bank the time of this run, and return the total over all runs."""
        self.banked = self.elapsed()
        self.started = steady_seconds()
        return self.banked

    cpdef double elapsed(self) noexcept nogil:
        return self.banked + steady_seconds() - self.started

    cpdef double remaining(self) noexcept nogil:
        if self.outer is not None:
            return self.outer.remaining()
        return self.deadline - steady_seconds()

    cpdef int check(self) except -1 nogil:
        """Raise if the work must end. Call it only where the caller's state is consistent."""
        if self.outer is not None and not self.is_stopped.load():
            return self.outer.check()
        cdef double now = latest_seconds()
        if self.is_owner():
            if now >= self.looked + CTRL_C_SECONDS:
                self.look_for_ctrl_c()
            if self.watcher != NULL:
                self._report_after((<Watcher>self.watcher).most_spacing, now)
        if self.is_stopped.load() or (now >= self.deadline and self.remaining() <= 0):
            raise Halt
        if thread_work > thread_limit:
            raise Pause

    cpdef int tick(self) except -1 nogil:
        """Report progress now, unless the last report is too recent."""
        if self.is_owner() and self.watcher != NULL:
            self._report_after((<Watcher>self.watcher).least_spacing, INFINITY)

    cdef void count_lp(self) noexcept nogil:
        self.lp_count.fetch_add(1)

    cdef int look_for_ctrl_c(self) except -1 nogil:
        self.looked = steady_seconds()
        with gil:
            return PyErr_CheckSignals()

    cdef bint is_owner(self) noexcept nogil:
        return PyThread_get_thread_ident() == self.owner

    cdef int _report_after(self, double spacing, double now) except -1 nogil:
        if now >= self.reported + spacing and steady_seconds() >= self.reported + spacing:
            (<Watcher>self.watcher).report()
            self.reported = steady_seconds()

    @property
    def stopped(self):
        return self.is_stopped.load()

    @stopped.setter
    def stopped(self, bint is_stopped):
        self.is_stopped.store(is_stopped)

    @property
    def lp_solves(self):
        return self.lp_count.load()

    @lp_solves.setter
    def lp_solves(self, long long count):
        self.lp_count.store(count)
