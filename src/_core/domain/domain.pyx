"""The bounds of a node, and their propagation."""

from libc.math cimport INFINITY, fabs

from sumratios._core.clock cimport spend
from sumratios._core.domain.program cimport Entry
from sumratios._core.model.matrix cimport Matrix, SparseRow, add_entry
from sumratios._core.model.propagator cimport Activity, whole_below
from sumratios._core.tolerances cimport PROPAGATION_SLACK

cdef double WORTH_NOTING = 0.02  # of a wide variable's range; smaller steps might never end
cdef int MOST_VISITS = 20  # to each constraint, on average
cdef double FAR = 1e12  # a bound beyond this is no better than none


cdef class Domain(Propagator):
    def __init__(self, Program program):
        self.lower, self.upper, self.step = program.lower, program.upper, program.step
        self.leeway = 1
        self.matrix = Matrix(program.rows.size() + 1, program.cost.size(), 0)  # 0 makes it sparse
        self.watchers.resize(2 * self.lower.size())
        self.is_queued.resize(program.rows.size() + 1)
        for j in range(program.cost.size()):
            if program.cost[j] != 0:
                self.costs.push_back(Entry(j, program.cost[j]))
        _add_row(self, self.costs, -INFINITY, INFINITY)
        for r in range(program.rows.size()):
            _add_row(self, program.rows[r], program.row_lower[r], program.row_upper[r])

    cdef int watch(self, int variable, int constraint) except -1 nogil:
        """Have `apply` called for a subclass's constraint whenever the variable's bounds move."""
        self.is_queued.resize(max(self.is_queued.size(), <size_t>constraint + 1))
        self.watchers[2 * variable].push_back(constraint)
        self.watchers[2 * variable + 1].push_back(constraint)
        self.wake(constraint)

    cdef void restore(self, vector[double]& lower, vector[double]& upper) noexcept nogil:
        """Go back to bounds that had been propagated."""
        self.lower, self.upper, self.is_empty, self.leeway = lower, upper, False, 1
        self.clear_queue()

    cdef void keep_as_root(self) noexcept nogil:
        """Propagate, and remember the result for `restore_root`."""
        self.root_is_empty |= not self.propagate()
        self.root_lower, self.root_upper = self.lower, self.upper

    cdef void restore_root(self) noexcept nogil:
        self.restore(self.root_lower, self.root_upper)
        self.is_empty = self.root_is_empty

    cdef void set_cutoff(self, double cutoff) noexcept nogil:
        self.row_upper[0] = cutoff
        self.wake(0)

    cdef void narrow(self, int j, double lower, double upper) noexcept nogil:
        cdef double step = self.step[j]
        if step:
            lower = -step * whole_below(-lower / step, self.leeway)
            upper = step * whole_below(upper / step, self.leeway)
        if lower > self.lower[j]:
            self.is_empty |= lower > self.upper[j] + self.leeway * _overlap(lower, step)
            self.lower[j] = min(lower, self.upper[j])
            self.fixings += step > 0
            for constraint in self.watchers[2 * j]:
                self.wake(constraint)
        if upper < self.upper[j]:
            self.is_empty |= upper < self.lower[j] - self.leeway * _overlap(upper, step)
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
        spend(3e-9 * self.work_off_queue(MOST_VISITS, None))
        return not self.is_empty

    cdef bint adjust_slack(self, Activity* row) noexcept nogil:
        if row.open < 0:
            self.is_empty |= row.slack < -self.leeway * PROPAGATION_SLACK * (1 + row.size)
            row.slack = max(row.slack, 0.0)
        return row.open >= 0 or not self.is_empty

    cdef void take_bound(self, int j, double a, double bound, Activity* row) noexcept nogil:
        if a > 0:
            self.imply(j, -INFINITY, bound)
        else:
            self.imply(j, bound, INFINITY)


cdef int _add_row(Domain domain, Line& line, double lower, double upper) except -1:
    cdef int row = domain.matrix.rows
    cdef SparseRow entries
    for entry in line:
        add_entry(entries, entry.index, entry.value)
        if row == 0 or upper < INFINITY:
            domain.watchers[2 * entry.index + (entry.value < 0)].push_back(row)
        if lower > -INFINITY:
            domain.watchers[2 * entry.index + (entry.value > 0)].push_back(row)
    domain.row_lower.push_back(lower)
    domain.row_upper.push_back(upper)
    domain.wake(row)
    return domain.matrix.append(entries)


cdef inline double _overlap(double bound, double step) noexcept nogil:
    return 0 if step else PROPAGATION_SLACK * (1 + min(fabs(bound), FAR))
