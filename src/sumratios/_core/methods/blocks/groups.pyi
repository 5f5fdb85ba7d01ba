from sumratios._core.clock import Clock
from sumratios._core.methods.blocks.partition import Partition
from sumratios._core.model.model import Model
from sumratios._core.region.region import Region
from sumratios._core.search.incumbent import Incumbent
from sumratios._core.search.relaxation import Relaxation

class Groups(Relaxation):
    def __init__(
        self,
        model: Model,
        incumbent: Incumbent,
        clock: Clock,
        region: Region | None = None,
        *,
        found: Partition | None,
        solve: object,
    ) -> None: ...
