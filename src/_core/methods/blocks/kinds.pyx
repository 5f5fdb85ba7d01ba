"""A kind of block with its known points; and which blocks are identical, in any order of rows."""

from libc.math cimport fabs, isfinite, round
from libc.stdint cimport uint64_t
from libc.string cimport memcpy
from libcpp.map cimport map
from libcpp.pair cimport pair

from sumratios._core.clock cimport spend
from sumratios._core.methods.blocks.piece cimport cut_out, local_row
from sumratios._core.model.matrix cimport entry_at
from sumratios._core.model.model cimport numerator_row
from sumratios._core.model.symmetry cimport Description, describe, variable_colours


cdef Kind new_kind(Model model, Block& block, Links& links, bint is_group):
    cdef Kind kind = Kind()
    cdef map[int, Line] link_rows
    cdef pair[int, Line] link
    kind.model, kind.terms = model, block.terms
    if is_group:
        kind.walk = Walk(model, block.variables, block.rows, block.terms)
    for j in range(<int>block.variables.size()):
        kind.costs.push_back(entry_at(model.matrix.row(model.linear_row), block.variables[j]))
        for entry in links.entries[block.variables[j]]:
            link_rows[entry.index].push_back(Entry(j, entry.value))
            if is_group and kind.walk.direction[j]:  # the sign of its price would vary
                kind.walk.is_possible = False
    for link in link_rows:
        kind.links.push_back(link.first)
        kind.signs.push_back(links.signs[link.first])
        kind.link_rows.push_back(link.second)
    for term in block.terms:
        row = numerator_row(model, term)
        kind.ratio_rows.push_back(local_row(model, row, block.variables))
        kind.ratio_rows.push_back(local_row(model, row + 1, block.variables))
        if is_group:
            kind.activities.push_back(kind.ratio_rows.back())
    if is_group:
        for j in kind.walk.integers:
            kind.activities.push_back(Line(1, Entry(j, 1)))
    else:
        kind.activities = kind.link_rows
    kind.piece = cut_out(model, block, kind.activities, not links.limits.empty())
    return kind


cdef class Kind:
    cdef int add_point(self, const double* x, bint is_far_out) except -2 nogil:
        """Return its pick, whether it is new or not; or -1 if a ratio is not defined there."""
        cdef size_t j, fingerprint = 0, bits = 0
        cdef Point point
        self.clean.assign(self.costs.size(), 0)
        for j in range(self.clean.size()):
            value = round(x[j]) if self.model.is_integer[self.members[0][j]] else x[j]
            if fabs(value) > 1e-13:
                self.clean[j] = value
                point.x.push_back(Entry(j, value))
                memcpy(&bits, &value, sizeof(double))
                fingerprint = (fingerprint * 1000003 + j) * 1000003 + (bits >> 32 ^ bits)
        spend(5e-7 + 2e-8 * self.clean.size())
        if self.picks.count(fingerprint):
            return self.picks[fingerprint]
        point.cost, point.is_far_out = dot(point.x, self.costs.data()), is_far_out
        for j in range(self.terms.size()):
            row = numerator_row(self.model, self.terms[j])
            above = self.model.offset[row] + dot(self.ratio_rows[2 * j], self.clean.data())
            below = self.model.offset[row + 1] + dot(self.ratio_rows[2 * j + 1], self.clean.data())
            point.cost += self.model.term_value(self.terms[j], above / below)
        if not isfinite(point.cost):
            return -1
        for j in range(self.links.size()):
            _append(point.links, self.links[j], dot(self.link_rows[j], self.clean.data()))
        for j in range(self.activities.size()):
            _append(point.activities, j, dot(self.activities[j], self.clean.data()))
        self.picks[fingerprint] = self.points.size()
        self.points.push_back(point)
        return self.points.size() - 1

    cdef int take_from(self, const double* x, bint is_far_out) except -1 nogil:
        """Add each member's part of a point of the model."""
        cdef vector[double] part
        for member in range(self.members.size()):
            part.clear()
            for j in self.members[member]:
                part.push_back(x[j])
            self.add_point(part.data(), is_far_out)

    cdef void read(self, double pick, double weight, double* x) noexcept nogil:
        """Add a multiple of a point to x, which is over the block's own variables."""
        for entry in self.points[<int>pick].x:
            x[entry.index] += weight * entry.value


cdef inline int _append(Line& line, int index, double value) except -1 nogil:
    if value != 0:
        line.push_back(Entry(index, value))


cdef vector[vector[Block]] sort_into_twins(Model model, Partition& partition) except *:
    """Sort the blocks into lists of identical ones, each with its variables in the first's order.

    Colours suggest which variables correspond, and the numbers in that order must then be equal.
    Twins can be exchanged in any point, so the ranges that are proven of one hold for all.
    """
    cdef vector[uint64_t] colours = variable_colours(model, partition.links)
    cdef map[Description, int] places  # among `twins`
    cdef vector[vector[Block]] twins
    cdef int j
    ranks = []  # by place: where the first's variables stand when they are ranked by colour
    for block in partition.blocks:
        ranked = [item[1] for item in sorted([(colours[j], j) for j in block.variables])]
        description = describe(model, ranked, block.rows, block.terms)
        if not places.count(description):
            places[description] = len(ranks)
            ranks.append(sorted(range(len(ranked)), key=ranked.__getitem__))
            twins.resize(len(ranks))
        block.variables = [ranked[j] for j in ranks[places[description]]]
        twins[places[description]].push_back(block)
    return twins
