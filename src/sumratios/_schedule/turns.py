"""Runs entrants in turns, as many at a time as there are threads to use.

Each has a lane: a thread that can be parked at any `Clock.check`, with all that it has in hand.
Turns are measured in work, so with one thread at a time their order never varies. The calling
thread is the first lane, and a problem that ends within the first turn starts no other.
"""

from __future__ import annotations

import math
import os
import threading
from contextlib import suppress
from functools import cached_property
from queue import Empty, SimpleQueue
from typing import Protocol

from sumratios._core.clock import Clock, Halt, seat, set_meter, spend, spent
from sumratios._core.region.binding import BorrowedScheduler
from sumratios._schedule.entrant import Entrant
from sumratios._schedule.shares import turn_length

_POLL_SECONDS = 0.02


class Contest(Protocol):
    def queue(self) -> list[Entrant]:
        """Those that may work, the most urgent first. Empty if the run is over."""

    def work(self, entrant: Entrant) -> None:
        """Go on until it has ended, or is blocked."""


class Lane:
    def __init__(self, turns: Turns, entrant: Entrant) -> None:
        self.turns, self.entrant = turns, entrant
        self.thread: threading.Thread | None = None  # None for the calling thread
        self.is_running = False
        self.may_outlast = False
        self.is_outlasting = False

    @cached_property
    def woken(self) -> threading.Event:
        """Only for a lane with a thread of its own."""
        return threading.Event()

    def end_turn(self) -> None:
        self.turns.end_turn(self)

    def outlast(self) -> bool:
        """Wait for a turn in the next run. False if there will be none."""
        return self.may_outlast and self.turns.outlast(self)


class Turns:
    def __init__(self, clock: Clock, threads: int, may_resume: bool) -> None:
        self._clock, self._threads, self._may_resume = clock, threads, may_resume
        self._lock = threading.Condition()
        self._lanes: list[Lane] = []  # the parked ones in the order in which they stopped
        self._own: Lane | None = None  # the calling thread's
        self._contest: Contest | None = None  # during a run
        self._called: SimpleQueue[None] = SimpleQueue()  # wakes the calling thread
        self._failure: BaseException | None = None
        self._is_over = self._is_closed = False
        self._work, self._process = 0.0, os.getpid()

    @property
    def has_lanes(self) -> bool:
        return bool(self._lanes)

    def running(self) -> list[Entrant]:
        return [lane.entrant for lane in self._lanes.copy() if lane.is_running]

    def lost_entrants(self) -> list[Entrant]:
        """Those whose lanes a fork has left behind."""
        lost = [] if self._process == os.getpid() else [lane.entrant for lane in self._lanes]
        self._lanes, self._process = [] if lost else self._lanes, os.getpid()
        return lost

    def run(self, contest: Contest) -> None:
        outer_lane, outer_meter = seat.lane, set_meter(0, math.inf)
        self._contest, self._is_over, self._work = contest, False, 0.0
        try:
            with self._lock:
                self._deal()
            while True:
                self._wait_for_a_turn()
                assert self._own is not None
                self._occupy(self._own)
        except Halt:
            if not self._is_over:
                raise
        finally:
            self._stop()
            seat.lane = outer_lane
            set_meter(*outer_meter)
            spend(self._work)
            failure, self._failure = self._failure, None
            if failure is not None:
                raise failure

    def close(self) -> None:
        """End the lanes that have outlasted a run."""
        self._is_closed = True
        if self._lanes and not self.lost_entrants():
            self._stop()

    def end_turn(self, lane: Lane) -> None:
        with self._lock:
            self._leave_seat(lane)
            self._lanes.append(lane)
            self._deal()
        if lane.thread is None:
            self._wait_for_a_turn()
        else:
            lane.woken.wait()
        if not lane.is_running:
            raise Halt
        set_meter(0, turn_length(lane.entrant))

    def outlast(self, lane: Lane) -> bool:
        with self._lock:
            if self._is_closed:
                return False
            self._leave_seat(lane)
            self._lanes.append(lane)
            lane.is_outlasting = True
            self._lock.notify_all()
        while lane.woken.wait() and not (lane.is_running or self._is_closed):
            with self._lock:  # a run has ended before its turn came
                if not (lane.is_running or self._is_closed):
                    lane.woken.clear()
        lane.is_outlasting = False
        set_meter(0, turn_length(lane.entrant))
        return not self._is_closed

    def _wait_for_a_turn(self) -> None:
        """In the calling thread, which also watches the limits and tells the callback."""
        set_meter(0, math.inf)
        while not (self._own is not None and self._own.is_running):
            if self._is_over:
                raise Halt
            self._clock.check()
            with suppress(Empty):
                self._called.get(timeout=_POLL_SECONDS)

    def _occupy(self, lane: Lane) -> None:
        contest, seat.lane = self._contest, lane
        set_meter(0, turn_length(lane.entrant))
        try:
            if contest is not None:
                contest.work(lane.entrant)
        except BaseException:
            self._clock.stopped = True
            raise
        finally:
            seat.lane = None
            with self._lock:
                self._leave_seat(lane)
                self._own = None if lane is self._own else self._own
                self._lock.notify_all()
        with self._lock:
            self._deal()

    def _help(self, lane: Lane) -> None:
        try:
            with BorrowedScheduler():
                self._occupy(lane)
        except Halt:
            pass
        except BaseException as failure:
            self._failure, self._is_over = self._failure or failure, True
        self._called.put(None)

    def _leave_seat(self, lane: Lane) -> None:
        if lane.is_running:
            lane.entrant.work += spent()
            self._work += spent()
        set_meter(0, math.inf)
        lane.is_running = False
        if lane.thread is not None:
            lane.woken.clear()
        self._lanes.remove(lane)

    def _deal(self) -> None:
        """Fill the free seats."""
        while self._contest is not None and not self._clock.stopped:
            running = sum(lane.is_running for lane in self._lanes)
            queue = self._contest.queue()
            lane = self._next_lane(queue) if running < self._threads else None
            if not queue or not (running or lane):
                self._is_over = self._clock.stopped = True
            if lane is not None:
                lane.is_running = True
            if lane is not None and lane.thread is not None:
                lane.woken.set()
                if lane.thread.ident is None:
                    self._start(lane, lane.thread)
            if self._is_over or lane is self._own:
                self._called.put(None)
            if lane is None or running + 1 == self._threads:
                return

    def _start(self, lane: Lane, thread: threading.Thread) -> None:
        try:
            thread.start()
        except RuntimeError as error:
            self._lanes.remove(lane)  # or the end of the run would wait for it
            error.add_note("sumratios needs a thread for each method that takes turns.")
            raise

    def _next_lane(self, queue: list[Entrant]) -> Lane | None:
        """A thread waits for a tree's nodes only if it has nothing else to do."""
        for may_wait in (False, True):
            for entrant in queue:
                lanes = [lane for lane in self._lanes if lane.entrant is entrant]
                if parked := next((lane for lane in lanes if not lane.is_running), None):
                    return parked
                search = entrant.search
                may_join = entrant.method.shares_tree and search is not None
                if not entrant.is_blocked and (
                    not lanes or (may_join and search and (may_wait or search.spare_nodes))
                ):
                    return self._new_lane(entrant)
        return None

    def _new_lane(self, entrant: Entrant) -> Lane:
        lane = Lane(self, entrant)
        lane.may_outlast = self._may_resume and entrant.asks_mips
        if self._own is None and not lane.may_outlast:
            self._own = lane
        else:
            lane.thread = threading.Thread(
                target=self._help, args=(lane,), name="sumratios-lane", daemon=True
            )
        self._lanes.append(lane)
        return lane

    def _stop(self) -> None:
        """Unwind the lanes one by one, so that even their last steps have a fixed order."""
        with self._lock:
            self._contest, self._clock.stopped = None, True
            if self._own is not None:
                self._lanes.remove(self._own)
            self._own = None
            lanes = sorted(self._lanes, key=lambda lane: not lane.is_running)
        for lane in lanes:
            while not self._unwind(lane):
                pass

    def _unwind(self, lane: Lane) -> bool:
        try:
            with self._lock:
                while lane in self._lanes and (self._is_closed or not lane.is_outlasting):
                    lane.woken.set()
                    self._lock.wait(_POLL_SECONDS)
            if lane not in self._lanes and lane.thread is not None:
                lane.thread.join()
        except KeyboardInterrupt as interrupt:
            self._failure = self._failure or interrupt
            return False
        return True
