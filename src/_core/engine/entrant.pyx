"""A method at work on one problem."""

cimport cython
from libc.math cimport INFINITY

from sumratios._core.engine.method cimport RESTARTS


@cython.final
cdef class Entrant:
    def __init__(self, Method method):
        self.method = method

    cdef void reset(self) noexcept nogil:
        self.state, self.threads = WAITING, 0
        self.has_started = self.has_given_way = self.is_refuted = self.is_blocked = False
        self.work = self.work_to_point = self.work_to_bound = self.lost_work = 0
        self.gap = INFINITY

    cdef double bound(self) noexcept nogil:
        if self.is_refuted or not self.has_started:
            return -INFINITY
        return self.search.least_bound()

    cdef int drop_relaxations(self) except -1 nogil:
        """Free those that are of no use to another model, and end any MIP that waits in them."""
        if self.method.traits & RESTARTS and self.coordinator is None:
            return 0
        self.spare.clear()
        if self.factory is not None:
            with gil:
                if self.coordinator is not None:
                    self.coordinator.recall()
                self.relaxations = self.factory = self.jobs = self.coordinator = None
