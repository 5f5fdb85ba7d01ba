from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sumratios._core.model.witness import Known
from sumratios._types import Mask, Matrix, Vector

class Block(NamedTuple):
    matrix: Matrix
    lower: Vector
    upper: Vector
    ratios: Matrix | None = None

class Form:
    num: Matrix
    num_const: Vector
    den: Matrix
    den_const: Vector
    weights: Vector
    linear: Vector
    blocks: tuple[Block, ...]
    lower: Vector
    upper: Vector
    integer: Mask
    squares: bool
    worst: bool
    origins: Sequence[int]
    caps: NDArray[np.intc] | None
    known: Known | None
    own: int
    def __init__(self, *fields: Any, **named: Any) -> None: ...
    def needs_lifting(self) -> bool: ...
    def replace(self, **changes: Any) -> Form: ...

def lower_and_upper(bounds: Vector) -> tuple[Vector, Vector]: ...
