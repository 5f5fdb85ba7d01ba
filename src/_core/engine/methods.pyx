"""The methods, and which models each can take. `shares` decides which of them works when.

The steps of the analysis stand among them, and take turns like them.
"""

from functools import partial

from sumratios._core.methods.blocks.method import by_groups, by_linked_blocks, by_parts
from sumratios._core.methods.boxes import Boxes
from sumratios._core.methods.convex.method import InteriorPoint, InteriorTree
from sumratios._core.methods.dinkelbach import OneRatio, Worst
from sumratios._core.methods.hull import Hull
from sumratios._core.methods.image.method import ImageSearch, Survey
from sumratios._core.methods.prover import Prover
from sumratios._core.methods.squares import Squares
from sumratios._core.methods.tree.method import Tree
from sumratios._core.points.anneal import Annealing
from sumratios._core.points.greedy import Greedy

from sumratios._core.analysis.analysis cimport Analysis
from sumratios._core.analysis.prepared cimport Prepared
from sumratios._core.analysis.signs cimport lift_denominators, orient_denominators
from sumratios._core.domain.intervals cimport is_closed
from sumratios._core.engine cimport method as kind
from sumratios._core.engine.method cimport (
    RESTARTS,
    SHARES_TREE,
    TAKES_SQUARES,
    TRUSTS_MIPS,
    Context,
    Kind,
    Method,
    Predicate,
    Step,
    bit,
)
from sumratios._core.engine.pieces cimport new_piece_solver
from sumratios._core.methods.blocks.method cimport has_groups, has_linked_blocks, has_parts
from sumratios._core.methods.boxes cimport suits_boxes
from sumratios._core.methods.convex.method cimport has_few_integers, is_convex_program
from sumratios._core.methods.dinkelbach cimport is_one_term, is_worst_alone
from sumratios._core.methods.image.method cimport has_an_image
from sumratios._core.methods.squares cimport has_few_variables
from sumratios._core.methods.tree.method cimport fits_tree
from sumratios._core.model.model cimport Model
from sumratios._core.points.anneal cimport deals_items
from sumratios._core.points.greedy cimport suits_greedy
from sumratios._core.region.whole cimport is_large
from sumratios._core.region.working_set cimport suits_lazy_columns


cdef bint _always(Model model) except -1 nogil:
    return True


cdef bint _has_mips_by_level(Model model) except -1 nogil:
    """Dinkelbach's methods divide a MIP's bound by the least denominator, so they need that."""
    return not model.integers.empty() and (is_one_term(model) or is_worst_alone(model))


cdef bint _needs_a_point(Model model) except -1 nogil:
    """Over a large LP, one descent serves all. A wide one needs it only to find the ranges."""
    if not (model.integers.empty() and has_an_image(model)):
        return False
    return not (suits_lazy_columns(model) and is_closed(model))


cdef bint _fits_tree(Model model) except -1 nogil:
    return fits_tree(model)


cdef int _signs(Prepared prepared) except -1 nogil:
    return orient_denominators(prepared.analysis)


cdef int _denominators(Prepared prepared) except -1 nogil:
    return lift_denominators(prepared.analysis)


cdef int _ranges(Prepared prepared) except -1 nogil:
    return prepared.close_ranges()


def _plain(relaxation, Context context):
    return relaxation


def _one_ratio(Context context):
    cdef Analysis analysis = context.analysis
    if analysis.model.integers.empty() and analysis.model.p and is_large(analysis.model):
        return partial(OneRatio, on_cone=partial(_least_on_cone, analysis))
    return OneRatio


def _least_on_cone(Analysis analysis):
    from sumratios._core.analysis.polyhedron import least_on_cone

    return least_on_cone(*analysis.parts, 0, 1.0)


def _on_image(relaxation, Context context):
    return partial(relaxation, image=context.analysis.image)


def _by_pricing(build, Context context):
    """Its nodes mean nothing to any other instance, so one serves the whole search."""
    solver, built = new_piece_solver(context, DEFAULT), []

    def only_instance(model, incumbent, clock, region):
        if not built:
            built.append(build(model, incumbent, clock, solver))
        return built[0]

    return only_instance


def _paper(Context context):
    from sumratios._core.analysis.paper import set_up_paper

    return set_up_paper(context.analysis)


cdef Method _search(Kind of, str name, Predicate takes, prepare, unsigned after, unsigned traits=0):
    cdef Method method = Method()
    method.kind, method.name, method.takes, method.after = of, name, takes, after
    method.prepare = partial(_plain, prepare) if isinstance(prepare, type) else prepare
    method.traits = traits
    return method


cdef Method _step(Kind of, str name, Predicate takes, Step step, unsigned after, unsigned traits=0):
    cdef Method method = _search(of, name, takes, None, after, traits)
    method.analyse = step
    return method


cdef unsigned SIGNED = bit(kind.SIGNS) | bit(kind.GREEDY), RANGED = bit(kind.RANGES)
cdef unsigned LIFTED = SIGNED | bit(kind.DENOMINATORS)
cdef unsigned WITHOUT_TREE = bit(kind.INTERIOR_POINT) | bit(kind.DINKELBACH)

# In the order of their first steps. The fifth column says which must have ended before.
DEFAULT = (
    _search(kind.PARTS, "independent parts", has_parts, partial(_by_pricing, by_parts), 0,
            TRUSTS_MIPS | TAKES_SQUARES),
    _step(kind.SIGNS, "signs", _always, _signs, bit(kind.PARTS), TAKES_SQUARES),
    _search(kind.GREEDY, "greedy", suits_greedy, Greedy, bit(kind.SIGNS),
            TAKES_SQUARES | RESTARTS),
    _search(kind.INTERIOR_POINT, "interior point", is_convex_program, InteriorPoint, SIGNED),
    _search(kind.INTERIOR_TREE, "interior tree", has_few_integers, InteriorTree, SIGNED),
    _search(kind.SQUARES, "squares", has_few_variables, Squares, SIGNED,
            SHARES_TREE | TAKES_SQUARES | RESTARTS),
    _step(kind.DENOMINATORS, "denominators", _has_mips_by_level, _denominators, SIGNED),
    _search(kind.DINKELBACH, "Dinkelbach", is_one_term, _one_ratio, LIFTED, TRUSTS_MIPS),
    _search(kind.WORST, "Dinkelbach for the worst", is_worst_alone, Worst, LIFTED, TRUSTS_MIPS),
    _search(kind.DESCENT, "descent", _needs_a_point, partial(_on_image, Survey),
            bit(kind.SIGNS) | WITHOUT_TREE),
    _step(kind.RANGES, "ranges", _always, _ranges,
          LIFTED | WITHOUT_TREE | bit(kind.WORST) | bit(kind.DESCENT)),
    _search(kind.LINKED_BLOCKS, "linked blocks", has_linked_blocks,
            partial(_by_pricing, by_linked_blocks), RANGED, TRUSTS_MIPS),
    _search(kind.BOXES, "boxes", suits_boxes, Boxes, RANGED, SHARES_TREE | RESTARTS),
    _search(kind.HULL, "hull", _always, Hull, RANGED, SHARES_TREE | RESTARTS),
    _search(kind.TREE, "tree", _fits_tree, Tree, SIGNED, SHARES_TREE | TAKES_SQUARES),
    _search(kind.LOCAL_SEARCH, "local search", deals_items, Annealing, SIGNED, TAKES_SQUARES),
    _search(kind.GROUPS, "groups", has_groups, partial(_by_pricing, by_groups), RANGED,
            TRUSTS_MIPS),
    _search(kind.IMAGE, "image", has_an_image, partial(_on_image, ImageSearch), RANGED,
            SHARES_TREE | TRUSTS_MIPS),
)
METHODS = {
    "hull": DEFAULT,
    "gao-jin": (
        _step(kind.SIGNS, "signs", _always, _signs, 0),
        _search(kind.GAO_JIN, "gao-jin", _always, _paper, SIGNED, SHARES_TREE),
    ),
}


def proving(**given):
    """The table for a certificate. It has no analysis, whose steps the log would lack."""
    return (_search(kind.HULL, "prover", _always, partial(_plain, partial(Prover, **given)), 0),)
