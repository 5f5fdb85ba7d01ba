"""Our way into highspy, whose wheel exports no C symbols."""

import threading

import highspy

from sumratios._core.clock cimport Clock

# The compiled base class, without the modelling layer. Tests swap it to inject failures.
Highs = next(
    (base for base in highspy.Highs.__mro__[1:] if hasattr(base, "passModel")), highspy.Highs
)
scheduler_threads = Highs.getThreadSchedulerNumThreads
cdef object reset_scheduler = Highs.resetThreadScheduler
cdef double POLL_SECONDS = 0.02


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


def run_aside(highs, Clock clock):
    """Run HiGHS in a thread of its own, while this one watches the clock, Ctrl-C and the callback.

    Return the exception that stopped it, or None. Presolve and the primal simplex method call no
    callback, but they do read the time limit as they go, so that is what stops them.
    """
    done, failures = threading.Event(), []
    helper = threading.Thread(target=_run, args=(highs, done, failures), name="sumratios-highs")
    try:
        helper.start()
        while not done.wait(POLL_SECONDS):
            clock.check()
    except BaseException as reason:
        failures.append(reason)
        highs.setOptionValue("time_limit", 0.0)
    while helper.ident is not None and not done.is_set():
        try:
            done.wait()
        except KeyboardInterrupt as reason:
            failures.append(reason)
    if helper.ident is not None:
        helper.join()
    return failures[0] if failures else None


def _run(highs, done, failures):
    try:
        with BorrowedScheduler():
            highs.run()
    except BaseException as failure:
        failures.append(failure)
    finally:
        done.set()
