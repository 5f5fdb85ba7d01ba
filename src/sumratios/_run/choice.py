"""Which algorithm a problem gets.

Each row that suits the problem is tried in turn, until one closes the gap. The best point and the
proven bound pass from each to the next.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from sumratios._analysis.analysis import Analysis
from sumratios._analysis.paper import set_up_paper
from sumratios._core.methods.boxes import Boxes, suits_boxes
from sumratios._core.methods.hull.hull import Hull
from sumratios._core.methods.image.method import ImageSearch, Survey
from sumratios._core.methods.one_ratio import OneRatio, is_one_term
from sumratios._core.model.model import Model
from sumratios._core.region.whole import is_large
from sumratios._run.task import Method

_MOST_IMAGE_RATIOS = 12  # the cuts that an image needs grow exponentially with them
_BRIEF = 0.03  # seconds of LPs: about what HiGHS spends on a few small MIPs


@dataclass(frozen=True)
class Choice:
    name: str
    suits: Callable[[Model], bool]
    method: Callable[[Analysis], Method]
    needs_ranges: bool = True  # of the ratios, beyond the denominators' signs
    has_tree: bool = True  # for threads and workers to share
    trial: Callable[[Model], float] = lambda _: math.inf  # seconds of LPs, before it gives way


def _is_small_mip(model: Model) -> bool:
    return _needs_mips(model) and (model.n <= 100 or model.m <= 10) and model.entries <= 1e4


def _needs_mips(model: Model) -> bool:
    """With hardly any rows, cuts and presolve have nothing to work on, and the ratios matter."""
    return model.has_integers and (model.m > 2 or model.p <= 2)


def _is_costly(model: Model) -> bool:
    return _needs_mips(model) or is_large(model)


def _suits_survey(model: Model) -> bool:
    return _is_costly(model) and (model.p <= _MOST_IMAGE_RATIOS or model.n > 10 * model.p)


def _suits_image(model: Model) -> bool:
    return _is_costly(model) and model.p <= _MOST_IMAGE_RATIOS


def _has_several_ratios(model: Model) -> bool:
    return _is_small_mip(model) and _suits_image(model) and model.p > 2


def _longer_trial(model: Model) -> float:
    return _BRIEF * 2.0**model.p


def _survey(analysis: Analysis) -> Method:
    return partial(Survey, image=analysis.image)


def _image(analysis: Analysis) -> Method:
    return partial(ImageSearch, image=analysis.image)


# fmt: off
CHOICES = {
    "hull": (
        Choice("hull, on trial", _is_small_mip, lambda _: Hull, trial=lambda _: _BRIEF),
        Choice("Dinkelbach", is_one_term, lambda _: OneRatio, needs_ranges=False, has_tree=False),
        Choice("descent", _suits_survey, _survey, needs_ranges=False, has_tree=False),
        Choice("boxes", suits_boxes, lambda _: Boxes),
        Choice("hull, on trial", _has_several_ratios, lambda _: Hull, trial=_longer_trial),
        Choice("image", _suits_image, _image),
        Choice("hull", lambda _: True, lambda _: Hull),
    ),
    "gao-jin": (
        Choice("gao-jin", lambda _: True, set_up_paper, needs_ranges=False),
    ),
}
# fmt: on
