from collections.abc import Collection

from sumratios._core.engine.workspace import Workspace
from sumratios._core.model.form import Form
from sumratios._types import Vector

FIELDS: tuple[str, ...]

class Series:
    def __init__(
        self,
        workspace: Workspace,
        form: Form,
        sign: float,
        has_inequalities: bool,
        writable: Collection[str],
        time_limit: float | None,
        node_limit: int | None,
    ) -> None: ...
    def stop(self) -> None: ...
    def solve_rows(
        self, stacks: dict[str, Vector], answers: object, first: int, count: int
    ) -> int: ...
