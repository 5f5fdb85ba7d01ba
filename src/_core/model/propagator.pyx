"""Bound propagation, for the model's first bounds and for every node.

A term can exceed its least value only by the slack that its row has while every term is least.
"""

from libc.math cimport INFINITY

from sumratios._core.model.matrix cimport Span
from sumratios._core.model.pacing cimport check_in_pass


cdef class Propagator:
    cdef void wake(self, int constraint) noexcept nogil:
        if not self.is_queued[constraint]:
            self.is_queued[constraint] = True
            self.queue.push_back(constraint)

    cdef void clear_queue(self) noexcept nogil:
        for constraint in self.queue:
            self.is_queued[constraint] = False
        self.queue.clear()

    cdef long long work_off_queue(self, int most_visits, Clock clock) except -1 nogil:
        """Apply the queued constraints, each at most `most_visits` times on average.

        Return the work, as a number of entries. With no clock, it is never interrupted.
        """
        cdef size_t k = 0, most = most_visits * self.is_queued.size()
        cdef long long work = 0
        while k < min(self.queue.size(), most) and not self.is_empty:
            if clock is not None:
                check_in_pass(clock, k)
            self.is_queued[self.queue[k]] = False
            work += 8 + self.apply(self.queue[k])
            k += 1
        self.clear_queue()
        return work

    cdef int apply(self, int constraint) except -1 nogil:
        """Tighten the bounds by one constraint. Return its number of entries, if it is a row."""
        if self.row_upper[constraint] < INFINITY:
            self._apply_side(constraint, 1, self.row_upper[constraint])
        if self.row_lower[constraint] > -INFINITY:
            self._apply_side(constraint, -1, -self.row_lower[constraint])
        return self.matrix.row(constraint).size

    cdef void _apply_side(self, int row, double sign, double limit) noexcept nogil:
        """Apply sign * row <= limit."""
        cdef Span entries = self.matrix.row(row)
        cdef const double* lower = self.lower.data()
        cdef const double* upper = self.upper.data()
        cdef double slack = limit, size = fabs(limit), widest = 0, a, least, bound
        cdef int k, j, terms = 0, open = -1
        for k in range(entries.size):
            a, j = sign * entries.value[k], entries.index[k]
            if a == 0:
                continue
            least = min(a * lower[j], a * upper[j])
            if least > -INFINITY:
                slack, size = slack - least, size + fabs(least)
                terms += least != 0
                widest = max(widest, fabs(a) * (upper[j] - lower[j]))
            elif open >= 0:
                return  # two terms without a least value leave each other free
            else:
                open = k
        # Each term costs the sum two roundings at most. The least margin also covers the bound's,
        # and decimals that have no binary form: 0.1 * 3 exceeds 0.3, yet x = 3 meets 0.1 x <= 0.3.
        slack += max(1e-13, 2.3e-16 * terms) * size
        cdef Activity activity = Activity(slack, size, limit, terms, open)
        if (open < 0 and widest <= slack) or not self.adjust_slack(&activity):
            return
        if open >= 0:
            a = sign * entries.value[open]
            self.take_bound(entries.index[open], a, activity.slack / a, &activity)
            return
        for k in range(entries.size):
            a, j = sign * entries.value[k], entries.index[k]
            if fabs(a) * (upper[j] - lower[j]) > activity.slack:
                bound = activity.slack / a + (lower[j] if a > 0 else upper[j])
                self.take_bound(j, a, bound, &activity)

    cdef bint adjust_slack(self, Activity* row) noexcept nogil:
        """Apply the subclass's tolerance to a row's slack. False if no bound is to follow."""
        return False

    cdef void take_bound(self, int j, double a, double bound, Activity* row) noexcept nogil:
        """Consider an implied bound: the variable's upper one if a > 0, and else its lower one."""
