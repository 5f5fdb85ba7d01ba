from sumratios._core.clock import Clock
from sumratios._core.model.model import Model
from sumratios._core.region.region import Region
from sumratios._core.search.incumbent import Incumbent

class Relaxation:
    declined_region: Region | None
    def __init__(
        self, model: Model, incumbent: Incumbent, clock: Clock, region: Region | None = None
    ) -> None: ...
    def spare_region(self) -> Region | None: ...
