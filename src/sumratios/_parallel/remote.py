"""The caller's side of a distributed search: it lends open nodes to tasks and takes them back."""

import math
import os
from concurrent.futures import Executor, Future, wait

from sumratios._core.clock import Halt, spend, spent
from sumratios._core.search.relaxation import Relaxation
from sumratios._core.search.search import Search
from sumratios._parallel.executors import POLL_SECONDS, Failures, count_workers, ended, pack
from sumratios._parallel.task import Report, Task, run_task

_SHORTEST_TASK, _LONGEST_TASK = 0.2, 0.5  # seconds
_HURRIED_TASK = 0.08
_NODES_PER_TASK = 64


class Coordinator:
    """Its tasks go on while other methods take steps, until the run's end recalls them."""

    def __init__(self, executor: Executor, search: Search, setup: bytes) -> None:
        self._executor, self._search, self._clock = executor, search, search.clock
        self._setup, self._id = setup, os.urandom(16)
        self._workers = count_workers(executor)
        self._setups_owed = self._workers
        self._out: dict[Future[Report | None], Task] = {}
        self._failures = Failures(self._workers)

    def run(self, relaxation: Relaxation, until_work: float) -> None:
        try:
            while self._lend(relaxation) and spent() < until_work:
                for future, error in ended(self._out, POLL_SECONDS):
                    self._collect(future, error)
                    self._clock.tick()
                self._clock.check()
        except (Halt, KeyboardInterrupt):
            raise
        except BaseException:
            wait(self.recall(), 2 * _LONGEST_TASK)
            raise

    def _lend(self, relaxation: Relaxation) -> bool:
        """Submit tasks while there are nodes and workers for them. False when all is done."""
        search = self._search
        search.fan_out(relaxation, max(0, 2 * self._workers - len(self._out)))
        while True:
            allowed = search.tally.node_limit - search.tally.nodes
            allowed -= sum(task.node_limit for task in self._out.values())
            # A second task per worker hides the round trip, once there are nodes to spare.
            wanted = self._workers * (2 if search.open_nodes > 8 * self._workers else 1)
            if allowed <= 0 or len(self._out) >= wanted or not search.open_nodes:
                return bool(self._out)
            idle = max(0, self._workers - len(self._out))
            scarce = search.open_nodes < idle
            # Its share of the nodes keeps a task busy, even if some of them close at once.
            count = min(math.ceil(search.open_nodes / (idle + 1)), _NODES_PER_TASK)
            nodes = search.take(count)
            if not nodes:
                continue
            task = Task(
                search_id=self._id,
                setup=self._setup if self._setups_owed else None,
                nodes=nodes,
                best_value=search.incumbent.value,
                best_magnitude=search.incumbent.magnitude,
                seconds=self._task_seconds(),
                time_limit=self._clock.remaining(),
                node_limit=max(1, allowed // (2 * self._workers)),
                until_open=2 if scarce else 0,
            )
            self._submit(task)
            self._setups_owed = max(0, self._setups_owed - 1)

    def _task_seconds(self) -> float:
        """With no node in reserve, another worker may soon wait for those that the task makes."""
        if self._workers > 1 and not self._search.open_nodes:
            return _HURRIED_TASK
        return min(max(self._clock.elapsed() / 20, _SHORTEST_TASK), _LONGEST_TASK)

    def _submit(self, task: Task) -> None:
        try:
            self._out[self._executor.submit(run_task, pack(task))] = task
        except BaseException as error:
            self._search.give(task.nodes)
            if not isinstance(error, Exception):
                raise
            self._failures.count(error)
        finally:
            self._update_bound()

    def _collect(self, future: Future[Report | None], error: BaseException | None) -> None:
        search, task = self._search, self._out[future]
        report = None if error else future.result()
        if report is None:
            self._setups_owed += 1
        else:
            if report.point is not None:
                search.incumbent.suggest(report.point)
            search.floor = min(search.floor, report.floor)
            search.tally.add(report.bounded, report.split)
            spend(report.seconds / self._workers)
            self._clock.lp_solves += report.lp_solves
            self._failures.clear()
        search.give(task.nodes if report is None else report.nodes)
        del self._out[future]
        self._update_bound()
        if error:
            self._failures.count(error)

    def recall(self) -> list[Future[Report | None]]:
        """Take back the nodes of all tasks, and return the tasks that are still running."""
        futures = list(self._out)
        for future in futures:
            self._search.give(self._out[future].nodes)
            del self._out[future]
        self._update_bound()
        return [future for future in futures if not future.cancel()]

    def _update_bound(self) -> None:
        lent = [node for task in self._out.values() for node in task.nodes]
        self._search.lent_bound = min((node[0] for node in lent), default=math.inf)
        self._search.lent_nodes = len(lent)
