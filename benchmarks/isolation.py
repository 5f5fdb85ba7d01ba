"""Runs checks in other processes, so that a crash or a hang is reported like any other fault."""

import faulthandler
import multiprocessing
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from multiprocessing.connection import Connection, wait
from typing import Any


class _Worker:
    def __init__(self, function: Callable) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, other_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(function, other_end), daemon=True)
        self.process.start()
        other_end.close()

    def begin(self, case: tuple, seconds: float) -> None:
        self.case, self.deadline = case, time.monotonic() + seconds
        self.pipe.send(case)

    def answer(self) -> Any:
        """Once it has one, or is overdue. If that is no answer, the process is gone."""
        try:
            if self.pipe.poll():
                return self.pipe.recv()
        except (EOFError, ConnectionError):
            self.process.join()
            return f"the process crashed, with exit code {self.process.exitcode}"
        self.end()
        return "the process hung"

    def end(self) -> None:
        self.process.kill()
        self.process.join()


def run_isolated(
    function: Callable, cases: Iterable[tuple], processes: int, seconds: float
) -> Iterator[tuple[tuple, Any]]:
    """Each case with the function's value for it, or with a sentence on what went wrong."""
    waiting, idle, busy = list(cases)[::-1], [], []
    try:
        while waiting or busy:
            while waiting and len(busy) < processes:
                busy.append(idle.pop() if idle else _Worker(function))
                busy[-1].begin(waiting.pop(), seconds)
            ready = wait([worker.pipe for worker in busy], timeout=0.1)
            for worker in [w for w in busy if w.pipe in ready or w.deadline < time.monotonic()]:
                yield worker.case, worker.answer()
                busy.remove(worker)
                if worker.process.is_alive():
                    idle.append(worker)
    finally:
        for worker in idle + busy:
            worker.end()


def _serve(function: Callable, pipe: Connection) -> None:
    faulthandler.enable()
    while True:
        case = pipe.recv()
        try:
            pipe.send(function(*case))
        except Exception as error:
            pipe.send("".join(traceback.format_exception_only(error)).strip())
