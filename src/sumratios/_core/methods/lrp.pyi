from sumratios._core.search.relaxation import Relaxation

class GaoJin(Relaxation):
    def __init__(
        self, lower: list[float], upper: list[float], shifts: list[float], *arguments: object
    ) -> None: ...
