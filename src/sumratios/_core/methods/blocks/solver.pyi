from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import Any

class Reply(IntEnum):
    PENDING = 0
    FINISHED = 1
    UNFINISHED = 2
    UNBOUNDED = 3
    REFUSED = 4

class PieceSolver: ...

class PythonSolver(PieceSolver):
    def __init__(self, function: Callable[[list[Any]], Iterator[tuple[int, Any]]]) -> None: ...
