from sumratios._core.analysis.polyhedron import Objective, Polyhedron
from sumratios._core.clock import Clock
from sumratios._core.model.model import Model
from sumratios._core.region.probe import Extreme
from sumratios._core.region.region import Region
from sumratios._core.search.incumbent import Incumbent
from sumratios._types import Tolerance, Vector

class Analysis:
    model: Model
    clock: Clock
    incumbent: Incumbent
    tolerance: Tolerance
    has_signs: bool
    doubtful: list[int]
    unlifted: list[int]
    region: Region
    parts: tuple[Polyhedron, Objective]
    def __init__(self, model: Model, clock: Clock, tolerance: Tolerance) -> None: ...
    def minimise(self, form: dict[int, float]) -> Extreme: ...
    def suggest(self, point: Vector) -> None: ...
    def negate(self, term: int) -> int: ...
    def require_at_least(self, row: int, lower: float) -> int: ...
    def forget_region(self) -> int: ...
    def mark_lifted(self, term: int) -> None: ...
