from typing import NamedTuple

from sumratios._core.clock import Clock
from sumratios._core.model.model import Model
from sumratios._core.region.region import Region
from sumratios._types import Vector

class LPFailure(Exception): ...

class Extreme(NamedTuple):
    bound: float
    x: Vector | None

class Probe:
    region: Region
    def __init__(self, model: Model, clock: Clock) -> None: ...
    def minimise(self, form: dict[int, float]) -> Extreme: ...
    def variable_range(self, variable: int) -> tuple[float, float]: ...
    def require(self, form: dict[int, float], lower: float) -> None: ...
