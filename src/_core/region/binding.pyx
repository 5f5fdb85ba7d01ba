"""Our way into highspy, whose wheel exports no C symbols."""

import atexit
import os
import threading
from contextlib import suppress
from queue import Empty, SimpleQueue

import highspy
import numpy as np

from sumratios._core.clock import GiveWay

from libc.math cimport INFINITY

from sumratios._core.clock cimport Clock, limit_work


cdef extern from *:
    """
    #include <chrono>
    #include <cstdlib>
    #include <exception>
    #include <thread>
    static thread_local bool is_aside = false, owns_scheduler = false;
    static std::terminate_handler usual_termination = nullptr;
    static void sleep_if_aside() {
        while (is_aside) std::this_thread::sleep_for(std::chrono::hours(1));
        if (usual_termination) usual_termination();
        std::abort();
    }
    static void let_asides_sleep() { usual_termination = std::set_terminate(sleep_if_aside); }
    """
    bint is_aside, owns_scheduler
    void let_asides_sleep() noexcept

# The compiled base class, without the modelling layer. Tests swap it to inject failures.
Highs = next(
    (base for base in highspy.Highs.__mro__[1:] if hasattr(base, "passModel")), highspy.Highs
)
scheduler_threads = Highs.getThreadSchedulerNumThreads
cdef object reset_scheduler = Highs.resetThreadScheduler
cdef double POLL_SECONDS = 0.02, PATIENCE_SECONDS = 0.1
cdef set running = set()  # each Aside whose call has not returned


def new_highs(**options):
    highs = Highs()
    set_options(highs, output_flag=False, small_matrix_value=1e-12, **options)
    return highs


def set_options(highs, **options):
    for name, value in options.items():
        highs.setOptionValue(name, value)


def indices(int count):
    """All of so many columns or rows, as HiGHS takes them."""
    return np.arange(count, dtype=np.intc)


def borrow_scheduler():
    """Call this before HiGHS runs in a thread, and `return_scheduler` when the solve ends.

    The first run sizes the thread's scheduler, and a user's later model with another number of
    `threads` would fail.
    """
    global owns_scheduler
    owns_scheduler = owns_scheduler or scheduler_threads() == 0


cpdef int return_scheduler() except -1 nogil:
    global owns_scheduler
    if owns_scheduler:
        owns_scheduler = False
        with gil:
            if scheduler_threads() == 1:
                reset_scheduler(True)


class Aside:
    """A library's long call in a thread of its own, so that we can stop waiting for it."""

    patience = PATIENCE_SECONDS  # for its end, after `interrupt`; None to wait for that

    def __init__(self, call):
        self.call, self.is_abandoned, self.owes_reply = call, False, False
        self.news, self.replies, self.process = SimpleQueue(), SimpleQueue(), os.getpid()
        self.thread = threading.Thread(target=self._run, name="sumratios-aside", daemon=True)

    def tell(self, news):
        """From the library's callback, which then waits until the news has been heard."""
        self.news.put(news)
        if not self.is_abandoned:
            self.replies.get()

    def watch(self, Clock clock):
        """Run to the end, with an eye on the time limit, Ctrl-C and the callback."""
        cdef double limit = limit_work(INFINITY)  # a pause would lose the call
        try:
            self.listen(clock, None)
        except BaseException:
            self.abandon(self.patience)
            raise
        finally:
            limit_work(limit)

    def listen(self, Clock clock, listener):
        """Start or go on, and pass the news on. If this raises, the call waits at its next news."""
        if self.process != os.getpid():
            raise GiveWay  # a fork has left its thread behind
        if self.thread.ident is None:
            self.thread.start()
        while True:
            if self.owes_reply:
                self.owes_reply = False
                self.replies.put(None)
            try:
                news = self.news.get(timeout=POLL_SECONDS)
            except Empty:
                clock.check()
                continue
            if news is None:
                return self.thread.join()
            if isinstance(news, BaseException):
                raise news
            self.owes_reply = True
            listener(*news)
            clock.check()

    def abandon(self, patience=PATIENCE_SECONDS):
        """End the call, and say whether it has ended. If not, it does so in the background."""
        if self.thread.is_alive():
            self.is_abandoned = True
            self.interrupt()
            self.replies.put(None)
            while True:
                with suppress(KeyboardInterrupt):
                    self.thread.join(patience)
                    break
        return not self.thread.is_alive()

    def interrupt(self):
        """Ask the call to end, if it has a way."""

    def silence(self):
        """Keep it from calling back into Python."""

    def _run(self):
        global is_aside
        failure, is_aside = None, True
        running.add(self)
        try:
            borrow_scheduler()
            try:
                self.call()
            finally:
                return_scheduler()
        except BaseException as error:
            failure = error
        running.discard(self)
        self.news.put(failure)


class HighsAside(Aside):
    patience = None

    def __init__(self, highs):
        super().__init__(highs.run)
        self.highs = highs

    def interrupt(self):
        """Presolve and the simplex method call no callback, but they do read the time limit.

        The LP within a MIP has its own copy of that, and goes on.
        """
        self.highs.setOptionValue("time_limit", 0.0)

    def silence(self):
        self.highs.stopCallback(highspy.cb.HighsCallbackType.kCallbackMipInterrupt)
        self.highs.stopCallback(highspy.cb.HighsCallbackType.kCallbackMipSolution)


class InteriorAside(HighsAside):
    """The interior-point method has its own copy of the time limit, but it does call back."""

    def __init__(self, highs):
        super().__init__(highs)
        highs.setCallback(self._ask, None)
        highs.startCallback(highspy.cb.HighsCallbackType.kCallbackIpmInterrupt)

    def silence(self):
        self.highs.setCallback(None, None)

    def _ask(self, kind, message, output, control, data):
        control.user_interrupt = self.is_abandoned


def _leave_running_threads():
    """Let the process exit while a call that nothing can stop is still at work.

    CPython ends a thread that asks for the GIL during shutdown by unwinding its stack. Through
    C++ that calls std::terminate, so such a thread sleeps there until the process is gone.
    """
    for aside in list(running):
        aside.silence()
        aside.abandon()
    if running:
        let_asides_sleep()


atexit.register(_leave_running_threads)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=running.clear)


def run_aside(highs, Clock clock):
    HighsAside(highs).watch(clock)
