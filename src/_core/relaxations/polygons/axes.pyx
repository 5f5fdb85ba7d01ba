"""Many denominators over a few variables: bounding those variables bounds them all."""

from libc.math cimport INFINITY, fabs, pow

from sumratios._core.geometry.polygon cimport CAPACITY, Box, clip_to_box, simplify
from sumratios._core.model.matrix cimport Span
from sumratios._core.model.model cimport denominator_row
from sumratios._core.relaxations.polygons.columns cimport Ratio

cdef double SUCCESS = 0.3  # the share of the gap to leave, for the LPs of a whole round of clips


cdef class AxisTightener:
    def __init__(self, PolygonLP program):
        self.program = program
        self.axes = find_axes(program.model, True)

    cdef bint takes_round(self, size_t clips) noexcept nogil:
        """Whether to stand in for a round of that many clips."""
        self.had_round = False
        if not 0 < 2 * self.axes.size() < clips:
            return False
        self.relative_cost = 2.0 * self.axes.size() / clips
        self.rest -= 1
        self.had_round = self.rest < 0
        return self.had_round

    cdef bint judge(self, double gap_left) noexcept nogil:
        """Whether the last round was its own; if so, learn what share of the gap it left."""
        cdef bint paid = gap_left < pow(SUCCESS, self.relative_cost)
        if self.had_round:  # some gaps need narrower ratios instead
            self.rest = self.next_rest = 0 if paid else 4 * self.next_rest + 2
        return self.had_round

    cdef bint tighten(self) except -1 nogil:
        """Two LPs for each axis. False if no point below the cutoff is left."""
        cdef int j
        cdef size_t k
        self.low.clear()
        self.high.clear()
        for j in self.axes:
            self.low.push_back(self.program.least_of_variable(j, 1))
            if self.low.back() == INFINITY:
                return False
        for j in self.axes:
            self.high.push_back(-self.program.least_of_variable(j, -1))
            if self.high.back() == -INFINITY:
                return False
        for k in range(self.program.columns.ratios.size()):
            self._clip_denominator(k)
            if self.program.columns.ratios[k].polygon.size == 0:
                return False
        return True

    cdef void _clip_denominator(self, int k) noexcept nogil:
        cdef Ratio* ratio = &self.program.columns.ratios[k]
        cdef int row = denominator_row(self.program.model, ratio.term)
        cdef double least = self.program.model.offset[row], most = least, a, first, second
        cdef size_t axis
        for axis in range(self.axes.size()):
            a = coefficient(self.program.model, row, self.axes[axis])
            if a != 0:
                first, second = a * self.low[axis], a * self.high[axis]
                if a < 0:
                    first, second = second, first
                least += first - 1e-14 * (fabs(first) + fabs(least))
                most += second + 1e-14 * (fabs(second) + fabs(most))
        simplify(&ratio.polygon, CAPACITY - 2)
        clip_to_box(&ratio.polygon, Box(least, most, -INFINITY, INFINITY))
        ratio.changed = True


cdef vector[int] find_axes(Model model, bint denominators_only) noexcept nogil:
    """The variables in the denominators, or else all in a ratio and all integers.

    The list is empty if there are more than MOST_AXES.
    """
    cdef vector[int] axes
    cdef Span column
    cdef int j, k, row
    cdef bint matters
    for j in range(model.n):
        column, matters = model.matrix.column(j), model.is_integer[j] and not denominators_only
        for k in range(column.size):
            row = column.index[k]
            if model.m <= row < model.linear_row and (not denominators_only or (row - model.m) % 2):
                matters |= column.value[k * column.stride] != 0
        if matters and axes.size() == MOST_AXES:
            axes.clear()
            break
        if matters:
            axes.push_back(j)
    return axes


cdef double coefficient(Model model, int row, int variable) noexcept nogil:
    cdef Span entries = model.matrix.row(row)
    cdef int k
    if model.matrix.is_dense:
        return entries.value[variable]
    for k in range(entries.size):
        if entries.index[k] == variable:
            return entries.value[k]
    return 0
