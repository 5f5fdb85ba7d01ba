"""A mixed-integer linear program, as the domain and the compact LP take it."""

from libc.math cimport fabs, ilogb, ldexp


cdef class Program:
    cdef void clear(self) noexcept nogil:
        self.cost.clear()
        self.lower.clear()
        self.upper.clear()
        self.step.clear()
        self.rows.clear()
        self.row_lower.clear()
        self.row_upper.clear()

    cdef int add_variable(self, double lower, double upper, double step) except -1 nogil:
        """Return its index."""
        self.cost.push_back(0)
        self.lower.push_back(lower)
        self.upper.push_back(upper)
        self.step.push_back(step)
        return self.cost.size() - 1

    cdef int add_row(self, Line& row, double lower, double upper) except -1 nogil:
        self.rows.push_back(row)
        cdef double factor = normalise(self.rows.back())
        self.row_lower.push_back(factor * lower)
        self.row_upper.push_back(factor * upper)


cdef double normalise(Line& row) noexcept nogil:
    """Bring the largest entry near 1 by a power of two, and return that factor."""
    cdef double largest = 0, factor
    for e in range(row.size()):
        largest = max(largest, fabs(row[e].value))
    factor = ldexp(1, -ilogb(largest)) if largest > 1e-200 else 1
    for e in range(row.size()):
        row[e].value *= factor
    return factor
