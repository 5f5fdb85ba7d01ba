from sumratios._core.clock import Clock
from sumratios._core.model.model import Model
from sumratios._core.region.region import Region

def exact_region(model: Model, clock: Clock) -> Region: ...

class IntegerRegion(Region):
    def __init__(self, model: Model, clock: Clock, node_limit: int = ...) -> None: ...
