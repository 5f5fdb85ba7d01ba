"""Which algorithm a problem gets.

Each row that suits the problem is tried in turn, until one closes the gap. The best point and the
proven bound pass from each to the next.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import partial
from typing import NamedTuple

from sumratios._analysis.analysis import Analysis
from sumratios._analysis.paper import set_up_paper
from sumratios._core.methods.blocks.decomposition import Decomposition
from sumratios._core.methods.blocks.method import Blocks
from sumratios._core.methods.blocks.partition import Partition, find_linked_blocks, find_parts
from sumratios._core.methods.boxes import Boxes, suits_boxes
from sumratios._core.methods.hull.hull import Hull
from sumratios._core.methods.image.method import ImageSearch, Survey
from sumratios._core.methods.one_ratio import OneRatio, is_one_term
from sumratios._core.methods.worst import Worst, is_worst_alone
from sumratios._core.model.model import Model
from sumratios._core.region.whole import is_large
from sumratios._core.region.working_set import suits_lazy_columns
from sumratios._options import Options
from sumratios._run.pieces import PieceSolver, Search
from sumratios._run.task import Method

# The cuts that an image needs grow exponentially with the ratios. Over an LP the hull soon wins.
_MOST_IMAGE_RATIOS, _MOST_OVER_AN_LP, _COSTLY_IMAGE = 12, 6, 5
_FEWEST_IMAGE_LINES = 1000  # rows and columns: below that, the tree's own LPs are cheap enough
_BRIEF = 0.03  # seconds of LPs: about what HiGHS spends on a few small MIPs


class Needs(IntEnum):
    """How far the analysis must have come."""

    NOTHING = 0
    SIGNS = 1
    RANGES = 2


class Context(NamedTuple):
    analysis: Analysis
    options: Options
    search_piece: Search


@dataclass(frozen=True)
class Choice:
    name: str
    suits: Callable[[Model], object]
    method: Callable[[Context], Method]
    needs: Needs = Needs.RANGES
    shares_tree: bool = True  # among threads and workers
    trial: Callable[[Model], float] = lambda _: math.inf  # seconds of LPs, before it gives way


def _is_small_mip(model: Model) -> bool:
    is_small = (model.n <= 100 or model.m <= 10) and model.entries <= 1e4
    return is_small and _needs_mips(model) and not model.has_caps


def _needs_mips(model: Model) -> bool:
    """With hardly any rows, cuts and presolve have nothing to work on, and the ratios matter."""
    return model.has_integers and (model.m > 2 or model.p <= 2)


def _is_costly(model: Model) -> bool:
    is_large_lp = is_large(model) and model.n + model.m > _FEWEST_IMAGE_LINES
    return (_needs_mips(model) or is_large_lp) and not model.has_caps


def _is_wide_lp(model: Model) -> bool:
    """Its working set may need only a few of its rows, and then the tree is cheap."""
    return not model.has_integers and suits_lazy_columns(model)


def _suits_survey(model: Model) -> bool:
    if _is_wide_lp(model):
        return _suits_image(model)
    return _is_costly(model) and (model.p <= _MOST_IMAGE_RATIOS or model.n > 10 * model.p)


def _suits_image(model: Model) -> bool:
    most = _MOST_IMAGE_RATIOS if _needs_mips(model) else _MOST_OVER_AN_LP
    return _is_costly(model) and model.p <= most


def _may_stay_small(model: Model) -> bool:
    return _suits_image(model) and _is_wide_lp(model)


def _has_a_costly_image(model: Model) -> bool:
    is_other_lp = not (_needs_mips(model) or _is_wide_lp(model))
    return is_other_lp and _suits_image(model) and model.p >= _COSTLY_IMAGE


def _lp_trial(model: Model) -> float:
    """A few cold LPs; or about what the image's own tree would take, if that is much."""
    growth = 6.0 ** (model.p - 3) if model.p >= _COSTLY_IMAGE else 1.0
    return growth * (0.1 + 5e-7 * model.entries)


def _has_several_ratios(model: Model) -> bool:
    return _is_small_mip(model) and _suits_image(model) and model.p > 2


def _longer_trial(model: Model) -> float:
    return _BRIEF * 2.0**model.p


def _survey(context: Context) -> Method:
    return partial(Survey, image=context.analysis.image)


def _image(context: Context) -> Method:
    return partial(ImageSearch, image=context.analysis.image)


def _blocks(find: Callable[[Model], Partition | None], context: Context) -> Method:
    model, clock = context.analysis.model, context.analysis.clock
    found = find(model)
    assert found is not None
    solve = PieceSolver(
        context.search_piece, context.options, clock, found.variables, bool(found.links)
    )
    return partial(Blocks, parts=Decomposition(model, found, solve, clock))


def _paper(context: Context) -> Method:
    return set_up_paper(context.analysis)


_parts, _linked = partial(_blocks, find_parts), partial(_blocks, find_linked_blocks)

# fmt: off
CHOICES = {
    "hull": (
        Choice("independent parts", find_parts, _parts, Needs.NOTHING, shares_tree=False),
        Choice("linked blocks", find_linked_blocks, _linked, shares_tree=False),
        Choice("Dinkelbach", is_one_term, lambda _: OneRatio, Needs.SIGNS, shares_tree=False),
        Choice("Dinkelbach for the worst", is_worst_alone, lambda _: Worst, Needs.SIGNS, False),
        Choice("hull, on trial", _is_small_mip, lambda _: Hull, trial=lambda _: _BRIEF),
        Choice("hull, on trial", _may_stay_small, lambda _: Hull, trial=_lp_trial),
        Choice("descent", _suits_survey, _survey, Needs.SIGNS, shares_tree=False),
        Choice("boxes", suits_boxes, lambda _: Boxes),
        Choice("hull, on trial", _has_several_ratios, lambda _: Hull, trial=_longer_trial),
        Choice("hull, on trial", _has_a_costly_image, lambda _: Hull, trial=_lp_trial),
        Choice("image", _suits_image, _image),
        Choice("hull", lambda _: True, lambda _: Hull),
    ),
    "gao-jin": (
        Choice("gao-jin", lambda _: True, _paper, Needs.SIGNS),
    ),
}
# fmt: on
