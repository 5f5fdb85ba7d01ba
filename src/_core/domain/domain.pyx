"""Bound propagation."""

from libc.math cimport INFINITY, fabs

from sumratios._core.clock cimport spend
from sumratios._core.domain.program cimport Entry
from sumratios._core.model.activity cimport (
    Activity,
    add_term,
    allow_for_rounding,
    implied_bound,
    no_terms,
    whole_above,
    whole_below,
)
from sumratios._core.tolerances cimport PROPAGATION_SLACK

cdef double WORTH_NOTING = 0.02  # of a wide variable's range; smaller steps might never end
cdef int MOST_VISITS = 20  # to each constraint, on average
cdef double FAR = 1e12  # a bound beyond this is no better than none


cdef class Domain:
    def __init__(self, Program program):
        cdef Line costs
        cdef Entry entry
        cdef size_t r
        self.lower, self.upper, self.step = program.lower, program.upper, program.step
        for r in range(program.cost.size()):
            if program.cost[r] != 0:
                costs.push_back(Entry(r, program.cost[r]))
        self.rows, self.row_lower = program.rows, program.row_lower
        self.row_upper = program.row_upper
        self.rows.insert(self.rows.begin(), costs)
        self.row_lower.insert(self.row_lower.begin(), -INFINITY)
        self.row_upper.insert(self.row_upper.begin(), INFINITY)
        self.watchers.resize(2 * self.lower.size())
        self.is_queued.resize(self.rows.size())
        for r in range(self.rows.size()):
            for entry in self.rows[r]:
                if r == 0 or self.row_upper[r] < INFINITY:
                    self.watchers[2 * entry.index + (entry.value < 0)].push_back(r)
                if self.row_lower[r] > -INFINITY:
                    self.watchers[2 * entry.index + (entry.value > 0)].push_back(r)
            self.wake(r)

    cdef int watch(self, int variable, int constraint) except -1 nogil:
        """Have `apply` called for a subclass's constraint whenever the variable's bounds move."""
        self.is_queued.resize(max(self.is_queued.size(), <size_t>constraint + 1))
        self.watchers[2 * variable].push_back(constraint)
        self.watchers[2 * variable + 1].push_back(constraint)
        self.wake(constraint)
        return 0

    cdef void restore(self, vector[double]& lower, vector[double]& upper) noexcept nogil:
        """Go back to bounds that had been propagated."""
        cdef int constraint
        self.lower, self.upper, self.is_empty = lower, upper, False
        for constraint in self.queue:
            self.is_queued[constraint] = False
        self.queue.clear()

    cdef void keep_as_root(self) noexcept nogil:
        """Propagate, and remember the result for `restore_root`."""
        self.root_is_empty |= not self.propagate()
        self.root_lower, self.root_upper = self.lower, self.upper

    cdef void restore_root(self) noexcept nogil:
        self.restore(self.root_lower, self.root_upper)
        self.is_empty = self.root_is_empty

    cdef void wake(self, int constraint) noexcept nogil:
        if not self.is_queued[constraint]:
            self.is_queued[constraint] = True
            self.queue.push_back(constraint)

    cdef void set_cutoff(self, double cutoff) noexcept nogil:
        self.row_upper[0] = cutoff
        self.wake(0)

    cdef void narrow(self, int j, double lower, double upper) noexcept nogil:
        cdef double step = self.step[j]
        cdef int constraint
        if step:
            lower = step * whole_above(lower / step)
            upper = step * whole_below(upper / step)
        if lower > self.lower[j]:
            self.is_empty |= lower > self.upper[j] + _leeway(lower, step)
            self.lower[j] = min(lower, self.upper[j])
            self.fixings += step > 0
            for constraint in self.watchers[2 * j]:
                self.wake(constraint)
        if upper < self.upper[j]:
            self.is_empty |= upper < self.lower[j] - _leeway(upper, step)
            self.upper[j] = max(upper, self.lower[j])
            self.fixings += step > 0
            for constraint in self.watchers[2 * j + 1]:
                self.wake(constraint)

    cdef void imply(self, int j, double lower, double upper) noexcept nogil:
        """As `narrow`, but only by steps that are worth following up."""
        cdef double width = self.upper[j] - self.lower[j]
        if width == INFINITY:
            width = 1 + min(fabs(self.lower[j]), fabs(self.upper[j]), FAR)
        width = WORTH_NOTING * width + 1e-11
        if self.step[j] and width < self.step[j]:
            width = 0
        if not (lower > self.lower[j] + width and fabs(lower) < FAR):
            lower = -INFINITY
        if not (upper < self.upper[j] - width and fabs(upper) < FAR):
            upper = INFINITY
        if lower > -INFINITY or upper < INFINITY:
            self.narrow(j, lower, upper)

    cdef bint propagate(self) noexcept nogil:
        """False if no point is left."""
        cdef size_t k = 0, most = MOST_VISITS * self.is_queued.size()
        cdef double entries = 0
        cdef int constraint
        while k < self.queue.size():
            constraint, k = self.queue[k], k + 1
            self.is_queued[constraint] = False
            if not self.is_empty and k <= most:
                self.apply(constraint)
                entries += 8
                if <size_t>constraint < self.rows.size():
                    entries += self.rows[constraint].size()
        self.queue.clear()
        spend(3e-9 * entries)
        return not self.is_empty

    cdef void apply(self, int constraint) noexcept nogil:
        if self.row_upper[constraint] < INFINITY:
            self._apply_side(self.rows[constraint], 1, self.row_upper[constraint])
        if self.row_lower[constraint] > -INFINITY:
            self._apply_side(self.rows[constraint], -1, -self.row_lower[constraint])

    cdef void _apply_side(self, Line& row, double sign, double limit) noexcept nogil:
        """Apply sign * row <= limit."""
        cdef const double* lower = self.lower.data()
        cdef const double* upper = self.upper.data()
        cdef Activity activity = no_terms(limit)
        cdef double a, bound
        cdef int e, j, first = 0, last = row.size()
        for e in range(last):
            j = row[e].index
            if not add_term(&activity, e, sign * row[e].value, lower[j], upper[j]):
                return
        allow_for_rounding(&activity)
        if activity.open >= 0:
            first, last = activity.open, activity.open + 1
        else:
            self.is_empty |= activity.slack < -PROPAGATION_SLACK * (1 + activity.size)
            if self.is_empty or activity.widest <= activity.slack:
                return
            activity.slack = max(activity.slack, 0.0)
        for e in range(first, last):
            a, j = sign * row[e].value, row[e].index
            if fabs(a) * (upper[j] - lower[j]) > activity.slack:
                bound = implied_bound(&activity, a, lower[j], upper[j])
                if a > 0:
                    self.imply(j, -INFINITY, bound)
                else:
                    self.imply(j, bound, INFINITY)


cdef inline double _leeway(double bound, double step) noexcept nogil:
    return 0 if step else PROPAGATION_SLACK * (1 + min(fabs(bound), FAR))
