from collections.abc import Callable, Iterator
from typing import Any

from sumratios._core.clock import Clock
from sumratios._core.methods.blocks.nested import Request
from sumratios._core.methods.blocks.partition import Partition
from sumratios._core.model.model import Model

class Decomposition:
    def __init__(
        self,
        model: Model,
        partition: Partition,
        solve: Callable[[list[Request]], Iterator[tuple[Request, Any]]],
        clock: Clock,
    ) -> None: ...
