"""Runs a schedule in several threads."""

from threading import Thread

from sumratios._core.clock import Halt
from sumratios._core.region.binding import BorrowedScheduler


cdef class Crew:
    def __init__(self, Schedule schedule):
        self.schedule, self.threads = schedule, []

    cdef int run(self) except -1 with gil:
        """Work in the calling thread, and in the others from when `start` is called."""
        self.is_due, self.is_over = True, False
        try:
            with nogil:
                self.schedule.work(True)
        except Halt:
            if not self.is_over:
                raise
        finally:
            self._stop()
        return 0

    cdef int start(self) except -1 with gil:
        self.is_due = False
        for _ in range(self.schedule.threads - 1):
            thread = Thread(target=self._help, name="sumratios-helper", daemon=True)
            thread.start()
            self.threads.append(thread)
        return 0

    def _help(self):
        try:
            with BorrowedScheduler():
                with nogil:
                    self.schedule.work(False)
            self.is_over = True
        except Halt:
            pass
        except BaseException as failure:
            self.failure, self.is_over = self.failure or failure, True
        self.schedule.clock.is_stopped.store(True)

    def _stop(self):
        self.is_due = False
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
