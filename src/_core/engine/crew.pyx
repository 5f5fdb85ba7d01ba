"""Runs a schedule in several threads."""

from threading import Thread

from sumratios._core.clock import Halt
from sumratios._core.region.binding import return_scheduler


cdef class Crew:
    def __init__(self, Schedule schedule):
        self.schedule, self.threads = schedule, []

    cdef int run(self) except -1 with gil:
        """Work in the calling thread, and in those that `grow` starts."""
        self.size, self.may_grow, self.is_over = 1, True, False
        try:
            with nogil:
                self.schedule.work(True)
        except Halt:
            if not self.is_over:
                raise
        finally:
            self._stop()

    cdef int grow(self) except -1 nogil:
        """Double the threads, if all of them are at work and more are allowed."""
        if not self.may_grow or self.schedule.count_busy() < self.size:
            return 0
        cdef int size = min(2 * self.size, self.schedule.threads)
        self.may_grow = size < self.schedule.threads
        return self._start(size)

    cdef int _start(self, int size) except -1 with gil:
        while self.size < size:
            thread = Thread(target=self._help, name="sumratios-helper", daemon=True)
            thread.start()
            self.threads.append(thread)
            self.size += 1

    def _help(self):
        try:
            with nogil:
                self.schedule.work(False)
            self.is_over = True
        except Halt:
            pass
        except BaseException as failure:
            self.failure, self.is_over = self.failure or failure, True
        self.schedule.clock.is_stopped.store(True)
        return_scheduler()

    def _stop(self):
        self.may_grow = False
        self.schedule.clock.is_stopped.store(True)
        while self.threads:
            try:
                self.threads[len(self.threads) - 1].join()
                self.threads.pop()
            except KeyboardInterrupt as interrupt:
                self.failure = self.failure or interrupt
        self.schedule.clock.is_stopped.store(False)
        failure, self.failure = self.failure, None
        if failure is not None:
            raise failure
