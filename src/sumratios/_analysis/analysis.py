"""The state that the steps of the analysis share."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING

from sumratios._analysis.verdicts import infeasible
from sumratios._core.clock import Clock
from sumratios._core.methods.image.image import Image
from sumratios._core.model.model import Model
from sumratios._core.region import probe
from sumratios._core.region.region import Region
from sumratios._core.region.whole import linear_region
from sumratios._core.search.incumbent import Incumbent
from sumratios._options import Tolerance
from sumratios._types import Vector

if TYPE_CHECKING:
    from sumratios._analysis.polyhedron import Objective, Polyhedron


class Analysis:
    """A model and its best point, with LPs that are set up only if intervals do not suffice."""

    def __init__(self, model: Model, clock: Clock, tolerance: Tolerance) -> None:
        if model.crossed:
            raise infeasible()
        self.model, self.clock, self.tolerance = model, clock, tolerance
        self.incumbent = Incumbent(model, *tolerance)
        self.incumbent.guard(model.witness)
        self.warm_region: Region | None = None
        self.earlier_image: Image | None = None  # of a similar problem
        self.doubtful: list[int] | None = None  # terms whose sign is still to be proven
        self.lifted: set[int] = set()  # terms whose least denominator over integers is known
        self.points: list[Vector] = []  # met while signs could still change

    @property
    def region(self) -> Region:
        """Without integrality."""
        if self.warm_region is None:
            self.warm_region = linear_region(self.model, self.clock)
        return self.warm_region

    @cached_property
    def image(self) -> Image:
        """Only once the signs are known, since it keeps values of the rows."""
        image, earlier, self.earlier_image = Image(self.model), self.earlier_image, None
        if earlier is not None:
            image.adopt(earlier)
        return image

    @cached_property
    def parts(self) -> tuple[Polyhedron, Objective]:
        from sumratios._analysis.polyhedron import take_apart

        return take_apart(self.model, self.clock)

    def minimise(self, form: dict[int, float]) -> probe.Extreme:
        """Over the continuous region. An empty one ends the analysis."""
        extreme = probe.minimise(self.region, form)
        if extreme.bound == math.inf:
            raise infeasible()
        if extreme.x is not None:
            self.suggest(extreme.x)
        if extreme.bound > -math.inf and "image" in self.__dict__:
            self.image.note(form, extreme.bound)
        return extreme

    def suggest(self, x: Vector) -> None:
        if self.doubtful == []:
            self.incumbent.suggest(x)
        else:
            self.points = [*self.points[-9:], x]

    def least(self, row: int, sign: float = 1.0) -> float:
        """A lower bound on sign * row, finite if the region allows."""
        bound = min(sign * end for end in self.model.interval(row))
        return bound if bound > -math.inf else self.minimise({row: sign}).bound

    def negate(self, term: int) -> None:
        self.model.negate(term)
        self.__dict__.pop("parts", None)

    def require_at_least(self, row: int, lower: float) -> None:
        self.model.require_at_least(row, lower)
        self.warm_region = None
        self.__dict__.pop("parts", None)
