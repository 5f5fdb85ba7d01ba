"""The log of a search that is to be checked in exact arithmetic.

The checker's polygons are the exact intersections of the logged half-planes, so they lie within the
search's own, which err outward. Each bound gives up a margin, for the rounding between the model
and the user's numbers and for the slack that the checker allows in a row.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport fill

from sumratios._core.geometry.polygon cimport bounding_box
from sumratios._core.model.matrix cimport add_entry
from sumratios._core.model.model cimport Model
from sumratios._core.region.proof cimport is_far_away
from sumratios._core.tolerances cimport CERTIFICATE_MARGIN, PROOF_NOISE


@cython.final
cdef class Log:
    cdef int begin(self, PolygonColumns columns, sizes) except -1:
        """Start at the root. `sizes` has the form's rows' sizes at the model's origin."""
        cdef SparseRow objective
        self.columns = columns
        for r in range(columns.model.matrix.rows):
            scale = fabs(columns.model.memory.row_scale[r])
            self.fixed_size.push_back(scale * sizes[_row_of_form(columns.model, r)])
        self.terms.resize(columns.model.n)
        add_entry(objective, columns.model.linear_row, 1)
        self.sums.push_back(objective)
        self.enter(-1, Split(False, 0, 0, 0, 0), False)

    cdef int enter(self, int parent, Split branch, bint is_second) except -1 nogil:
        cdef Entry entry
        self.current, self.noted, entry.closing = self.entries.size(), -1, 0
        entry.children[0] = entry.children[1] = -1
        if parent >= 0:
            self.entries[parent].branch, entry.closing = branch, self.entries[parent].closing
            self.entries[parent].children[is_second] = self.current
        self.entries.push_back(entry)

    cdef double margin(self) noexcept nogil:
        """What the proof of the last LP must give up."""
        cdef const double* weights = self.columns.region.combination.data()
        cdef double size = fabs(weights[self.columns.model.linear_row]) * _size_of_ratios(self)
        fill(self.terms.begin(), self.terms.end(), 0.0)
        for r in self.columns.region.rows_used:
            size += fabs(weights[r]) * self.fixed_size[r]
            row = self.columns.model.matrix.row(r)
            for k in range(row.size):
                self.terms[row.index[k]] += fabs(weights[r] * row.value[k])
        for j in range(self.terms.size()):
            cost = self.columns.region.reduced[j]
            lower, upper = self.columns.region.lower[j], self.columns.region.upper[j]
            reach = max(fabs(lower), fabs(upper))
            if fabs(cost) > 2 * CERTIFICATE_MARGIN * self.terms[j]:  # only the cheaper end counts
                reach = fabs(lower if cost > 0 else upper)
            elif is_far_away(reach):  # the proof may have taken the cost for noise
                reach *= 2 * PROOF_NOISE / CERTIFICATE_MARGIN
            size += self.terms[j] * reach
        return CERTIFICATE_MARGIN * size

    cdef double row_margin(self, int row) noexcept nogil:
        """The same for one row over the variables' bounds. The linear row brings the ratios."""
        cdef double size = self.fixed_size[row]
        entries = self.columns.model.matrix.row(row)
        for k in range(entries.size):
            j = entries.index[k]
            reach = max(-self.columns.model.lower[j], self.columns.model.upper[j])
            size += fabs(entries.value[k]) * reach
        if row == self.columns.model.linear_row:
            size += 2 * _size_of_ratios(self)
        return CERTIFICATE_MARGIN * size

    cdef int last_sum(self) except -1 nogil:
        """Keep the weights that gave the last LP's proof, and return their number."""
        cdef SparseRow weights
        if self.noted != self.columns.region.solves:
            for r in self.columns.region.rows_used:
                if self.columns.region.combination[r] != 0:
                    add_entry(weights, r, self.columns.region.combination[r])
            self.sums.push_back(weights)
            self.noted = self.columns.region.solves
            self.numbers += 2 * weights.index.size()
        return self.sums.size() - 1

    cdef int close(self, int closing) except -1 nogil:
        self.entries[self.current].closing = closing

    cdef int cut_polygon(self, int k, double a, double b, double level, int by) except -1 nogil:
        """A sum shows that a N + b D is at least the level."""
        if level > -INFINITY:
            self.entries[self.current].cuts.push_back(Cut(Split(False, k, a, b, level), by))
            self.numbers += 6

    cdef int cut_variable(self, int j, double sign, double level) except -1 nogil:
        """The last LP shows that sign * x[j] is above the level."""
        cdef Cut cut = Cut(Split(True, j, sign, 0, level), self.last_sum())
        self.entries[self.current].cuts.push_back(cut)
        self.numbers += 6

    cdef double cut_denominator(self, int k, double sign, double level) except? -1 nogil:
        """The variables' bounds keep sign * D at the level or above. Return it less the margin."""
        cdef SparseRow weights
        cdef int row = self.columns.ratios[k].row + 1
        add_entry(weights, row, sign)
        self.sums.push_back(weights)
        self.noted, level = -1, level - self.row_margin(row)
        self.cut_polygon(k, 0, sign, level, self.sums.size() - 1)
        return level

    def export(self):
        """The steps, depth first, and the sums that they use, in the form's own units.

        A ratio goes by its index in the form. A sum is a pair of lists, of rows and of weights,
        where the rows are the form's constraints, then N and D of each ratio, then the objective.
        """
        cdef vector[int] stack = [0] if self.entries.size() else []
        steps, used = [], {}
        while not stack.empty():
            place = stack.back()
            stack.pop_back()
            if place < 0:  # a child that has only its parent's bound
                steps.append(["close", used.setdefault(self.entries[~place].closing, len(used))])
                continue
            entry = &self.entries[place]
            for cut in entry.cuts:
                steps.append(_step(self.columns, cut.split))
                steps.append(["close", used.setdefault(cut.closing, len(used))])
            if max(entry.children[0], entry.children[1]) < 0:
                stack.push_back(~place)
                continue
            steps.append(_step(self.columns, entry.branch))
            for side in range(1, -1, -1):
                child = entry.children[side] if entry.children[side] >= 0 else ~place
                stack.push_back(child)
        return steps, [_sum(self.columns.model, self.sums[k]) for k in used]


cdef list _step(PolygonColumns columns, Split split):
    model = columns.model
    if split.on_variable:
        level = split.a * model.shift[split.index] + model.scale[split.index] * split.level
        return ["variable", split.index, split.a, level]
    ratio = &columns.ratios[split.index]
    scale = &model.memory.row_scale[ratio.row]
    return ["ratio", model.origin[ratio.term], split.a * scale[0], split.b * scale[1], split.level]


cdef tuple _sum(Model model, SparseRow weights):
    for k in range(weights.index.size()):
        weights.value[k] *= model.memory.row_scale[weights.index[k]]
        weights.index[k] = _row_of_form(model, weights.index[k])
    return weights.index, weights.value


cdef int _row_of_form(Model model, int row) except -1:
    if row < model.m:
        return row
    if row == model.linear_row:
        return model.m + 2 * len(model.form.weights)
    return model.m + 2 * model.origin[(row - model.m) // 2] + (row - model.m) % 2


cdef double _size_of_ratios(Log log) noexcept nogil:
    cdef double size = 0
    for k in range(log.columns.ratios.size()):
        box = bounding_box(&log.columns.ratios[k].polygon)
        size += log.columns.ratios[k].weight * max(-box.t_low, box.t_high, 0.0)
    return size
