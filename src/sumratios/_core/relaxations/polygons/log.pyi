from typing import Any

class Log:
    def export(self) -> tuple[list[list[Any]], list[tuple[list[int], list[float]]]]: ...
