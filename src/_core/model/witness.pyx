"""A known optimum, which every reduction, cut, clip, fixing and prune must keep.

Only tests give a model one, as with SCIP's debug solution. The first step to lose it raises.
"""

cimport cython
from typing import NamedTuple

from libc.math cimport INFINITY, fabs


class Known(NamedTuple):
    """An optimum that a test knows, as a form takes it."""

    point: object
    blur: float = 1e-9  # how inaccurate it may be, relatively
    # Once a heuristic has the optimum, a prune may rightly drop it. This keeps the cutoff just
    # above its value instead, so that none may; the search then needs a limit.
    holds_cutoff: bool = False


class LostOptimum(AssertionError):
    """A step has discarded the known optimum, or has proven a bound beyond it."""


@cython.final
cdef class Witness:
    def __init__(self, point, double blur, bint holds_cutoff):
        self.point, self.blur, self.holds_cutoff = point, blur, holds_cutoff
        self.value = INFINITY

    cdef bint is_below(self, double cutoff) noexcept nogil:
        """If not, a step may rightly discard it."""
        return self.value + self.blur * self.magnitude < cutoff

    cdef int locate(self, System system) except -1 nogil:
        """A model is shifted first and scaled later, so either may be missing yet."""
        self.x = self.point
        for j in range(<int>system.shift.size()):
            self.x[j] -= system.shift[j]
        for j in range(<int>system.scale.size()):
            self.x[j] /= system.scale[j]
        self.rows.clear()
        for r in range(system.matrix.rows):
            self.rows.push_back(system.row_at(r, self.x.data()))

    cdef int check_system(self, System system, str step) except -1 nogil:
        """That the point is within the bounds and the rows."""
        self.locate(system)
        for j in range(system.n):
            self.check_miss(outside(self.x[j], system.lower[j], system.upper[j]), step)
        for r in range(system.matrix.rows):
            row, size, largest = system.matrix.row(r), fabs(system.offset[r]), 0
            for k in range(row.size):
                size += fabs(row.value[k] * self.x[row.index[k]])
                largest = max(largest, fabs(row.value[k]))
            self.check_level(self.rows[r], system.row_lower[r], size + 1e-3 * largest, step)
            self.check_level(-self.rows[r], -system.row_upper[r], size + 1e-3 * largest, step)

    cdef int check_level(self, double total, double level, double size, str step) except -1 nogil:
        """That a sum at the point, whose terms have this size, is at least the level."""
        if total < level:
            self.check_miss((level - total) / size, step)

    cpdef int check_bound(self, double bound, str step) except -1 nogil:
        if bound > self.value + self.blur * self.magnitude:
            raise LostOptimum(f"{step} has the bound {bound}, but a point has {self.value}")

    cdef int check_miss(self, double miss, str step) except -1 nogil:
        if miss > self.blur:
            raise LostOptimum(f"{step} has lost the known optimum, by {miss:.3g}")


cdef double outside(double value, double low, double high) noexcept nogil:
    """How far a scaled value is outside an interval, relatively; 0 within it."""
    return max(low - value, value - high, 0.0) / (1 + fabs(value))
