"""From a form to a model in which every ratio has a finite range."""

from sumratios._core.search.verdicts import Infeasible

cimport cython
from libc.math cimport INFINITY, isfinite

from sumratios._core.analysis.ranges cimport bound_by_best_value, bound_near_point, bound_ratios
from sumratios._core.analysis.signs cimport lift_denominators
from sumratios._core.clock cimport Clock
from sumratios._core.domain.caps cimport tie_ranges
from sumratios._core.domain.intervals cimport (
    bound_by_intervals,
    grow_together,
    has_open_term,
    is_closed,
)
from sumratios._core.methods.boxes cimport suits_boxes
from sumratios._core.model.evaluation cimport is_cone
from sumratios._core.model.form cimport from_array, to_array
from sumratios._core.model.model cimport Model
from sumratios._core.region.whole cimport is_large

cdef int MANY_RATIOS = 12


@cython.final
cdef class Prepared:
    def __init__(self, Clock clock):
        self.analysis = self.original = Analysis(Model(), clock)

    cdef int load(self, Form form, Tolerance tolerance, bint simplify) except -1 nogil:
        """Begin on a form, which the caller keeps alive. The paper's method simplifies nothing."""
        self.has_ranges = False
        if self.homogenised is not None:
            with gil:
                self.analysis, self.homogenised = self.original, None
        if simplify and _may_need_rewriting(form):
            with gil:
                asked = tolerance.atol, tolerance.rtol, tolerance.is_scaled
                self.rewritten = _rare("rewriting").rewrite(form, self.original.clock, asked)
            self.original.model.load(self.rewritten, self.original.clock, simplify)
        else:
            self.original.model.load(form, self.original.clock, simplify)
        return self.original.reset(tolerance)

    cdef int offer_start(self, Incumbent incumbent) except -1 nogil:
        if self.start.empty():
            return 0
        cdef vector[double] x = self.start
        _onto_section(<Form>self.original.model.loaded, x)
        self.original.model.scale_point(x)
        if self.homogenised is not None:
            with gil:
                from_array(self.homogenised.lift(to_array(x)), x)
        return incumbent.offer(x.data())

    cdef int close_ranges(self) except -1 nogil:
        """Raises `Decided` if no search is needed, and ValueError if none can succeed."""
        self.offer_start(self.analysis.incumbent)
        cdef Closure closure = _close(self.analysis, True)
        if closure == TO_HOMOGENISE:
            with gil:
                homogenised = _rare("homogenise").homogenise(self.original)
                _close(homogenised.analysis, False)
                self.analysis, self.homogenised = homogenised.analysis, homogenised
        self.has_ranges = closure != SOLVED

    cdef bint may_have_limits(self) noexcept nogil:
        """Whether the optimum may lie along a ray, or where a denominator vanishes."""
        return self.analysis.model.caps.empty() and has_open_term(self.analysis.model)


cdef enum Closure:
    RAISED = -1
    CLOSED
    SOLVED  # the ranges so far prove the best point optimal
    TO_HOMOGENISE


cdef Closure _close(Analysis analysis, bint may_homogenise) except RAISED nogil:
    cdef bint has_costly_lps = is_large(analysis.model), has_ratio_ranges = False
    cdef bint has_gap = isfinite(analysis.incumbent.value - analysis.incumbent.floor)
    if has_costly_lps and has_gap and analysis.model.caps.empty() and not is_closed(analysis.model):
        # The best point's value may close what the intervals leave open, at no LP.
        bound_by_best_value(analysis, analysis.model.interval(analysis.model.linear_row)[0])
    lift_denominators(analysis)
    bound_by_intervals(analysis.model)
    if not analysis.model.caps.empty():
        _close_with_ratio_rows(analysis)
        return CLOSED
    cdef double linear_low = analysis.least(analysis.model.linear_row, 1)
    if has_costly_lps and not is_closed(analysis.model):
        has_ratio_ranges = bound_near_point(analysis, linear_low)
    if not (is_closed(analysis.model) or has_ratio_ranges):
        bound_ratios(analysis, linear_low)
        if analysis.incumbent.raise_floor(linear_low):
            return SOLVED
    if is_closed(analysis.model) and linear_low > -INFINITY:
        analysis.incumbent.raise_floor(linear_low)
        if may_homogenise and _gains_from_homogenising(analysis.model):
            return TO_HOMOGENISE
        return CLOSED
    with gil:
        if _rare("open_regions").close(analysis, linear_low, has_ratio_ranges, may_homogenise):
            return CLOSED
        return TO_HOMOGENISE


cdef int _close_with_ratio_rows(Analysis analysis) except -1 nogil:
    if not is_closed(analysis.model):
        bound_ratios(analysis, -INFINITY)
    analysis.forget_region()
    if not tie_ranges(analysis.model, analysis.clock):
        raise Infeasible
    cdef double linear_low = analysis.least(analysis.model.linear_row, 1)
    if not is_closed(analysis.model) or linear_low == -INFINITY:
        with gil:
            _rare("open_regions").close_with_ratio_rows(analysis, linear_low)


cdef bint _gains_from_homogenising(Model model) except -1 nogil:
    """It takes out what the denominators have in common, which a tree would split in each of them.

    But no row can then stay outside the LP, and each bound but 0 becomes one.
    """
    cdef int j, term, rows = model.m
    if model.p < MANY_RATIOS or not model.integers.empty() or suits_boxes(model):
        return False
    for j in range(model.n):
        rows += isfinite(model.given_lower[j]) and model.given_lower[j] != 0
        rows += isfinite(model.given_upper[j]) and model.given_upper[j] != 0
    for term in range(model.p):
        if model.is_convex(term):
            return False
    low, high = model.interval(model.linear_row)
    return low >= high and rows <= 8 * model.p and grow_together(model)


cdef void _onto_section(Form form, vector[double]& x) noexcept nogil:
    """Take the multiple of a point on a cone that meets the row which closes it, if any does."""
    cdef double height = 0
    if form.numbers.section == NULL:
        return
    for j in range(x.size()):
        height += form.numbers.section[j] * x[j]
    for j in range(x.size()):
        x[j] /= height


cdef bint _may_need_rewriting(Form form) noexcept nogil:
    """Whether it has ratios to lift, or integers and an equality, or is a cone."""
    cdef bint has_integers = False, has_equality = False
    for k in range(form.numbers.n):
        has_integers |= form.numbers.integer[k] != 0
    for block in form.numbers.blocks:
        for k in range(block.on_x.count):
            has_equality |= block.lower[k] == block.upper[k]
    return form.needs_lifting() or (has_integers and has_equality) or is_cone(form)


cdef object _rare(str name):
    """A module of the analysis that is written in Python. Most of them are slow to import."""
    from importlib import import_module

    return import_module(f"sumratios._core.analysis.{name}")
