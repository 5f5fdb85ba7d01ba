from collections.abc import Callable

from sumratios._core.clock import Clock
from sumratios._core.model.model import Model
from sumratios._core.region.probe import Extreme
from sumratios._core.region.region import Region
from sumratios._core.search.incumbent import Incumbent
from sumratios._core.search.relaxation import Relaxation

def is_one_term(model: Model) -> bool: ...

class OneRatio(Relaxation):
    def __init__(
        self,
        model: Model,
        incumbent: Incumbent,
        clock: Clock,
        region: Region | None = None,
        *,
        on_cone: Callable[[], Extreme] | None = None,
    ) -> None: ...
