"""Finds the blocks that are identical, in any order of rows and columns."""

from collections import defaultdict

import numpy as np

from libc.math cimport fabs, round
from libc.string cimport memcpy

from sumratios._core.integers.program cimport Entry
from sumratios._core.methods.blocks.piece cimport cut_out
from sumratios._core.model.matrix cimport Span

cdef int REFINEMENTS = 2


cdef class Kind:
    def __init__(self, Model model, list variables, list rows, list terms, list links):
        """`links` has each variable's entries in the linking rows."""
        cdef Line line
        self.model, self.n = model, len(variables)
        self.walk = Walk(model, variables, rows, terms)
        self.costs = self.walk.cost
        for j, entries in enumerate(links):
            line.clear()
            for link, value in entries:
                line.push_back(Entry(link, value))
            self.links.push_back(line)
            self.walk.is_possible &= not (entries and self.walk.direction[j])
        piece = cut_out(model, variables, rows, terms, True, np.array([self.costs]), [])
        self.piece = piece._replace(activities=piece.den)

    cdef bint add_column(self, const double* x) except -1:
        """False if it is known, or a ratio is not defined there."""
        cdef Walk walk = self.walk
        cdef vector[double] rows = walk.offset
        cdef size_t key = 0, bits = 0
        cdef Column column
        cdef Entry entry, other
        cdef double value
        cdef int j, row
        parts, column.cost = defaultdict(float), 0
        for j in range(self.n):
            value = round(x[j]) if self.model.is_integer[self.members[0][j]] else x[j]
            if fabs(value) > 1e-13:
                column.coordinates.push_back(Entry(j, value))
                memcpy(&bits, &value, sizeof(double))
                key = (key * 1000003 + j) * 1000003 + (bits >> 32 ^ bits)
        if not self.fingerprints.insert(key).second:
            return False
        for entry in column.coordinates:
            j, value = entry.index, entry.value
            column.cost += self.costs[j] * value
            for other in walk.columns[j]:
                rows[other.index] += other.value * value
            for other in self.links[j]:
                parts[other.index] += other.value * value
        for j, value in parts.items():
            column.links.push_back(Entry(j, value))
        for j in range(<int>walk.terms.size()):
            row = walk.constraints + 2 * j
            if not rows[row + 1] > 0:
                return False
            column.cost += self.model.term_value(walk.terms[j], rows[row] / rows[row + 1])
            column.coordinates.push_back(Entry(self.n + j, rows[row + 1]))
        self.columns.push_back(column)
        return True

    cdef void read(self, int column, double share, double* x) noexcept:
        """Add a share of a column's variables to x."""
        cdef Entry entry
        for entry in self.columns[column].coordinates:
            if entry.index < self.n:
                x[entry.index] += share * entry.value


cdef double coordinate(Column* column, int k) noexcept:
    cdef int low = 0, high = column.coordinates.size(), middle
    while low < high:
        middle = (low + high) // 2
        if column.coordinates[middle].index == k:
            return column.coordinates[middle].value
        if column.coordinates[middle].index < k:
            low = middle + 1
        else:
            high = middle
    return 0


cdef list sort_into_kinds(Model model, partition, vector[int]& links):
    """`links` may name a row twice."""
    cdef Kind kind
    in_links, kinds = defaultdict(list), {}
    for link in range(links.size()):
        for j, value in _entries(model, links[link]):
            in_links[j].append((link, value))
    costs = dict(_entries(model, model.linear_row))
    for variables, rows, terms in zip(*partition[:3]):
        labels = {j: _label(model, j, costs.get(j, 0.0), in_links[j]) for j in variables}
        order, description = _canonical(labels, _lines(model, rows, terms))
        if description not in kinds:
            kind = Kind(model, variables, rows, terms, [in_links[j] for j in variables])
            kinds[description] = kind, np.argsort(order).tolist()
        kind, places = kinds[description]
        kind.members.push_back([order[place] for place in places])
    return [found[0] for found in kinds.values()]


cdef tuple _label(Model model, int j, double cost, list links):
    return <int>model.is_integer[j], model.lower[j], model.upper[j], cost, tuple(links)


cdef list _lines(Model model, list rows, list terms):
    """Each is a label, and entries of (variable, role, value)."""
    cdef int row, term
    lines = [
        ((0, model.row_lower[row], model.row_upper[row]),
         [(j, 0, value) for j, value in _entries(model, row)])
        for row in rows
    ]
    caps = {cap["term"]: cap for cap in <list>model.caps}
    for term in terms:
        row = model.m + 2 * term
        label = 1, model.weight[term], model.offset[row], model.offset[row + 1]
        label += model.ranges[term].d_low, model.row_lower[row + 1]
        entries = [(j, k, value) for k in range(2) for j, value in _entries(model, row + k)]
        if term in caps:
            label += (caps[term]["base"],)
            entries.append((caps[term]["variable"], 2, caps[term]["slope"]))
        lines.append((label, entries))
    return lines


cdef tuple _canonical(dict labels, list lines):
    """An order of the variables that depends on their roles alone, and the block in that order."""
    colours = {j: hash(label) for j, label in labels.items()}
    for _ in range(REFINEMENTS):
        seen = defaultdict(list)
        for label, entries in lines:
            colour = hash((label, tuple(sorted([(colours[e[0]], e[1:]) for e in entries]))))
            for j, role, value in entries:
                seen[j].append((colour, role, value))
        colours = {j: hash((colour, tuple(sorted(seen[j])))) for j, colour in colours.items()}
    order = sorted(labels, key=colours.get)
    place = {j: k for k, j in enumerate(order)}
    described = [
        (label, tuple(sorted([(place[e[0]], e[1:]) for e in entries]))) for label, entries in lines
    ]
    return order, (tuple([labels[j] for j in order]), tuple(sorted(described)))


cdef list _entries(Model model, int row):
    cdef Span entries = model.matrix.row(row)
    cdef int k
    return [(entries.index[k], entries.value[k]) for k in range(entries.size) if entries.value[k]]
