"""A worker's side of a distributed search: a few nodes, searched for a short while."""

import pickle
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from sumratios._core.clock import Clock
from sumratios._core.model.model import Model
from sumratios._core.region.region import Region
from sumratios._core.search.incumbent import Incumbent
from sumratios._core.search.relaxation import Relaxation
from sumratios._core.search.search import Search, Tally
from sumratios._parallel.executors import until_halted
from sumratios._types import NodeRecord, Tolerance, Vector

Factory = Callable[[Model, Incumbent, Clock, Region | None], Relaxation]

_SEARCHES_KEPT = 2
_local = threading.local()  # executors offer no place for a worker's state


@dataclass(frozen=True)
class Task:
    search_id: bytes
    setup: bytes | None  # the pickled arguments of `_Workplace`, which each worker is sent once
    nodes: list[NodeRecord]
    best_value: float
    best_magnitude: float
    seconds: float  # the task ends with the node that it holds then
    time_limit: float
    node_limit: int
    until_open: int  # if not 0, it ends as soon as it has this many nodes to share


@dataclass(frozen=True)
class Report:
    nodes: list[NodeRecord]
    point: Vector | None  # if better than the task's best value
    floor: float  # a bound on all that the worker has discarded
    bounded: int
    split: int
    lp_solves: int
    seconds: float


class _Workplace:
    """A search's model and warm LP, kept between tasks."""

    def __init__(self, model: Model, make: Factory, tolerance: Tolerance, pool_limit: int) -> None:
        self.clock, self.pool_limit = Clock(), pool_limit
        self.incumbent = Incumbent(model, *tolerance)
        self.relaxation = make(model, self.incumbent, self.clock, None)

    def run(self, task: Task) -> Report:
        started = time.perf_counter()
        clock, incumbent = self.clock, self.incumbent
        incumbent.assume(task.best_value, task.best_magnitude)
        search = Search(incumbent, clock, Tally(self.pool_limit))
        search.tally.node_limit = task.node_limit
        search.give(task.nodes)
        clock.start(task.time_limit)
        clock.lp_solves = 0
        with until_halted():
            search.work(self.relaxation, task.until_open, task.seconds)
        return Report(
            nodes=search.take(search.open_nodes),
            point=incumbent.point if incumbent.value < task.best_value else None,
            floor=min(search.floor, incumbent.claimed),
            bounded=search.tally.nodes,
            split=search.tally.iterations,
            lp_solves=clock.lp_solves,
            seconds=time.perf_counter() - started,
        )


def run_task(pickled: bytes) -> Report | None:
    """None if this worker lacks the search's setup."""
    task: Task = pickle.loads(pickled)
    recent: dict[bytes, _Workplace] = vars(_local).setdefault("workplaces", {})
    workplace = recent.pop(task.search_id, None)  # and stays out if the task fails
    if workplace is None:
        if task.setup is None:
            return None
        workplace = _Workplace(*pickle.loads(task.setup))
    report = workplace.run(task)
    recent[task.search_id] = workplace
    while len(recent) > _SEARCHES_KEPT:
        del recent[next(iter(recent))]
    return report
