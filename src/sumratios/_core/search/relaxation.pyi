from sumratios._core.clock import Clock
from sumratios._core.model.model import Model
from sumratios._core.search.incumbent import Incumbent

class Relaxation:
    def __init__(self, model: Model, incumbent: Incumbent, clock: Clock) -> None: ...
