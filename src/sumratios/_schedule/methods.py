"""The methods, and which models each can take. `shares` decides which of them works when.

The steps of the analysis stand among them, and take turns like them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from sumratios._analysis.analysis import Analysis
from sumratios._analysis.paper import set_up_paper
from sumratios._analysis.ranges import least_on_cone
from sumratios._analysis.signs import lift_denominators
from sumratios._core.methods.blocks.method import (
    by_groups,
    by_linked_blocks,
    by_parts,
    has_groups,
    has_linked_blocks,
    has_parts,
)
from sumratios._core.methods.blocks.solver import PythonSolver
from sumratios._core.methods.boxes import Boxes, suits_boxes
from sumratios._core.methods.convex.method import (
    InteriorPoint,
    InteriorTree,
    has_few_integers,
    is_convex_program,
)
from sumratios._core.methods.hull.hull import Hull
from sumratios._core.methods.image.method import ImageSearch, Survey, has_an_image
from sumratios._core.methods.one_ratio import OneRatio, is_one_term
from sumratios._core.methods.squares import Squares, has_few_variables
from sumratios._core.methods.tree.method import Tree, fits_tree
from sumratios._core.methods.worst import Worst, is_worst_alone
from sumratios._core.model.intervals import is_closed
from sumratios._core.model.model import Model
from sumratios._core.points.anneal import Annealing, deals_items
from sumratios._core.points.greedy import Greedy, suits_greedy
from sumratios._core.region.whole import is_large
from sumratios._core.region.working_set import suits_lazy_columns
from sumratios._core.search.relaxation import Relaxation
from sumratios._options import Options
from sumratios._parallel.pieces import Pieces, Search
from sumratios._parallel.task import Factory

SIGNS, RANGES = "signs", "ranges"  # the steps of the analysis


class Context(NamedTuple):
    analysis: Analysis
    options: Options
    search_piece: Search


@dataclass(frozen=True)
class Method:
    name: str
    takes: Callable[[Model], object]
    prepare: Callable[[Context], Factory] | None  # None for a step of the analysis
    after: frozenset[str] = frozenset({RANGES})  # those that must have ended first
    shares_tree: bool = False  # among threads and workers
    asks_mips: bool = False  # with integers, its bound rests on HiGHS's
    nests: bool = False  # it solves blocks by all methods, those included
    takes_squares: bool = False


def _always(model: Model) -> bool:
    return True


def _needs_a_point(model: Model) -> bool:
    """Over a large LP, one descent serves all. A wide one needs it only to find the ranges."""
    if model.has_integers or not has_an_image(model):
        return False
    return not (suits_lazy_columns(model) and is_closed(model))


def _by_levels(factory: Factory, context: Context) -> Factory:
    if context.analysis.model.has_integers:  # a MIP's bound is divided by the least denominator
        lift_denominators(context.analysis)
    return factory


def _one_ratio(context: Context) -> Factory:
    model = context.analysis.model
    if model.has_integers or not (model.p and is_large(model)):
        return _by_levels(OneRatio, context)
    return partial(OneRatio, on_cone=partial(least_on_cone, context.analysis, 0, 1.0))


def _on_image(relaxation: type[Survey], context: Context) -> Factory:
    return partial(relaxation, image=context.analysis.image)


def _blocks(build: Callable[..., Relaxation], context: Context) -> Factory:
    """The one relaxation outlives an interrupted search, with all that it has learnt."""
    analysis = context.analysis
    solver = PythonSolver(Pieces(context.search_piece, context.options, analysis.clock))
    relaxation = build(analysis.model, analysis.incumbent, analysis.clock, solver)
    return lambda *_: relaxation


def _after(*names: str) -> frozenset[str]:
    return frozenset(names)


_PARTS, _ONE, _WORST = "independent parts", "Dinkelbach", "Dinkelbach for the worst"
_CONVEX = "interior point"
_SIGNED = _after(SIGNS, "greedy")

# In the order of their first turns.
# fmt: off
METHODS = {
    "hull": (
        Method(_PARTS, has_parts, partial(_blocks, by_parts), _after(), nests=True,
               takes_squares=True),
        Method(SIGNS, _always, None, _after(_PARTS), takes_squares=True),
        Method("greedy", suits_greedy, lambda _: Greedy, _after(SIGNS), takes_squares=True),
        Method(_CONVEX, is_convex_program, lambda _: InteriorPoint, _SIGNED),
        Method("interior tree", has_few_integers, lambda _: InteriorTree, _SIGNED),
        Method("squares", has_few_variables, lambda _: Squares, _SIGNED, shares_tree=True,
               takes_squares=True),
        Method(_ONE, is_one_term, _one_ratio, _SIGNED, asks_mips=True),
        Method(_WORST, is_worst_alone, partial(_by_levels, Worst), _SIGNED, asks_mips=True),
        Method("descent", _needs_a_point, partial(_on_image, Survey), _after(SIGNS, _CONVEX, _ONE)),
        Method(RANGES, _always, None, _SIGNED | {_CONVEX, _ONE, _WORST, "descent"}),
        Method("linked blocks", has_linked_blocks, partial(_blocks, by_linked_blocks), nests=True),
        Method("boxes", suits_boxes, lambda _: Boxes, shares_tree=True),
        Method("hull", _always, lambda _: Hull, shares_tree=True),
        Method("tree", fits_tree, lambda _: Tree, _SIGNED, shares_tree=True, takes_squares=True),
        Method("local search", deals_items, lambda _: Annealing, _SIGNED, takes_squares=True),
        Method("groups", has_groups, partial(_blocks, by_groups), nests=True),
        Method("image", has_an_image, partial(_on_image, ImageSearch), shares_tree=True,
               asks_mips=True),
    ),
    "gao-jin": (
        Method(SIGNS, _always, None, _after()),
        Method("gao-jin", _always, lambda c: set_up_paper(c.analysis), _SIGNED, shares_tree=True),
    ),
}
# fmt: on
DEFAULT = METHODS["hull"]
