from typing import Any

from sumratios._core.clock import Clock

def answer_task(methods: tuple[object, ...], clock: Clock, *piece: Any) -> tuple[object, int]: ...
