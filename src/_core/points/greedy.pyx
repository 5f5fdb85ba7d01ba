"""A first point over integers: add the best unit step again and again, and then exchange steps.

It starts from the lower bounds, which suits rows that limit a count or a weight, and rows that ask
for a count, a cover or an assignment. It only suggests.
"""

from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport partial_sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock, spend
from sumratios._core.model.matrix cimport Span
from sumratios._core.model.model cimport Model, numerator_row
from sumratios._core.points.walk cimport excess
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.pool cimport Node
from sumratios._core.search.relaxation cimport Relaxation

ctypedef pair[double, int] Ranked

cdef int FEWEST_VARIABLES = 30  # with fewer, the first LP comes as soon
cdef int SINGLE_STEPS = 64  # after which each look at all variables serves for more and more steps
cdef double MOST_LOOKS = 1000, MOST_ENTRIES = 5e8  # over all looks
cdef double UNDEFINED = 1e6  # stands for a ratio whose denominator is zero
cdef double SLIGHT = 1e-10  # a violation, or a denominator


cdef bint suits_greedy(Model model) except -1 nogil:
    if model.n < FEWEST_VARIABLES or model.p == 0:
        return False
    if not (model.caps.empty() and model.is_discrete()):
        return False
    for j in range(model.n):
        if model.lower[j] == -INFINITY:
            return False
    return True


cdef struct Step:
    # What raising one variable by 1 would change.
    double objective
    double violation  # of all rows together; inf if it makes any row worse


cdef class Greedy(Relaxation):
    """It leaves the root without a branch, and without a bound."""

    cdef vector[double] x, rows
    cdef double violation
    cdef vector[double] use  # by variable: the share of the rows' room that one step takes
    cdef vector[int] candidates
    cdef vector[Step] steps  # by candidate
    cdef vector[double] totals  # by variable
    cdef double entries_left
    cdef bint is_frugal  # it mends the rows with the steps that use the least room

    def __init__(self, Model model, Incumbent incumbent, Clock clock, region=None):
        Relaxation.__init__(self, model, incumbent, clock)
        self.declined_region = region
        self.restart()

    cdef bint restart(self) except -1 nogil:
        self._start()
        self.entries_left = min(MOST_LOOKS * self.model.matrix.entries, MOST_ENTRIES)
        self.is_frugal = False
        self._measure_use()
        return True

    cdef bint resumes(self) noexcept nogil:
        return True

    cdef int bound(self, Node* node) except -1 nogil:
        try:
            self._build()
            if self.violation > SLIGHT and not self.is_frugal:
                self.is_frugal = True
                self._start()
                self._build()
            self._offer()
            while self._exchange():
                self._build()
                self._offer()
        finally:
            self._offer()

    cdef int _start(self) except -1 nogil:
        self.x = self.model.lower
        self.model.evaluate(self.x.data(), self.rows)
        self.violation = 0
        for row in range(self.model.m):
            self.violation += self._excess(row, 0)

    cdef int _offer(self) except -1 nogil:
        return self.incumbent.offer(self.x.data()) if self.violation <= SLIGHT else 0

    cdef int _build(self) except -1 nogil:
        """First mend the rows as cheaply as it can, then gain the most for the room used."""
        cdef vector[Ranked] ranked
        cdef size_t k, count, taken = 0
        while self.entries_left > 0:
            self._look(-1)
            ranked.clear()
            for k in range(self.candidates.size()):
                score = self._score(self.candidates[k], self.steps[k])
                if score < INFINITY:
                    ranked.push_back(Ranked(score, self.candidates[k]))
            if ranked.empty():
                break
            count = min(1 + taken // SINGLE_STEPS * 4, ranked.size())
            partial_sort(ranked.begin(), ranked.begin() + count, ranked.end())
            for k in range(count):
                if k == 0 or self._score(ranked[k].second, self._try(ranked[k].second)) < INFINITY:
                    self._move(ranked[k].second, 1)
                    taken += 1

    cdef double _score(self, int j, Step step) noexcept nogil:
        """The lower the better; inf for a step that is of no use."""
        cdef double price = self.use[j] if self.is_frugal else step.objective
        if self.violation > SLIGHT:
            return price / -step.violation if step.violation < -SLIGHT else INFINITY
        if step.violation < INFINITY and step.objective < -1e-13 * self.model.weight[0]:
            return step.objective / self.use[j]
        return INFINITY

    cdef bint _exchange(self) except -1 nogil:
        """Take each step back in turn, for the best in its place or none. True if any has paid."""
        cdef bint has_paid = False
        if self.violation > SLIGHT:
            return False
        for j in range(self.model.n):
            if self.x[j] == self.model.lower[j] or self.entries_left <= 0:
                continue
            self.clock.check()
            self._move(j, -1)
            best, before = j, self._try(j).objective
            least = before - 1e-12 * fabs(before) - 1e-13 * self.model.weight[0]
            if self.violation <= SLIGHT and least > 0:
                best, least = -1, 0
            try:
                self._look(self._violated_row(j))
                for k in range(self.candidates.size()):
                    value = self.steps[k].objective
                    if value < least and self.violation + self.steps[k].violation <= SLIGHT:
                        best, least = self.candidates[k], value
            finally:
                if best >= 0:
                    self._move(best, 1)
            has_paid |= best != j
        return has_paid

    cdef int _look(self, int row) except -1 nogil:
        """List the steps of all variables, or of those in one row."""
        cdef double work = 0
        self.clock.check()
        self.candidates.clear()
        self.steps.clear()
        if row < 0:
            for j in range(self.model.n):
                if self.x[j] < self.model.upper[j]:
                    self.candidates.push_back(j)
        else:
            entries = self.model.matrix.row(row)
            for k in range(entries.size):
                j = entries.index[k]
                if self.x[j] < self.model.upper[j] and entries.value[k] != 0:
                    self.candidates.push_back(j)
        if self.model.matrix.is_dense and 8 * self.candidates.size() > <size_t>self.model.n:
            self._sum_by_rows()
            for j in self.candidates:
                self.steps.push_back(Step(self.totals[j], self._change_of_violation(j)))
            work = self.model.matrix.entries
        else:
            for j in self.candidates:
                self.steps.push_back(self._try(j))
                work += self.model.matrix.column(j).size
        self.entries_left -= work + 100
        spend(2e-9 * work)

    cdef void _sum_by_rows(self) noexcept nogil:
        """The objective's change with each variable. On dense rows this loop is vectorised."""
        cdef Span linear = self.model.matrix.row(self.model.linear_row)
        self.totals.assign(linear.value, linear.value + self.model.n)
        cdef double* totals = self.totals.data()
        cdef const double* above
        cdef const double* below
        cdef bint squares = self.model.has_squares
        cdef int term, j, row, size = self.model.n
        for term in range(self.model.p):
            row, weight = numerator_row(self.model, term), self.model.weight[term]
            above, below = self.model.matrix.row(row).value, self.model.matrix.row(row + 1).value
            n, d = self.rows[row], self.rows[row + 1]
            now = _value(n, d, squares)
            for j in range(size):
                t = _value(n + above[j], d + below[j], squares)
                totals[j] += weight * (t - now)

    cdef Step _try(self, int j) noexcept nogil:
        cdef Span column = self.model.matrix.column(j)
        cdef Step step = Step(0, self._change_of_violation(j))
        cdef int k = 0, row, term
        while k < column.size and step.violation < INFINITY:
            row = column.index[k]
            if row < self.model.m or row == self.model.linear_row:
                if row == self.model.linear_row:
                    step.objective += column.value[k * column.stride]
                k += 1
                continue
            term = (row - self.model.m) // 2
            row = numerator_row(self.model, term)
            n, d = self.rows[row], self.rows[row + 1]
            step.objective -= self.model.weight[term] * _value(n, d, self.model.has_squares)
            if column.index[k] == row:
                n, k = n + column.value[k * column.stride], k + 1
            if k < column.size and column.index[k] == row + 1:
                d, k = d + column.value[k * column.stride], k + 1
            step.objective += self.model.weight[term] * _value(n, d, self.model.has_squares)
        return step

    cdef double _change_of_violation(self, int j) noexcept nogil:
        cdef Span column = self.model.matrix.column(j)
        cdef double total = 0, change
        for k in range(column.size):
            row = column.index[k]
            if row >= self.model.m:
                break
            change = self._excess(row, column.value[k * column.stride]) - self._excess(row, 0)
            if change > SLIGHT:
                return INFINITY
            total += change
        return total

    cdef int _violated_row(self, int j) noexcept nogil:
        """A violated row that holds this variable, or -1."""
        cdef Span column = self.model.matrix.column(j)
        for k in range(column.size):
            if column.index[k] < self.model.m and self._excess(column.index[k], 0) > SLIGHT:
                return column.index[k]
        return -1

    cdef void _move(self, int j, double change) noexcept nogil:
        cdef Span column = self.model.matrix.column(j)
        self.x[j] += change
        for k in range(column.size):
            row = column.index[k]
            if row < self.model.m:
                self.violation += self._excess(row, change * column.value[k * column.stride])
                self.violation -= self._excess(row, 0)
            self.rows[row] += change * column.value[k * column.stride]

    cdef inline double _excess(self, int row, double change) noexcept nogil:
        cdef double value = self.rows[row] + change
        return excess(value, self.model.row_lower[row], self.model.row_upper[row])

    cdef int _measure_use(self) except -1 nogil:
        self.use.assign(self.model.n, 1e-9)
        for row in range(self.model.m):
            entries = self.model.matrix.row(row)
            for k in range(entries.size):
                room = self.model.row_lower[row]
                if entries.value[k] > 0:
                    room = self.model.row_upper[row]
                self.use[entries.index[k]] += fabs(entries.value[k]) / (
                    fabs(room - self.rows[row]) + SLIGHT
                )


cdef inline double _value(double n, double d, bint is_square) noexcept nogil:
    cdef double ratio = n / d
    ratio = ratio * ratio if is_square else ratio
    return ratio if d > SLIGHT else UNDEFINED
