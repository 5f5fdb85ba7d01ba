"""What one solve hands to the next, after `Solver.update`. Only guesses: no bound carries over."""

from __future__ import annotations

from dataclasses import dataclass

from sumratios._analysis.analysis import Analysis
from sumratios._analysis.prepared import Prepared
from sumratios._core.methods.image.image import Image
from sumratios._core.model.memory import Memory
from sumratios._types import Vector


@dataclass(frozen=True)
class Handover:
    point: Vector | None  # in the user's units
    memory: Memory
    snapshot: object
    image: Image | None

    @classmethod
    def of(cls, prepared: Prepared) -> Handover:
        analysis = prepared.homogenised.origin if prepared.homogenised else prepared.analysis
        point, region = analysis.incumbent.point, analysis.warm_region
        return cls(
            None if point is None else analysis.model.to_user(point),
            analysis.model.memory,
            region and region.snapshot(),
            vars(analysis).get("image"),
        )

    def give(self, analysis: Analysis) -> None:
        model = analysis.model
        if self.point is None or len(self.point) != model.n:
            return
        model.memory.recall(self.memory)
        model.memory.guess, model.memory.snapshot = model.from_user(self.point), self.snapshot
        analysis.suggest(model.from_user(self.point))
        analysis.earlier_image = self.image
