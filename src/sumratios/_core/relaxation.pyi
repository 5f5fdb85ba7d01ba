from sumratios._core.clock import Clock
from sumratios._core.incumbent import Incumbent
from sumratios._core.model import Model

class Relaxation:
    def __init__(self, model: Model, incumbent: Incumbent, clock: Clock) -> None: ...
