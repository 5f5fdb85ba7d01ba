from typing import NamedTuple

from sumratios._core.region.region import Region
from sumratios._types import Vector

LP_ZERO: float
MIP_ZERO: float
CERTIFICATE_MARGIN: float

class LPFailure(Exception): ...

class Extreme(NamedTuple):
    bound: float
    x: Vector | None

def minimise(region: Region, form: dict[int, float], accuracy: float = ...) -> Extreme: ...
def minimise_costs(region: Region, costs: Vector) -> Extreme: ...
def row_multipliers(region: Region) -> Vector: ...
def variable_range(region: Region, variable: int) -> tuple[float, float]: ...
