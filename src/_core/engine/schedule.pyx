"""Which method takes the next step, and when the problem is done. `shares` has the rule.

A step is a budget of work, and ends with a node. A node that overruns it so far that another method
is overdue is cut short, and goes back into its tree with all that it has proven. Work is counted,
not timed, so one thread always takes the same steps.
"""

from sumratios._core.clock import GiveWay, Halt, Pause, Refuted
from sumratios._core.region.probe import LPFailure
from sumratios._core.search.verdicts import Infeasible, Unbounded

cimport cython
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY
from libcpp cimport bool
from libcpp.algorithm cimport sort

from sumratios._core.analysis.analysis cimport Analysis
from sumratios._core.clock cimport limit_work, nap, raise_pending, spent, work_left
from sumratios._core.engine.entrant cimport ACTIVE, ENDED, WAITING
from sumratios._core.engine.method cimport (
    RANGES,
    RESTARTS,
    SHARES_TREE,
    SIGNS,
    TAKES_SQUARES,
    TRUSTS_MIPS,
    Context,
    bit,
)
from sumratios._core.engine.shares cimport (
    choose_leader,
    claim_of,
    credit_bound,
    credit_win,
    prefer,
    step_length,
)
from sumratios._core.search.incumbent cimport Incumbent, Standing
from sumratios._core.search.relaxation cimport Relaxation
from sumratios._core.search.search cimport Search
from sumratios._core.tolerances cimport SETTLED_GAP


ctypedef int (*QuietStep)(Schedule, Step*, Entrant, Order) noexcept nogil


@cython.final
cdef class Schedule:
    def __init__(self, methods, Clock clock, size_t pool_limit, int threads=1, workers=None):
        self.prepared, self.clock, self.tally = Prepared(clock), clock, Tally(pool_limit)
        self.threads, self.workers = threads, workers
        self.entrants = [Entrant(method) for method in methods]
        for entrant in self.entrants:
            self.table.push_back(<PyObject*>entrant)

    cdef int forget_methods(self, bint is_similar) except -1 nogil:
        """Drop the last problem's searches. If the next is similar, remember which has won."""
        if is_similar and self.is_done:
            self._note_winner()
        else:
            self.favourite.work = 0
        for entrant in self.table:
            if not self.is_done:  # a relaxation may be in mid-node, and so cannot start again
                (<Entrant>entrant).spare.clear()
            (<Entrant>entrant).drop_relaxations()
            (<Entrant>entrant).reset()
        if self.refusal is not None:
            with gil:
                self.refusal = None
        self.tally.reset()

    cdef void _note_winner(self) noexcept nogil:
        """Credit the method that holds the best bound, if any has one."""
        cdef PyObject* winner = NULL
        cdef double best = -INFINITY, all_work = 0
        for line in self.table:
            all_work += (<Entrant>line).work
            if (<Entrant>line).bound() > best:
                winner, best = line, (<Entrant>line).bound()
        if winner != NULL:
            credit_win(&self.favourite, <Entrant>winner, all_work)

    cdef int reset(self) except -1 nogil:
        """Begin on the model that has just been loaded."""
        self.active, self.admitted, self.credited, self.latest = 0, 0, INFINITY, -1
        return self._admit()

    cdef void begin_run(self, long long node_limit) noexcept nogil:
        """Allow this many more nodes."""
        cdef long long nodes = self.tally.bounded.load()
        self.tally.node_limit = nodes + min(node_limit, LLONG_MAX - nodes)
        for entrant in self.table:
            (<Entrant>entrant).is_blocked = False

    cdef int work(self, bint is_caller) except -1 nogil:
        """Take steps until the problem is done or the node limit is reached, or raise `Halt`."""
        cdef Step step
        cdef double waited = 0
        while True:
            with self.lock:
                order = self._choose(&step, is_caller, waited)
            if order == STOP:
                return 0
            if order == WAIT:
                waited += _wait(self.clock, waited)
                continue
            waited = 0
            try:
                if (<QuietStep>_take_step)(self, &step, <Entrant>step.entrant, order) < 0:
                    self._judge_failure(&step, <Entrant>step.entrant)
            finally:
                with self.lock:
                    self._settle(&step, <Entrant>step.entrant)
            if step.was_cut_short:  # perhaps by the step of an outer solve, or it was a `Halt`
                self.clock.check()

    cdef int end_run(self) except -1 nogil:
        """Take back the nodes that were lent to an executor, and free what is of no more use."""
        for entrant in self.table:
            if self.is_done:
                (<Entrant>entrant).drop_relaxations()
            elif (<Entrant>entrant).coordinator is not None:
                with gil:
                    (<Entrant>entrant).coordinator.recall()

    # Choosing a step. The lock is held.

    cdef Order _choose(self, Step* step, bint is_caller, double waited) except RAISED nogil:
        """Serve the most urgent method that has use for this thread.

        If the first one may soon have, the thread waits for it: as long as another's step would be.
        """
        cdef bint is_wanted = False
        if self.is_analysing:
            return WAIT
        self._review()
        if self.is_done:
            return STOP
        self._rank_claims()
        if not self.tally.has_room():
            if self.tally.bounded.load() < self.tally.node_limit:
                return WAIT  # for nodes that other threads have begun, and may give up
            # Even then the analysis is made, and a lone method is set up.
            if self.claims.size() > 1 or (<Entrant>self.table[self.claims[0].rank]).is_blocked:
                return STOP
        for place in range(self.claims.size()):
            entrant = self.table[self.claims[place].rank]
            order = self._offer(<Entrant>entrant, is_caller)
            if order == TAKE_STEP or order == HELP:
                length = step_length(<Entrant>entrant) + (<Entrant>entrant).lost_work
                if is_wanted and waited < length:
                    return WAIT
                self._plan(step, <Entrant>entrant, place, order)
                return order
            if place == 0 and (<Entrant>entrant).method.analyse != NULL:
                return WAIT  # for the other threads' steps to end
            is_wanted |= place == 0 and order == WAIT
        return WAIT

    cdef Order _offer(self, Entrant entrant, bint is_caller) noexcept nogil:
        """What a free thread can do for a method. WAIT means nothing now, but perhaps soon."""
        cdef bint shares_tree = entrant.method.traits & SHARES_TREE
        if entrant.method.analyse != NULL:
            return TAKE_STEP if is_caller and self.busy == 0 else STOP
        if entrant.has_given_way or entrant.is_refuted:
            return STOP
        if entrant.threads == 0:
            # A lone method stays with the calling thread, whose reports show a node's progress.
            if is_caller or self.claims.size() > 1 or (shares_tree and entrant.has_started):
                return TAKE_STEP
        if not entrant.has_started:
            return STOP
        if shares_tree and entrant.search.count_spare():
            return TAKE_STEP
        if entrant.jobs is not None and entrant.jobs.has_spare():
            return HELP
        if entrant.jobs is not None or (shares_tree and entrant.search.has_branched()):
            return WAIT
        return STOP

    cdef int _rank_claims(self) except -1 nogil:
        """Sort the active methods, from the one that is furthest behind its share."""
        cdef vector[int] ranks
        cdef double best = -INFINITY, bound
        cdef double value = self.prepared.analysis.incumbent.standing().value
        cdef Lead lead
        cdef int rank, holder = -1, leader = -1
        for rank in range(<int>self.table.size()):
            if (<Entrant>self.table[rank]).state == ACTIVE:
                ranks.push_back(rank)
        if ranks.size() == 1:
            self.claims.assign(1, Claim(0, 1, ranks[0]))
            return 0
        if not self.has_lead:
            choose_leader(self.prepared.analysis.model, self.active, self.admitted, &self.lead)
            self.has_lead = True
        lead = self.lead
        for rank in ranks:
            if (<Entrant>self.table[rank]).method.kind == self.favourite.kind:
                if (<Entrant>self.table[rank]).work < self.favourite.work:
                    prefer(self.favourite, &lead)
        for rank in ranks:
            bound = (<Entrant>self.table[rank]).bound()
            if holder < 0 or bound > best:
                holder, best = rank, bound
            if (<Entrant>self.table[rank]).method.kind == lead.kind:
                leader = rank
        credit_bound(<Entrant>self.table[holder], value - best)
        if leader >= 0 and (<Entrant>self.table[leader]).work < lead.work:
            holder = -1  # until the leader has had its work, the best bound alone earns nothing
        self.claims.clear()
        for rank in ranks:
            self.claims.push_back(
                claim_of(<Entrant>self.table[rank], rank, lead, leader >= 0, rank == holder)
            )
        sort(self.claims.begin(), self.claims.end(), &_comes_first)

    cdef void _plan(self, Step* step, Entrant entrant, size_t place, Order order) noexcept nogil:
        """Give a step its budget and a relaxation. A method that is alone needs no budget."""
        cdef Claim own = self.claims[place]
        step[0] = Step(<PyObject*>entrant, NULL, INFINITY, INFINITY, 0, False, False, False, False)
        entrant.threads, self.busy = entrant.threads + 1, self.busy + 1
        if order == HELP:
            return
        self.is_analysing, self.latest = entrant.method.analyse != NULL, own.rank
        step.is_first = not entrant.has_started
        if not entrant.spare.empty():
            step.relaxation = entrant.spare.back()
            entrant.spare.pop_back()
        if self.claims.size() == 1:
            return
        step.length = step_length(entrant)
        step.overrun = max(0.0, own.parts * (self.claims[1 if place == 0 else 0].due - own.due))
        # A node that has to begin again gets twice the work each time, so that it does end.
        if step.relaxation == NULL or not (<Relaxation>step.relaxation).resumes():
            step.overrun = max(step.overrun, step.length / 2 + entrant.lost_work)

    # Taking a step. The lock is free.

    cdef int _take_step(self, Step* step, Entrant entrant, Order order) except -1 nogil:
        cdef double began = spent()
        cdef double outer_limit = limit_work(began + min(step.length + step.overrun, work_left()))
        try:
            if order == HELP:
                entrant.jobs.help()
            elif entrant.method.analyse != NULL:
                self.prepared.analysis.incumbent.searcher = entrant.method.kind
                entrant.method.analyse(self.prepared)
                step.has_given_way = True
            else:
                self._search(step, entrant)
        finally:
            step.work = spent() - began
            limit_work(outer_limit)

    cdef int _search(self, Step* step, Entrant entrant) except -1 nogil:
        cdef double until = spent() + step.length
        if step.is_first:
            if not self._restart(step, entrant):
                step.relaxation = NULL
                self._start(entrant)
            with self.lock:
                entrant.has_started = True
        if step.relaxation == NULL:
            step.relaxation = self._build(entrant)
        (<Relaxation>step.relaxation).incumbent.searcher = entrant.method.kind
        while entrant.search.advance(<Relaxation>step.relaxation) and spent() < until:
            if self.workers is not None and entrant.search.is_shared:
                break  # the root is bounded, and there are nodes to lend
        if self.workers is not None and entrant.search.is_shared and entrant.search.has_branched():
            with gil:
                if entrant.coordinator is None:
                    entrant.coordinator = self.workers.coordinate(
                        entrant.search, entrant.factory, self.prepared.analysis
                    )
                entrant.coordinator.run(<Relaxation>step.relaxation, until)

    cdef bint _restart(self, Step* step, Entrant entrant) except -1 nogil:
        """Start a method with the objects that it had for the last model, which needs no GIL."""
        if step.relaxation == NULL or self.announce is not None:
            return False
        if (<Relaxation>step.relaxation).incumbent is not self.prepared.analysis.incumbent:
            return False
        if self.prepared.analysis.warm_region is not None:  # a new relaxation can take that over
            return False
        self.prepared.analysis.incumbent.searcher = entrant.method.kind
        self.prepared.offer_start(self.prepared.analysis.incumbent)
        entrant.search.plant()
        return (<Relaxation>step.relaxation).restart()

    cdef int _start(self, Entrant entrant) except -1 with gil:
        cdef Context context = Context()
        entrant.spare.clear()
        context.analysis, context.workers = self.prepared.analysis, self.workers
        context.threads = self.threads
        entrant.factory, entrant.relaxations = entrant.method.prepare(context), []
        entrant.jobs = context.jobs
        if self.announce is not None:
            self.announce(entrant.method.name)
        entrant.search = Search(self.prepared.analysis.incumbent, self.clock, self.tally)
        entrant.search.name = entrant.method.name
        if entrant.method.traits & SHARES_TREE:
            entrant.search.is_shared = self.threads > 1 or self.workers is not None
        return entrant.search.plant()

    cdef PyObject* _build(self, Entrant entrant) except NULL with gil:
        """Build a relaxation. Among threads, each one has its own view of the incumbent."""
        cdef Analysis analysis = self.prepared.analysis
        cdef Incumbent best = analysis.incumbent.view() if self.threads > 1 else analysis.incumbent
        best.searcher = entrant.method.kind
        self.prepared.offer_start(best)
        region, analysis.warm_region = analysis.warm_region, None
        cdef Relaxation relaxation = entrant.factory(analysis.model, best, self.clock, region)
        analysis.warm_region, relaxation.declined_region = relaxation.declined_region, None
        entrant.relaxations.append(relaxation)
        return <PyObject*>relaxation

    cdef int _judge_failure(self, Step* step, Entrant entrant) except -1 with gil:
        """Take in the exception that has ended a step, or let it end the run."""
        cdef PyObject* relaxation = step.relaxation
        step.relaxation = NULL  # any other exception than Halt may have struck in mid-edit
        try:
            raise_pending()
        except Halt as halt:
            step.relaxation, step.was_cut_short = relaxation, True
            if not isinstance(halt, Pause):
                raise
        except GiveWay as cause:
            step.has_given_way, step.is_refuted = True, isinstance(cause, Refuted)
        except (Infeasible, Unbounded):
            if (witness := self.prepared.analysis.model.witness) is not None:
                witness.check_bound(INFINITY, f"the verdict of {entrant.method.name!r}")
            raise
        except LPFailure as failure:
            if entrant.method.kind == SIGNS:
                raise
            self.refusal, step.has_given_way = failure.with_traceback(None), True
        except ValueError as refusal:
            # Over finitely many integer points, the tree ends without ranges too.
            is_finite = self.prepared.analysis.model.integers_are_finite()
            if not (entrant.method.kind == RANGES and is_finite):
                raise
            self.refusal, step.has_given_way = refusal.with_traceback(None), True
        finally:
            if step.relaxation == NULL and relaxation != NULL:
                entrant.relaxations.remove(<object>relaxation)

    # After a step. The lock is held.

    cdef int _settle(self, Step* step, Entrant entrant) except -1 nogil:
        self.busy, self.is_analysing = self.busy - 1, False
        entrant.threads -= 1
        entrant.work += step.work
        if step.was_cut_short and not (step.relaxation and (<Relaxation>step.relaxation).resumes()):
            entrant.lost_work += step.work
        else:
            entrant.lost_work = 0
        entrant.has_given_way |= step.has_given_way
        entrant.is_refuted |= step.is_refuted
        entrant.is_blocked = entrant.has_started and not self.tally.has_room()
        if step.relaxation != NULL:
            entrant.spare.push_back(step.relaxation)

    cdef int _review(self) except -1 nogil:
        """Retire the methods that have ended, and credit the one that has found a better point."""
        cdef bint has_searched = False
        self._withdraw(False)
        for line in self.table:
            if _has_ended(<Entrant>line):
                self._retire(<Entrant>line)
        if self.active == 0 and not self.is_done:  # an exception has come between two methods
            self._admit()
        cdef Standing best = self.prepared.analysis.incumbent.standing()
        for line in self.table:
            has_searched |= (<Entrant>line).has_started
            if best.value < self.credited and (<Entrant>line).method.kind == best.finder:
                (<Entrant>line).work_to_point = (<Entrant>line).work
        if best.value < self.credited:
            self.credited = best.cutoff
        if has_searched and not self.is_done and self._bound() >= best.cutoff:
            self.is_done = True

    cdef int _retire(self, Entrant entrant) except -1 nogil:
        cdef bint was_alone = self.active == bit(entrant.method.kind)
        entrant.state, self.active = ENDED, self.active & ~bit(entrant.method.kind)
        if self.prepared.analysis.model.witness is not None:
            with gil:
                self.prepared.analysis.model.check_witness(f"the step {entrant.method.name!r}")
        if entrant.has_started:
            entrant.search.fold()
            if was_alone and entrant.spare.size() and not entrant.method.traits & RESTARTS:
                with gil:
                    self.prepared.analysis.warm_region = (
                        (<Relaxation>entrant.spare.back()).spare_region()
                    )
            entrant.drop_relaxations()
        if entrant.method.kind == RANGES and not self.prepared.has_ranges:
            for line in self.table:
                if (<Entrant>line).state == WAITING:
                    (<Entrant>line).state = ENDED
        if self.is_done or (entrant.method.kind != SIGNS and self._gap_is_closed()):
            self.is_done = True
            return 0
        return self._admit()

    cdef int _admit(self) except -1 nogil:
        """Activate the methods that no longer wait for another, if they can take the model."""
        cdef unsigned unended = self.active
        for line in self.table:
            if (<Entrant>line).state == WAITING:
                if not unended & (<Entrant>line).method.after:
                    _enter(<Entrant>line, self.prepared.analysis)
                if (<Entrant>line).state == ACTIVE:
                    self.active |= bit((<Entrant>line).method.kind)
                if (<Entrant>line).state != ENDED:
                    unended |= bit((<Entrant>line).method.kind)
        self.admitted |= self.active
        self.is_done, self.has_lead = self.active == 0, False

    # The bound.

    cdef double bound(self) except? NAN nogil:
        with self.lock:
            return self._bound()

    cdef double _bound(self) except? NAN nogil:
        cdef Standing best = self.prepared.analysis.incumbent.standing()
        cdef double bound = best.floor
        self._withdraw(False)
        for line in self.table:
            bound = max(bound, (<Entrant>line).bound())
        if self.prepared.analysis.model.witness is not None:
            self.prepared.analysis.model.witness.check_bound(bound, "the solve")
        return min(bound, best.value)

    cdef bint gap_is_closed(self) except -1 nogil:
        with self.lock:
            return self._gap_is_closed()

    cdef bint _gap_is_closed(self) except -1 nogil:
        cdef Standing best = self.prepared.analysis.incumbent.standing()
        cdef double bound = self._bound()
        if bound >= best.cutoff:
            return True
        if best.value == INFINITY or self.prepared.analysis.incumbent.is_exact:
            return False
        return bound >= best.value - SETTLED_GAP * best.magnitude

    cdef int withdraw_beaten_bounds(self, bint from_all) except -1 nogil:
        with self.lock:
            self._withdraw(from_all)

    cdef void _withdraw(self, bint from_all) noexcept nogil:
        """Withdraw the bounds that a point has beaten: all, or those that rest on HiGHS's word."""
        cdef Standing best = self.prepared.analysis.incumbent.standing()
        cdef double blur = max(SETTLED_GAP * best.magnitude, 0.0 if from_all else best.tolerance)
        for line in self.table:
            if from_all or (<Entrant>line).trusts_mips:
                if (<Entrant>line).bound() > best.value + blur:
                    (<Entrant>line).is_refuted = True

    cdef int count_busy(self) noexcept nogil:
        with self.lock:
            return self.busy

    cdef int count_refuted(self) noexcept nogil:
        cdef int count = 0
        with self.lock:
            for line in self.table:
                count += (<Entrant>line).is_refuted
        return count

    # For the log.

    def describe(self):
        """The open nodes; and which method is at work, found the point, and holds the bound."""
        cdef Standing best = self.prepared.analysis.incumbent.standing()
        cdef double most = best.floor
        cdef Entrant entrant
        phase, finder, holder, open_nodes = "done", "-", "analysis", 0
        with self.lock:
            for rank, entrant in enumerate(self.entrants):
                if entrant.state == ACTIVE and not self.is_done:
                    open_nodes += entrant.search.count_open() if entrant.has_started else 0
                    if phase == "done" or rank == self.latest:
                        phase = entrant.method.name
                if entrant.method.kind == best.finder:
                    finder = entrant.method.name if entrant.method.analyse == NULL else "analysis"
                is_tie = entrant.has_started and holder == "analysis" and entrant.bound() == most
                if entrant.bound() > most or is_tie:
                    holder, most = entrant.method.name, entrant.bound()
        return open_nodes, phase, finder, holder

    @property
    def started(self):
        """The searches that have begun."""
        return [entrant.search for entrant in self.entrants if (<Entrant>entrant).has_started]


cdef int _take_step(Schedule schedule, Step* step, Entrant entrant, Order order) except -1 nogil:
    return schedule._take_step(step, entrant, order)


cdef double _wait(Clock clock, double waited) except -1 nogil:
    """Sleep for a moment, which grows with the time without work, and return its seconds."""
    cdef double began = clock.elapsed()
    nap(waited / 8)
    clock.tick()
    clock.check()
    return clock.elapsed() - began


cdef int _enter(Entrant entrant, Analysis analysis) except -1 nogil:
    cdef bint may_take = entrant.method.traits & TAKES_SQUARES or not analysis.model.has_squares
    entrant.state = ACTIVE if may_take and entrant.method.takes(analysis.model) else ENDED
    entrant.trusts_mips = entrant.method.traits & TRUSTS_MIPS and analysis.model.integers.size()


cdef bint _has_ended(Entrant entrant) noexcept nogil:
    if entrant.state != ACTIVE or entrant.threads:
        return False
    if entrant.has_given_way or entrant.is_refuted:
        return True
    return entrant.has_started and entrant.search.count_open() == 0


cdef bool _comes_first(const Claim& first, const Claim& second) noexcept nogil:
    return first.rank < second.rank if first.due == second.due else first.due < second.due
