"""Nodes that are boxes on a few variables, the axes."""

from libc.math cimport floor

from sumratios._core.model.witness cimport outside


cdef class BoxRelaxation(Relaxation):
    cdef int write_bounds(self, vector[double]& box) except -1 nogil:
        """Write the root's box into an empty vector."""
        for j in self.axes:
            box.push_back(self.model.lower[j])
            box.push_back(self.model.upper[j])

    cdef int narrow(self, Node* child, bint upper) except -1 nogil:
        cdef int k = child.branch.index
        cdef double value = child.branch.value
        if self.model.is_integer[self.axes[k]]:
            value = floor(value) + 1 if upper else floor(value)
        child.data[2 * k if upper else 2 * k + 1] = value

    cdef double miss(self, Node* node) except? -1 nogil:
        cdef double miss = 0
        for k in range(node.data.size() // 2):
            value = self.model.witness.x[self.axes[k]]
            miss = max(miss, outside(value, node.data[2 * k], node.data[2 * k + 1]))
        return miss


cdef vector[int] find_axes(Model model, bint denominators_only) noexcept nogil:
    """The variables in the denominators, or else all in a ratio and all integers.

    The list is empty if there are more than MOST_AXES.
    """
    cdef vector[int] axes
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
