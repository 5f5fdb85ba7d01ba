from sumratios._types import Vector

class Memory:
    guess: Vector | None
    snapshot: object
    def recall(self, earlier: Memory) -> None: ...
