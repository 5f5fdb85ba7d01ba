cimport cython
from cpython.ref cimport PyObject
from libcpp.vector cimport vector

from sumratios._core.engine.method cimport Method
from sumratios._core.search.relaxation cimport Jobs
from sumratios._core.search.search cimport Search


cdef enum State:
    WAITING  # for the methods that come before it
    ACTIVE
    ENDED


@cython.final
cdef class Entrant:
    # A method at work on one problem. The schedule's lock guards the numbers here, and only the
    # thread that starts the method writes the objects, before `has_started` is set.
    cdef readonly Method method
    cdef readonly Search search
    cdef object factory  # of relaxations
    cdef Jobs jobs
    cdef object coordinator  # of its tasks on an executor, or None
    cdef list relaxations  # all that it has built
    cdef vector[PyObject*] spare  # those that no thread is using

    cdef State state
    cdef int threads  # that are taking a step of it now
    cdef bint has_started, has_given_way, trusts_mips
    cdef bint is_refuted  # a point has beaten its bound, which then counts for nothing
    cdef bint is_blocked  # by the node limit, for the rest of this run
    cdef readonly double work
    cdef double work_to_point  # when it last found a better point
    cdef double work_to_bound, gap  # when its bound last halved the gap, and what it left
    cdef double lost_work  # on the node in hand, in steps that were cut short

    cdef void reset(self) noexcept nogil
    cdef double bound(self) noexcept nogil
    cdef int drop_relaxations(self) except -1 nogil
