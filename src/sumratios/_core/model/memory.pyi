from sumratios._types import Vector

class Memory:
    guess: Vector
    snapshot: object
    def recall(self, earlier: Memory) -> None: ...
