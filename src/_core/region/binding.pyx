"""Our way into highspy, whose wheel exports no C symbols."""

import highspy

from sumratios._core.clock cimport Clock

# The compiled base class, without the modelling layer. Tests swap it to inject failures.
Highs = next(
    (base for base in highspy.Highs.__mro__[1:] if hasattr(base, "passModel")), highspy.Highs
)
scheduler_threads = Highs.getThreadSchedulerNumThreads
cdef object reset_scheduler = Highs.resetThreadScheduler
cdef object EVENT = highspy.cb.HighsCallbackType
cdef tuple INTERRUPTS = (int(EVENT.kCallbackSimplexInterrupt), int(EVENT.kCallbackMipInterrupt))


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


cdef class Watch:
    """A HiGHS callback that stops a run when the clock says so, and keeps the reason."""

    cdef Clock clock
    cdef public object listener  # if not None, it is given the kind of event and its data first
    cdef object reason

    def __init__(self, Clock clock):
        self.clock = clock

    def __call__(self, kind, message, output, control, data):
        if self.reason is None:
            try:
                if self.listener is not None:
                    self.listener(kind, output)
                self.clock.check()
            except BaseException as reason:  # it must not unwind through HiGHS
                self.reason = reason
        if kind in INTERRUPTS:
            control.user_interrupt = self.reason is not None

    def reraise(self):
        reason, self.reason = self.reason, None
        if reason is not None:
            raise reason
