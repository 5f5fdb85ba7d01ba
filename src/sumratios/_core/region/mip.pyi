from sumratios._core.clock import Clock
from sumratios._types import Mask, Sparse, Vector

class IntegerProgram:
    def __init__(
        self,
        clock: Clock,
        rows: Sparse,
        row_lower: Vector,
        row_upper: Vector,
        lower: Vector,
        upper: Vector,
        integer: Mask,
    ) -> None: ...
    def minimise(
        self, cost: Vector, gap: float, relative_gap: float
    ) -> tuple[float, Vector | None]: ...
    def reraise(self) -> None: ...
