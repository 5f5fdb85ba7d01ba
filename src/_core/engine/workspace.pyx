"""A solve from end to end: the model, the analysis, the methods' steps and the conclusion."""

from sumratios._core.clock import Halt
from sumratios._core.engine.handover import Handover
from sumratios._core.region.probe import LPFailure
from sumratios._core.search.verdicts import Decided, Infeasible, Unbounded

cimport cython
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY, NAN

from sumratios._core.analysis.prepared cimport Prepared
from sumratios._core.clock cimport raise_pending
from sumratios._core.engine.conclusion cimport (
    INFEASIBLE,
    INTERRUPTED,
    NODE_LIMIT,
    NUMERICAL,
    TIME_LIMIT,
    UNBOUNDED,
    conclude,
    look_further_out,
    to_form_point,
)
from sumratios._core.engine.history cimport Milestone
from sumratios._core.model.form cimport from_array, to_array
from sumratios._core.region.binding cimport return_scheduler

cdef double MOMENT = 1e-3  # seconds: between milestones, and before more threads are worth starting
cdef double SILENCE = 0.1  # the most seconds between reports

ctypedef int (*QuietSearch)(Workspace, long long) noexcept nogil


@cython.final
cdef class Workspace(Watcher):
    def __init__(
        self, methods, tolerance, size_t pool_limit, int threads=1, workers=None,
        bint simplifies=True, Clock outer=None,
    ):
        """`tolerance` is as the struct. `outer` is the clock of a solve that this is a part of."""
        self.clock, self.history, self.simplifies = Clock(outer), History(), simplifies
        self.tolerance.atol, self.tolerance.rtol, self.tolerance.is_scaled = tolerance
        self.schedule = Schedule(methods, self.clock, pool_limit, threads, workers)
        if threads > 1:
            self.crew = Crew(self.schedule)

    cdef int load(self, Form form, const vector[double]& start, bint is_similar) except -1 nogil:
        """Begin on a form, with a feasible point or an empty one. Counts and time start afresh."""
        self.form, self.is_set_up, self.schedule.prepared.start = <PyObject*>form, False, start
        self.clock.banked = 0
        self.clock.lp_count.store(0)
        self.history.reset()
        return self.schedule.forget_methods(is_similar)

    cdef int search(self, long long node_limit) except -1 nogil:
        """Go on until the problem is done or this many more nodes are. It may raise `Halt`."""
        if not self.is_set_up:
            self.schedule.prepared.load(<Form>self.form, self.tolerance, self.simplifies)
            if self.handover is not None:
                with gil:
                    self.handover.give(self.schedule.prepared.analysis)
                    self.handover = None
            self.schedule.reset()
            self.reported.clear()
            self.is_set_up = True
        self.schedule.begin_run(node_limit)
        try:
            if self.crew is None:
                self.schedule.work(True)
            else:
                self.crew.run()
        finally:
            self.schedule.end_run()
        if not self.schedule.is_done:
            return 0
        if self.schedule.refusal is not None and not self.schedule.gap_is_closed():
            raise self.schedule.refusal
        return look_further_out(self.schedule)

    cdef int solve(self, double time_limit, long long node_limit) except -1 nogil:
        """Search from where the last call stopped, and conclude. Only a refusal raises."""
        self.clock.start(time_limit)
        self.clock.watcher, self.was_stopped, self.got_ctrl_c = <PyObject*>self, False, False
        if self.message is not None:
            with gil:
                self.message = None
        self.least_spacing = MOMENT if self.listener is None else 0
        self.most_spacing = SILENCE if self.crew is None else MOMENT
        try:
            if (<QuietSearch>_search)(self, node_limit) < 0:
                self._judge_failure()
            self.clock.watcher = NULL
            conclude(
                <Form>self.form, self.schedule, self.is_set_up,
                NAN if self.tolerance.is_scaled else self.tolerance.atol, self.tolerance.rtol,
                &self.conclusion,
            )
        finally:
            self.clock.watcher = NULL
            self.clock.pause()
            return_scheduler()

    cdef int _judge_failure(self) except -1 with gil:
        try:
            try:
                raise_pending()
            except Infeasible:
                if self.is_set_up:
                    from sumratios._core.analysis.near_zero import explain_emptiness

                    explain_emptiness(<Form>self.form, self.schedule.prepared.original)
                raise
        except Halt:
            self.conclusion.status = INTERRUPTED if self.was_stopped else TIME_LIMIT
        except KeyboardInterrupt:
            self.conclusion.status, self.got_ctrl_c = INTERRUPTED, True
        except Decided as verdict:
            statuses = {Infeasible: INFEASIBLE, Unbounded: UNBOUNDED}
            self.conclusion.status = statuses.get(type(verdict), INTERRUPTED)
            self.message = str(verdict)
        except LPFailure:
            self.conclusion.status = NUMERICAL
            self.message = "An LP that the search needs to start has failed."

    cdef int report(self) except -1 nogil:
        if self.is_set_up:
            self.history.record(
                Milestone(
                    self.clock.elapsed(),
                    self._note_point(self.schedule.prepared.analysis.incumbent),
                    self.schedule.bound(),
                ),
                self.schedule.count_refuted(),
            )
        if self.crew is not None and self.clock.elapsed() >= MOMENT:
            self.crew.grow()
            self.most_spacing = SILENCE
            if self.crew.may_grow:
                self.most_spacing = min(max(self.clock.elapsed() / 8, MOMENT), SILENCE)
        if self.listener is not None and not self.was_stopped:
            with gil:
                if self.listener():
                    self.was_stopped = True
                    self.clock.is_stopped.store(True)

    cdef double _note_point(self, Incumbent best) except? NAN nogil:
        """Return the best value, and copy its point for a listener, as threads may replace it."""
        cdef bint is_new = False
        with best.lock:
            value = best.value
            if self.listener is not None and self.reported != best.x:
                self.reported, is_new = best.x, True
        if is_new and self.reported_x is not None:
            with gil:
                self.reported_x = None
        return value

    # The same for Python.

    def begin(self, Form form, start=None, bint hands_over=True):
        """Load a form. What the last one has left may be handed over, as a guess at its optimum."""
        cdef vector[double] x
        if start is not None:
            from_array(start, x)
        if self.is_set_up and hands_over:
            self.handover = Handover(self.schedule.prepared)
            if self.handover.image is not None:
                self.schedule.prepared = Prepared(self.clock)
        self.held_form = form
        self.load(form, x, hands_over)

    def offer_start(self, start):
        """Between two runs, put a feasible point in the place of the one that it began with."""
        cdef Prepared prepared = self.schedule.prepared
        from_array(start, prepared.start)
        if self.is_set_up and prepared.analysis.has_signs:  # if not, the analysis will offer it
            prepared.analysis.incumbent.searcher = -1  # no method gets the credit
            prepared.offer_start(prepared.analysis.incumbent)

    def run(self, time_limit=None, node_limit=None, listener=None, announce=None):
        """Solve. `listener` hears of progress, and stops the search by returning true.

        Return the status's number, a message or None, x, the ratios, whether the optimum is
        attained, and the history: its last entry has the seconds, the value and the bound.
        """
        cdef long long nodes = LLONG_MAX if node_limit is None else min(node_limit, LLONG_MAX)
        cdef double seconds = INFINITY if time_limit is None else time_limit
        cdef Conclusion* end = &self.conclusion
        self.listener, self.schedule.announce = listener, announce
        try:
            with nogil:
                self.solve(seconds, nodes)
        finally:
            self.listener = self.schedule.announce = None
        x = ratios = None
        if end.value < INFINITY:
            x, ratios = to_array(end.x), to_array(end.ratios)
        history = self.history.until(Milestone(self.clock.banked, end.value, end.bound))
        return end.status, self.message, x, ratios, end.is_attained, history

    def counts(self):
        """The iterations, the nodes and the LPs."""
        return (
            self.schedule.tally.split.load(), self.schedule.tally.bounded.load(),
            self.clock.lp_count.load(),
        )

    def progress(self):
        """The value and the bound of the last report, and what `Schedule.describe` says."""
        state = self.schedule.describe() if self.is_set_up else (0, "set-up", "-", "-")
        return self.history.value, self.history.bound, *state

    def reported_point(self):
        """The point of the report in hand, read-only and in the form's variables; or None."""
        cdef Prepared prepared = self.schedule.prepared
        cdef vector[double] x
        if not self.is_set_up or self.reported.empty():
            return None
        if self.reported_x is None:
            x = self.reported
            if prepared.homogenised is not None:
                from_array(prepared.homogenised.lower(to_array(x)), x)
            to_form_point(<Form>self.form, prepared, x)
            self.reported_x = to_array(x)
            self.reported_x.setflags(write=False)
        return self.reported_x


cdef int _search(Workspace workspace, long long node_limit) except -1 nogil:
    workspace.search(node_limit)
    if workspace.schedule.bound() == INFINITY:
        raise Infeasible
    if workspace.clock.looked > workspace.clock.started:  # in a long solve, Ctrl-C loses nothing
        workspace.clock.look_for_ctrl_c()
    workspace.conclusion.status = NUMERICAL if workspace.schedule.is_done else NODE_LIMIT
