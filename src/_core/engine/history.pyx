"""The history of a solve."""

from libc.math cimport INFINITY

cdef size_t LONGEST = 2000


cdef class History:
    cdef void reset(self) noexcept nogil:
        self.milestones.clear()
        self.value, self.bound, self.spacing, self.withdrawals = INFINITY, -INFINITY, 0, 0

    cdef int record(self, Milestone now, int withdrawals) except -1 nogil:
        if now.bound < self.bound and withdrawals > self.withdrawals:
            # A point has refuted a MIP's bound, so the past falls back on the one that is left.
            self.bound, self.withdrawals = now.bound, withdrawals
            for k in range(self.milestones.size()):
                self.milestones[k].bound = min(self.milestones[k].bound, now.bound)
        cdef bint has_better_point = now.value < self.value
        cdef bint has_better_bound = now.bound > self.bound
        cdef bint is_due = (
            self.milestones.empty() or now.seconds >= self.milestones.back().seconds + self.spacing
        )
        self.value, self.bound = now.value, min(max(now.bound, self.bound), now.value)
        if has_better_point or (has_better_bound and is_due):
            self.milestones.push_back(Milestone(now.seconds, self.value, self.bound))
        if self.milestones.size() > LONGEST:
            for k in range(LONGEST // 2 + 1):
                self.milestones[k] = self.milestones[2 * k]
            self.milestones.resize(LONGEST // 2 + 1)
            self.spacing = 2 * now.seconds / LONGEST

    cdef list until(self, Milestone last):
        """The milestones, ending with the result's own figures and never better than those."""
        cdef double best = last.value if last.value < INFINITY else -INFINITY
        entries = []
        for past in self.milestones:
            entries.append((past.seconds, max(past.value, best), min(past.bound, last.bound)))
        entries.append((last.seconds, last.value, last.bound))
        return entries
