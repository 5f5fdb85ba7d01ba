cimport cython
from cpython.ref cimport PyObject
from libc.math cimport NAN
from libcpp.vector cimport vector

from sumratios._core.analysis.prepared cimport Prepared
from sumratios._core.clock cimport Clock
from sumratios._core.engine.entrant cimport Entrant
from sumratios._core.engine.shares cimport Claim, Favourite, Lead
from sumratios._core.search.search cimport Tally


cdef enum Order:
    RAISED = -1
    TAKE_STEP
    HELP  # with the jobs of a step that another thread is taking
    WAIT
    STOP


cdef struct Step:
    # One thread's turn at one method.
    PyObject* entrant
    PyObject* relaxation  # that it uses, or NULL while it has none
    double length  # the work after which it returns, at the end of a node
    double overrun  # the further work after which a node is cut short
    double work  # that it has taken
    bint is_first, was_cut_short, has_given_way, is_refuted


@cython.final
cdef class Schedule:
    # One problem's methods. They share the best point, and the bound is the best of theirs. Any
    # number of threads may be in `work`, which holds the lock only between steps.
    cdef readonly Prepared prepared
    cdef Clock clock
    cdef readonly Tally tally
    cdef int threads
    cdef object workers  # on the user's executor, or None
    cdef object announce  # is told the name of each method that starts, unless it is None
    cdef readonly list entrants
    cdef vector[PyObject*] table  # the same, for use without the GIL

    cdef cython.pymutex lock  # guards all that follows, and the entrants
    cdef unsigned active, admitted  # sets of kinds; the latter keeps those that have ended
    cdef int busy  # threads that are taking a step
    cdef bint is_analysing  # the model is changing, and no other thread may look at it
    cdef bint has_lead
    cdef Lead lead
    cdef Favourite favourite
    cdef vector[Claim] claims
    cdef double credited  # a point below this is news
    cdef int latest  # the line of the method that took the latest step
    cdef readonly bint is_done  # no search can narrow the gap further
    cdef object refusal  # of the analysis, which a finite tree may not need

    cdef int forget_methods(self, bint is_similar) except -1 nogil
    cdef void _note_winner(self) noexcept nogil
    cdef int reset(self) except -1 nogil
    cdef void begin_run(self, long long node_limit) noexcept nogil
    cdef int work(self, bint is_caller) except -1 nogil
    cdef int end_run(self) except -1 nogil
    cdef double bound(self) except? NAN nogil
    cdef bint gap_is_closed(self) except -1 nogil
    cdef int withdraw_beaten_bounds(self, bint from_all) except -1 nogil
    cdef int count_busy(self) noexcept nogil
    cdef int count_refuted(self) noexcept nogil

    cdef Order _choose(self, Step* step, bint is_caller, double waited) except RAISED nogil
    cdef Order _offer(self, Entrant entrant, bint is_caller) noexcept nogil
    cdef int _rank_claims(self) except -1 nogil
    cdef void _plan(self, Step* step, Entrant entrant, size_t place, Order order) noexcept nogil
    cdef int _take_step(self, Step* step, Entrant entrant, Order order) except -1 nogil
    cdef int _search(self, Step* step, Entrant entrant) except -1 nogil
    cdef bint _restart(self, Step* step, Entrant entrant) except -1 nogil
    cdef int _start(self, Entrant entrant) except -1 nogil
    cdef PyObject* _build(self, Entrant entrant) except NULL nogil
    cdef int _judge_failure(self, Step* step, Entrant entrant) except -1 nogil
    cdef int _settle(self, Step* step, Entrant entrant) except -1 nogil
    cdef int _review(self) except -1 nogil
    cdef int _retire(self, Entrant entrant) except -1 nogil
    cdef int _admit(self) except -1 nogil
    cdef double _bound(self) except? NAN nogil
    cdef bint _gap_is_closed(self) except -1 nogil
    cdef void _withdraw(self, bint from_all) noexcept nogil
