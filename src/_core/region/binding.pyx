"""Our way into highspy, whose wheel exports no C symbols."""

import atexit
import os
import threading
from queue import Empty, SimpleQueue

import highspy

from sumratios._core.clock import Halt, seat

from sumratios._core.clock cimport Clock


cdef extern from *:
    """
    #include <chrono>
    #include <cstdlib>
    #include <exception>
    #include <thread>
    static thread_local bool is_aside = false;
    static std::terminate_handler usual_termination = nullptr;
    static void sleep_if_aside() {
        while (is_aside) std::this_thread::sleep_for(std::chrono::hours(1));
        if (usual_termination) usual_termination();
        std::abort();
    }
    static void let_asides_sleep() { usual_termination = std::set_terminate(sleep_if_aside); }
    """
    bint is_aside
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
    for name, value in dict(output_flag=False, small_matrix_value=1e-12, **options).items():
        highs.setOptionValue(name, value)
    return highs


cdef class BorrowedScheduler:
    """Leave the thread's HiGHS scheduler as it was found.

    The first run on a thread sizes it, and a user's later model with another `threads` would fail.
    """

    cdef bint existed

    def __enter__(self):
        self.existed = scheduler_threads() > 0

    def __exit__(self, *exception):
        if not self.existed and scheduler_threads() == 1:
            reset_scheduler(True)


class Aside:
    """A library's long call in a thread of its own, so that we can stop waiting for it."""

    stops_soon = False  # after `interrupt`

    def __init__(self, call):
        self.call, self.is_abandoned = call, False
        self.news, self.replies = SimpleQueue(), SimpleQueue()
        self.thread = threading.Thread(target=self._run, name="sumratios-aside", daemon=True)

    def tell(self, news):
        """From the library's callback, which then waits until the news has been heard."""
        self.news.put(news)
        if not self.is_abandoned:
            self.replies.get()

    def watch(self, Clock clock, listener=None):
        """Run, and pass the news on, with an eye on the clock, Ctrl-C and the callback."""
        try:
            self.thread.start()
            while (news := self._next_news(clock, listener is not None)) is not None:
                if isinstance(news, BaseException):
                    raise news
                listener(*news)
                _check(clock, True)
                self.replies.put(None)
            self.thread.join()
        except BaseException:
            self._abandon(None if self.stops_soon and not listener else PATIENCE_SECONDS)
            raise

    def interrupt(self):
        """Ask the call to end, if it has a way."""

    def silence(self):
        """Keep it from calling back into Python."""

    def _next_news(self, Clock clock, bint may_outlast):
        while True:
            try:
                return self.news.get(timeout=POLL_SECONDS)
            except Empty:
                _check(clock, may_outlast)

    def _abandon(self, patience):
        """A call that outlasts our patience is left to end in the background."""
        self.is_abandoned = True
        self.interrupt()
        self.replies.put(None)
        while self.thread.ident is not None:
            try:
                return self.thread.join(patience)
            except KeyboardInterrupt:
                pass

    def _run(self):
        global is_aside
        failure, is_aside = None, True
        running.add(self)
        try:
            with BorrowedScheduler():
                self.call()
        except BaseException as error:
            failure = error
        running.discard(self)
        self.news.put(failure)


class HighsAside(Aside):
    stops_soon = True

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
        aside._abandon(PATIENCE_SECONDS)
    if running:
        let_asides_sleep()


atexit.register(_leave_running_threads)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=running.clear)


def run_aside(highs, Clock clock):
    HighsAside(highs).watch(clock)


cdef int _check(Clock clock, bint may_outlast) except -1:
    """A MIP cannot start again where it stopped, so it waits for the solver's next run."""
    try:
        return clock.check()
    except Halt:
        if not (may_outlast and seat.lane is not None and seat.lane.outlast()):
            raise
    return 0
