from typing import Any, Unpack

from sumratios._options import LocalOptions
from sumratios._problem import Problem

NUM: int
NUM_CONST: int
DEN: int
DEN_CONST: int
WEIGHTS: int
LINEAR: int
A_UB: int
B_UB: int
A_EQ: int
B_EQ: int
BOUNDS: int
INTEGRALITY: int
RATIOS_UB: int
RATIOS_EQ: int
X0: int

X: int
FUN: int
BOUND: int
RATIOS: int

OPTIMAL: int
INFEASIBLE: int
UNBOUNDED: int
TIME_LIMIT: int
NODE_LIMIT: int
INTERRUPTED: int
NUMERICAL: int

BAD_INPUT: int
FAILED: int
BUSY: int

class Workspace:
    def __init__(self, problem: Problem, **options: Unpack[LocalOptions]) -> None: ...
    @property
    def handle(self) -> int: ...
    @property
    def error(self) -> BaseException | None: ...

def write(handle: int, field: int, values: Any, size: int) -> int: ...
def read(handle: int, field: int, values: Any, size: int) -> int: ...
def solve(handle: int) -> int: ...
