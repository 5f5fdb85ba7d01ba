from sumratios._core.clock import Clock
from sumratios._core.model.model import Model
from sumratios._core.search.incumbent import Incumbent
from sumratios._core.search.relaxation import Relaxation

class GaoJin(Relaxation):
    def __init__(
        self,
        model: Model,
        incumbent: Incumbent,
        clock: Clock,
        lower: list[float],
        upper: list[float],
        shifts: list[float],
    ) -> None: ...
