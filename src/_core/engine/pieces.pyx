"""Solves the blocks of a decomposition as problems of their own: in threads, or on an executor."""

from sumratios._core.region.probe import LPFailure
from sumratios._core.search.verdicts import Infeasible, Unbounded

cimport cython
from cpython.ref cimport PyObject
from libc.math cimport INFINITY
from libcpp.algorithm cimport copy
from libcpp.vector cimport vector

from sumratios._core.analysis.analysis cimport Analysis
from sumratios._core.clock cimport Clock, limit_work, nap, raise_pending, spend, spent, work_left
from sumratios._core.engine.conclusion cimport Conclusion, find_best_point
from sumratios._core.engine.workspace cimport Workspace
from sumratios._core.methods.blocks.solver cimport (
    FINISHED,
    PENDING,
    REFUSED,
    UNBOUNDED,
    UNFINISHED,
    Answer,
    Request,
)
from sumratios._core.model.form cimport Form, from_array, to_array
from sumratios._core.search.incumbent cimport Tolerance

cdef double SETUP_WORK = 5e-5  # of one request
cdef size_t POOL_LIMIT = 2 ** 30
# An executor gets requests that are many, or that take long. Others are answered sooner here.
cdef size_t MANY = 16
cdef double LONG_SECONDS = 0.01

ctypedef int (*QuietSearch)(Workspace, long long, Answer*) noexcept nogil


@cython.final
cdef class Slot:
    """A block's form, into which each request writes its numbers."""

    cdef Form form
    cdef vector[int] limited  # the activities for which it has a row
    cdef Request asked
    cdef PyObject* unfinished  # the workspace that has begun on `asked`, or NULL

    cdef bint holds(self, Request* request) noexcept nogil:
        return (
            self.asked.piece == request.piece and self.asked.linear == request.linear
            and self.asked.low == request.low and self.asked.high == request.high
            and self.asked.atol == request.atol and self.asked.rtol == request.rtol
        )

    cdef int write(self, Request* request) except -1 nogil:
        cdef vector[int] limited
        for k in range(request.low.size()):
            if request.low[k] > -INFINITY or request.high[k] < INFINITY:
                limited.push_back(k)
        if self.asked.piece != request.piece or limited != self.limited:
            with gil:
                self.form, self.limited = (<object>request.piece)(limited), limited
        self.asked = request[0]
        copy(request.linear.begin(), request.linear.end(), <double*>self.form.numbers.linear)
        for k in range(limited.size()):
            (<double*>self.form.numbers.blocks[1].lower)[k] = request.low[limited[k]]
            (<double*>self.form.numbers.blocks[1].upper)[k] = request.high[limited[k]]


@cython.final
cdef class Pieces(PieceSolver):
    """The thread that takes the method's step puts the requests in a queue, and others may help."""

    cdef object methods, workers
    cdef Clock clock
    cdef list owned  # keeps alive what the pointers point to
    cdef vector[PyObject*] slots  # by block
    cdef double seconds  # that a request has lately taken, or 0

    cdef cython.pymutex lock  # guards all that follows
    cdef vector[Request*] queue  # the next one last
    cdef vector[PyObject*] free  # workspaces
    cdef int busy  # threads that hold a request
    cdef double budget  # the work after which a thread pauses

    cdef int solve(self, vector[Request*]& requests) except -1 nogil:
        while self._list_pending(requests):
            if self.workers is not None and self._is_worth_sending():
                self._send()
                continue
            try:
                self.help()
                while self._count_busy():
                    nap()
                    self.clock.check()
            finally:
                self._dismiss_helpers()
            self.clock.check()

    cdef bint has_spare(self) noexcept nogil:
        with self.lock:
            return not self.queue.empty()

    cdef int help(self) except -1 nogil:
        """Answer requests until the queue is empty."""
        cdef double began = spent(), outer_limit = spent() + work_left()
        while True:
            with self.lock:
                if self.queue.empty():
                    return 0
                request = self.queue.back()
                self.queue.pop_back()
                self.busy += 1
                limit_work(min(outer_limit, began + self.budget))
            try:
                self._answer(request, <Slot>self.slots[request.block])
            finally:
                limit_work(outer_limit)
                with self.lock:
                    self.busy -= 1

    cdef bint _list_pending(self, vector[Request*]& requests) except -1 nogil:
        cdef vector[Request*] pending
        cdef int k, blocks = 0
        for k in range(<int>requests.size() - 1, -1, -1):
            if requests[k].answer.reply == PENDING:
                pending.push_back(requests[k])
                blocks = max(blocks, requests[k].block + 1)
        if <size_t>blocks > self.slots.size():
            with gil:
                while <size_t>blocks > self.slots.size():
                    slot = Slot()
                    self.owned.append(slot)
                    self.slots.push_back(<PyObject*>slot)
        with self.lock:
            self.queue, self.budget = pending, work_left()
        return not pending.empty()

    cdef void _dismiss_helpers(self) noexcept nogil:
        """Wait until no other thread holds a request, since the method may then change them."""
        with self.lock:
            self.queue.clear()
        if self._count_busy() and work_left() >= 0:  # not a pause: the whole run is ending
            self.clock.is_stopped.store(True)
        while self._count_busy():
            nap()

    cdef int _count_busy(self) noexcept nogil:
        with self.lock:
            return self.busy

    cdef int _answer(self, Request* request, Slot slot) except -1 nogil:
        """A search that was paused, or ran out of nodes, goes on if its request is the same."""
        cdef PyObject* workspace = slot.unfinished
        cdef double began = self.clock.elapsed()
        if workspace == NULL or not slot.holds(request):
            slot.unfinished = NULL
            if workspace == NULL:
                workspace = self._borrow_workspace()
            slot.write(request)
            (<Workspace>workspace).tolerance = Tolerance(request.atol, request.rtol, False)
            (<Workspace>workspace).load(slot.form, request.start, False)
            spend(SETUP_WORK)
        slot.unfinished = workspace
        try:
            _answer(<Workspace>workspace, request.nodes, &request.answer)
        finally:
            self.clock.lp_count.fetch_add((<Workspace>workspace).clock.lp_count.exchange(0))
        with self.lock:
            self.seconds = self.clock.elapsed() - began
            if request.answer.reply != UNFINISHED:
                self.free.push_back(workspace)
                slot.unfinished = NULL

    cdef PyObject* _borrow_workspace(self) except NULL nogil:
        with self.lock:
            if not self.free.empty():
                spare = self.free.back()
                self.free.pop_back()
                return spare
        with gil:
            workspace = Workspace(self.methods, (0, 0, False), POOL_LIMIT, outer=self.clock)
            self.owned.append(workspace)
            return <PyObject*>workspace

    cdef bint _is_worth_sending(self) noexcept nogil:
        if self.queue.size() >= MANY:
            return True
        return self.queue.size() > 1 and not 0 < self.seconds < LONG_SECONDS

    cdef int _send(self) except -1 with gil:
        """Have the executor answer the queue. A pause would lose its tasks, so there is none."""
        cdef vector[Request*] sent
        cdef double outer_limit = limit_work(INFINITY)
        sent.swap(self.queue)
        tasks = []
        try:
            for request in sent:
                slot = <Slot>self.slots[request.block]
                if slot.unfinished != NULL:
                    self.free.push_back(slot.unfinished)
                    slot.unfinished = NULL
                slot.write(request)
                start = to_array(request.start)
                tasks.append((slot.form, start, request.atol, request.rtol, request.nodes))
            for k, (answer, lp_solves, seconds) in self.workers.solve_pieces(tasks, self.clock):
                sent[k].answer, self.seconds = answer, seconds
                self.clock.lp_count.fetch_add(lp_solves)
        finally:
            limit_work(outer_limit)


cdef PieceSolver new_piece_solver(Context context, methods):
    cdef Pieces pieces = Pieces()
    pieces.methods, pieces.workers, pieces.owned = methods, context.workers, []
    pieces.clock = (<Analysis>context.analysis).clock
    context.jobs = pieces
    return pieces


def answer_task(methods, Clock clock, Form form, start, double atol, double rtol, long long nodes):
    """Solve a piece that has come from another process. Return its answer, and the LPs' count."""
    cdef Workspace workspace = Workspace(methods, (atol, rtol, False), POOL_LIMIT, outer=clock)
    cdef vector[double] x
    cdef Answer answer
    from_array(start, x)
    with nogil:
        workspace.load(form, x, False)
        _answer(workspace, nodes, &answer)
    return answer, workspace.clock.lp_solves


cdef int _answer(Workspace workspace, long long nodes, Answer* answer) except -1 nogil:
    answer.x.clear()
    answer.bound, answer.is_far_out = -INFINITY, False
    if (<QuietSearch>_search)(workspace, nodes, answer) < 0:
        with gil:
            try:
                raise_pending()
            except Infeasible:
                answer.reply, answer.bound = FINISHED, INFINITY
            except Unbounded:
                answer.reply = UNBOUNDED
            except (ValueError, LPFailure):
                answer.reply = REFUSED


cdef int _search(Workspace workspace, long long nodes, Answer* answer) except -1 nogil:
    cdef Conclusion end
    workspace.search(nodes)
    end.value, end.is_attained = INFINITY, True
    find_best_point(<Form>workspace.form, workspace.schedule, &end)
    answer.x, answer.is_far_out = end.x, not end.is_attained
    answer.bound = workspace.schedule.bound()
    answer.reply = FINISHED if workspace.schedule.is_done else UNFINISHED
