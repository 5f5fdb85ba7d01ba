from collections.abc import Callable

from sumratios._core.analysis.analysis import Analysis
from sumratios._core.clock import Clock
from sumratios._core.model.form import Form
from sumratios._types import Ending, Tolerance, Vector

class _Prepared:
    analysis: Analysis

class _Schedule:
    prepared: _Prepared
    is_done: bool

class Workspace:
    schedule: _Schedule
    clock: Clock
    got_ctrl_c: bool
    listener: Callable[[], object] | None
    def __init__(
        self,
        methods: tuple[object, ...],
        tolerance: Tolerance,
        pool_limit: int,
        threads: int,
        workers: object,
        simplifies: bool,
    ) -> None: ...
    def begin(self, form: Form, start: Vector | None, hands_over: bool) -> None: ...
    def offer_start(self, start: Vector) -> None: ...
    def run(
        self,
        time_limit: float | None,
        node_limit: int | None,
        listener: Callable[[], object] | None,
        announce: Callable[[str], None] | None = None,
    ) -> Ending: ...
    def counts(self) -> tuple[int, int, int]: ...
    def progress(self) -> tuple[float, float, int, str, str, str]: ...
    def reported_point(self) -> Vector | None: ...
