from typing import NamedTuple

from sumratios._core.region.region import Region
from sumratios._types import Vector

class LPFailure(Exception): ...

class Extreme(NamedTuple):
    bound: float
    x: Vector | None

def minimise(region: Region, form: dict[int, float], accuracy: float = ...) -> Extreme: ...
def variable_range(region: Region, variable: int) -> tuple[float, float]: ...
