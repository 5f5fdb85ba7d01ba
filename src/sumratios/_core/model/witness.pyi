from typing import NamedTuple

from sumratios._types import Vector

class Known(NamedTuple):
    point: Vector
    blur: float = ...
    holds_cutoff: bool = ...
