from sumratios._core.clock import Clock
from sumratios._core.model.model import Model
from sumratios._core.search.incumbent import Incumbent

class Newton:
    def __init__(self, model: Model, incumbent: Incumbent, clock: Clock) -> None: ...
    def start_from(self, x: list[float]) -> int: ...
