"""An integer point that moves by steps, each at the cost of one column. It may violate rows."""

cimport cython
from libc.math cimport INFINITY

from sumratios._core.domain.program cimport Entry
from sumratios._core.model.model cimport numerator_row
from sumratios._core.tolerances cimport LEAST_DEPTH


@cython.final
cdef class Walk:
    def __init__(self, Model model, vector[int] variables, vector[int] rows, vector[int] terms):
        """Entries of the variables in other rows are left out."""
        self.model, self.terms, self.constraints = model, terms, rows.size()
        self.is_possible = True
        with nogil:
            for term in terms:
                rows.push_back(numerator_row(model, term))
                rows.push_back(numerator_row(model, term) + 1)
                self.is_possible &= model.weight[term] > 0
            self._read(variables, rows)
            self._find_followers(variables)

    cdef int _read(self, vector[int]& variables, vector[int]& rows) except -1 nogil:
        cdef vector[int] place
        cdef Line line
        place.assign(self.model.matrix.rows, -1)
        for row in rows:
            place[row] = self.offset.size()
            self.offset.push_back(self.model.offset[row])
            self.row_lower.push_back(self.model.row_lower[row])
            self.row_upper.push_back(self.model.row_upper[row])
        for j in variables:
            column = self.model.matrix.column(j)
            line.clear()
            self.cost.push_back(0)
            for k in range(column.size):
                row = column.index[k]
                if row == self.model.linear_row:
                    self.cost[self.cost.size() - 1] = column.value[k * column.stride]
                elif place[row] >= 0 and column.value[k * column.stride] != 0:
                    line.push_back(Entry(place[row], column.value[k * column.stride]))
            if self.model.is_integer[j]:
                self.integers.push_back(self.columns.size())
            self.columns.push_back(line)
            self.lower.push_back(self.model.lower[j])
            self.upper.push_back(self.model.upper[j])
        self.x.resize(variables.size())

    cdef int _find_followers(self, vector[int]& variables) except -1 nogil:
        cdef vector[int] follower_in
        cdef bint rises, falls
        follower_in.assign(self.offset.size(), -1)
        self.direction.resize(variables.size())
        self.followers.resize(variables.size())
        for j in range(variables.size()):
            if self.model.is_integer[variables[j]] or self.lower[j] == self.upper[j]:
                continue
            rises, falls = self.cost[j] < 0, self.cost[j] > 0
            for entry in self.columns[j]:
                if entry.index < self.constraints:
                    self.is_possible &= follower_in[entry.index] < 0
                    follower_in[entry.index] = j
                else:
                    self.is_possible &= (entry.index - self.constraints) % 2 == 0
                    self.is_possible &= not self.model.has_squares
                    rises, falls = rises or entry.value < 0, falls or entry.value > 0
            self.direction[j] = rises - falls
            self.is_possible &= rises != falls
        for j in self.integers:
            for entry in self.columns[j]:
                if follower_in[entry.index] >= 0:
                    self.followers[j].push_back(follower_in[entry.index])

    cdef void start(self) noexcept nogil:
        """Move x within its bounds, and work out its rows afresh."""
        self.rows, self.linear, self.violation = self.offset, 0, 0
        for j in range(self.x.size()):
            self.x[j] = min(max(self.x[j], self.lower[j]), self.upper[j])
            self.linear += self.cost[j] * self.x[j]
            for entry in self.columns[j]:
                self.rows[entry.index] += entry.value * self.x[j]
        for j in range(self.rows.size()):
            self.violation += excess(self.rows[j], self.row_lower[j], self.row_upper[j])
        for j in range(self.x.size()):
            if self.direction[j]:
                self._follow(j)

    cdef void step(self, int j, double change) noexcept nogil:
        self._shift(j, change)
        for follower in self.followers[j]:
            self._follow(follower)

    cdef double try_step(self, int j, double change, double penalty) noexcept nogil:
        """The value and the penalised violation that a step would give."""
        cdef double linear = self.linear, violation = self.violation
        self.step(j, change)
        value = self.value() + penalty * self.violation
        if self.followers[j].empty():  # then the way back needs no look at the rows' limits
            self.x[j], self.linear, self.violation = self.x[j] - change, linear, violation
            for entry in self.columns[j]:
                self.rows[entry.index] -= change * entry.value
        else:
            self.step(j, -change)
        return value

    cdef double value(self) noexcept nogil:
        """The objective, without its constant."""
        cdef const double* rows = self.rows.data() + self.constraints
        cdef double total = self.linear
        for k in range(self.terms.size()):
            if rows[2 * k + 1] > LEAST_DEPTH:
                total += self.model.term_value(self.terms[k], rows[2 * k] / rows[2 * k + 1])
            else:
                return INFINITY
        return total

    cdef void _follow(self, int j) noexcept nogil:
        cdef int direction = self.direction[j]
        cdef double up = self.upper[j] - self.x[j], down = self.x[j] - self.lower[j], limit
        cdef double room = up if direction > 0 else down
        for entry in self.columns[j]:
            limit = self.row_upper[entry.index]
            if direction * entry.value < 0:
                limit = self.row_lower[entry.index]
            room = min(room, direction * (limit - self.rows[entry.index]) / entry.value)
        room = max(room, -(down if direction > 0 else up))
        if room != 0 and room < INFINITY:
            self._shift(j, direction * room)

    cdef void _shift(self, int j, double change) noexcept nogil:
        cdef double* rows = self.rows.data()
        cdef double low, high, violation = self.violation
        self.x[j] += change
        self.linear += change * self.cost[j]
        for entry in self.columns[j]:
            low, high = self.row_lower[entry.index], self.row_upper[entry.index]
            violation -= excess(rows[entry.index], low, high)
            rows[entry.index] += change * entry.value
            violation += excess(rows[entry.index], low, high)
        self.violation = violation
