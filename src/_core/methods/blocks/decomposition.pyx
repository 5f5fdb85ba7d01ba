"""Turns a partition into blocks."""

import numpy as np

from libc.math cimport INFINITY

from sumratios._core.clock cimport Clock
from sumratios._core.methods.blocks.block cimport ScalarBlock
from sumratios._core.methods.blocks.nested cimport NestedBlock
from sumratios._core.model.matrix cimport Span


cdef class Decomposition:
    def __init__(self, Model model, partition, solve, Clock clock):
        self.model, self.blocks, self.links, self.solve = model, [], partition.links, solve
        shared = np.zeros((1 + len(self.links), model.n))
        cdef double[:, ::1] view = shared
        cdef int k, row
        for k, row in enumerate([model.linear_row, *self.links]):
            model.matrix.add_row(row, 1, &view[k, 0])
        for variables, rows, terms in zip(*partition[:3]):
            clock.check()
            if len(variables) == 1 and len(terms) <= 1 and _are_plain(model, terms):
                column = _column(model, variables[0], self.links)
                if _is_scalar(model, variables[0], rows, terms, column):
                    self.blocks.append(ScalarBlock(model, variables[0], terms, column))
                    continue
            self.blocks.append(
                NestedBlock(model, variables, rows, terms, self.links, shared[:, variables])
            )

    cdef int add_point(self, x) except -1:
        """Give every block its part of a feasible point."""
        for block in self.blocks:
            if isinstance(block, NestedBlock):
                (<NestedBlock>block).add_sample(x[(<NestedBlock>block).variables], False)
        return 0


cdef dict _column(Model model, int variable, list links):
    cdef Span entries = model.matrix.column(variable)
    cdef int k, row
    column = {}
    for k in range(entries.size):
        row = entries.index[k]
        value = entries.value[k * entries.stride]
        if value != 0:
            column[-1 - links.index(row) if row in links else row] = value
    return column


cdef bint _is_scalar(Model model, int variable, list rows, list terms, dict column) except -1:
    """Whether its bounds are finite, imply its rows, and keep its denominator positive."""
    cdef double low, high
    if not model.upper[variable] - model.lower[variable] < INFINITY:
        return False
    for row in rows:
        entry = column.get(row, 0)
        low, high = sorted([entry * model.lower[variable], entry * model.upper[variable]])
        if low < model.row_lower[row] - 1e-12 or high > model.row_upper[row] + 1e-12:
            return False
    return all([model.interval(model.m + 2 * term + 1)[0] > 0 for term in terms])


cdef bint _are_plain(Model model, list terms) except -1:
    return all([model.weight[term] > 0 and not model.has_squares for term in terms])
