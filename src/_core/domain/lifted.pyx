# cython: show_performance_hints=False
# The search for symmetry takes the GIL once, to check for a MemoryError.
"""The model as a mixed-integer linear program, and the quotients that its variables must form."""

from libc.math cimport INFINITY, fabs, fmod, ilogb, ldexp, round, sqrt

from sumratios._core.clock cimport Clock
from sumratios._core.domain.program cimport Entry
from sumratios._core.model.matrix cimport Span
from sumratios._core.model.model cimport numerator_row
from sumratios._core.model.symmetry cimport exchangeable_groups
from sumratios._core.tolerances cimport ROUNDING

cdef double WIDEST = 256  # an integer with a larger range gets a larger unit
cdef double FINEST_GRID = 1e-5  # of a sum's largest coefficient
cdef size_t ORDERED_ITEMS = 20


cdef class Lifted(Program):
    def __init__(self, Model model, Clock clock, double magnitude=INFINITY, vector[double] best=()):
        """Units follow the best point and the objective's size there, since bounds may be loose
        and squares may be far smaller than their coefficients.
        """
        self.model, self.magnitude, self.is_discrete = model, magnitude, model.is_discrete()
        with nogil:
            self._build(clock, best)
        if model.witness is not None:
            self._lift_witness()

    cdef int _build(self, Clock clock, vector[double]& best) except -1 nogil:
        cdef Line line
        cdef Entry entry
        cdef double unit, step, largest = 0
        for j in range(self.model.n):
            unit = _unit_for(self.model, j, best) if self.model.is_integer[j] else 1
            if unit > 1:
                self.wide.push_back(j)
            step = 1 / unit if self.model.is_integer[j] else 0
            self._add_scaled(self.model.lower[j], self.model.upper[j], unit, step)
        for r in range(self.model.m):
            clock.check()
            self._read(r, line)
            self.add_row(line, self.model.row_lower[r], self.model.row_upper[r])
        self._read(self.model.linear_row, line)
        for entry in line:
            self.cost[entry.index] = entry.value
        self._add_quotients(clock)
        for unit in self.cost:
            largest = max(largest, fabs(unit))
        self.objective_unit = _power_of_two(largest)
        self.constant = self.model.offset[self.model.linear_row]
        for j in range(<int>self.cost.size()):
            self.cost[j] /= self.objective_unit

    cdef bint is_too_coarse_for(self, vector[double]& best) noexcept nogil:
        """Whether an integer's unit lets the LP's tolerance blur what matters near this point."""
        for j in self.wide:
            if self.unit[j] > WIDEST * _unit_for(self.model, j, best):
                return True
        return False

    cdef int _add_scaled(
        self, double lower, double upper, double unit, double step
    ) except -1 nogil:
        self.unit.push_back(unit)
        return self.add_variable(lower / unit, upper / unit, step)

    cdef int _read(self, int row, Line& line) except -1 nogil:
        cdef Span entries = self.model.matrix.row(row)
        line.clear()
        for k in range(entries.size):
            if entries.value[k] != 0:
                j = entries.index[k]
                line.push_back(Entry(j, entries.value[k] * self.unit[j]))

    cdef int _find_part(self, int row, double shrink, Part* part) except -1 nogil:
        """Express a row by one variable, which rows with equal coefficients share.

        A sum of integers is an integer itself, in units of its coefficients' common divisor.
        """
        cdef Line line
        cdef double constant = self.model.offset[row], largest = 0, span = 0, unit, step = 0, sign
        cdef size_t e
        self._read(row, line)
        part[0] = Part(-1, 0, constant)
        if line.size() == 1:
            part.variable, part.factor = line[0].index, line[0].value
        if line.size() <= 1:
            return 0
        sign = 1 if line[0].value > 0 else -1
        for e in range(line.size()):
            line[e].value *= sign
            largest = max(largest, fabs(line[e].value))
        cdef vector[double] key
        for e in range(line.size()):
            key.push_back(line[e].index)
            key.push_back(line[e].value)
        if not self.sums.count(key):
            unit, span = _power_of_two(largest * shrink), _grid(line, self.step)
            if span:
                step = _power_of_two(span / largest)
                unit = span / step
            for e in range(line.size()):
                line[e].value /= unit
                if step:
                    span = step / self.step[line[e].index]
                    line[e].value = span * round(line[e].value / span)
            variable = self._add_scaled(-INFINITY, INFINITY, unit, step)
            self.sums[key] = variable
            line.push_back(Entry(variable, -1))
            self.add_row(line, 0, 0)
        variable = self.sums[key]
        part.variable, part.factor = variable, sign * self.unit[variable]

    cdef int _add_quotients(self, Clock clock) except -1 nogil:
        """Give each term its N, D and T. A cap's variable serves as T, unless terms share it."""
        cdef Quotient quotient
        cdef Line line
        cdef vector[int] cap_of, on_side  # by term, or -1; and by variable and the slope's sign
        cap_of.assign(self.model.p, -1)
        on_side.resize(2 * self.model.n)
        for i in range(<int>self.model.caps.size()):
            cap = self.model.caps[i]
            cap_of[cap.term] = i
            on_side[2 * cap.variable + (cap.slope > 0)] += 1
        for i in range(self.model.p):
            clock.check()
            quotient.is_square = self.model.has_squares and cap_of[i] < 0
            shrink = 1
            if quotient.is_square:
                shrink = min(1.0, sqrt(self.magnitude / self.model.weight[i]))
            self._find_part(numerator_row(self.model, i), shrink, &quotient.n)
            self._find_part(numerator_row(self.model, i) + 1, 1, &quotient.d)
            if cap_of[i] >= 0:
                cap = self.model.caps[cap_of[i]]
            if cap_of[i] >= 0 and (
                on_side[2 * cap.variable] < 2 and on_side[2 * cap.variable + 1] < 2
            ):
                quotient.t = Part(cap.variable, cap.slope, cap.base)
            else:
                unit = _power_of_two(_size(quotient.n) / _size(quotient.d))
                if quotient.is_square:
                    unit = _power_of_two(min(unit * unit, self.magnitude / self.model.weight[i]))
                t = self._add_scaled(-INFINITY, INFINITY, unit, 0)
                quotient.t, self.cost[t] = Part(t, unit, 0), self.model.weight[i] * unit
                if cap_of[i] >= 0:
                    line.assign(1, Entry(cap.variable, -cap.slope))
                    line.push_back(Entry(t, unit))
                    self.add_row(line, -INFINITY, cap.base)
            self.quotients.push_back(quotient)

    cdef int order_groups(self) except -1 nogil:
        """Add rows so that each exchangeable group has its first item after the last group's."""
        cdef vector[vector[int]] table = exchangeable_groups(self.model)
        cdef Line line
        for item in range(min(table.size(), ORDERED_ITEMS)):
            for group in range(1, table[item].size()):
                line.assign(1, Entry(table[item][group], 1))
                for earlier in range(group - 1, item):
                    line.push_back(Entry(table[earlier][group - 1], -1))
                self.add_row(line, -INFINITY, 0)
                if not self.known.empty() and _value(line, self.known) > 0:
                    self.known.clear()  # one of its mirror images stands for it

    cdef int check_row(self, Line& row, double lower, double upper, str step) except -1 nogil:
        """Check that a row holds at the known optimum."""
        cdef double total = _value(row, self.known), size = 1e-3
        for entry in row:
            size += fabs(entry.value * self.known[entry.index])
        self.model.witness.check_level(total, lower, size, step)
        return self.model.witness.check_level(-total, -upper, size, step)

    cdef int _lift_witness(self) except -1:
        cdef const double* rows = self.model.witness.rows.data()
        cdef Part part
        cdef int j, r = self.model.m
        self.known.resize(self.cost.size())
        for j in range(self.model.n):
            self.known[j] = self.model.witness.x[j] / self.unit[j]
        for quotient in self.quotients:
            t = (rows[r] / rows[r + 1]) ** (1 + quotient.is_square)
            for part, value in ((quotient.n, rows[r]), (quotient.d, rows[r + 1]), (quotient.t, t)):
                if part.variable >= self.model.n:
                    self.known[part.variable] = (value - part.constant) / part.factor
            r += 2
        for r in range(<int>self.rows.size()):
            self.check_row(self.rows[r], self.row_lower[r], self.row_upper[r], "lifting")


cdef double _value(Line& row, vector[double]& x) noexcept nogil:
    cdef double total = 0
    for entry in row:
        total += entry.value * x[entry.index]
    return total


cdef double _grid(Line& line, vector[double]& steps) noexcept nogil:
    """The largest number of which the sum is always a multiple, or 0."""
    cdef double grid = 0, largest = 0, other
    for entry in line:
        if steps[entry.index] == 0:
            return 0
        largest = max(largest, fabs(entry.value * steps[entry.index]))
    for entry in line:
        other = fabs(entry.value * steps[entry.index])
        while other > 1e-9 * largest:
            grid, other = other, fmod(grid, other)
            other = min(other, grid - other)
        if 0 < grid <= FINEST_GRID * largest:
            return 0
    if grid == 0:
        return 0
    grid = largest / round(largest / grid)
    for entry in line:
        other = fabs(entry.value * steps[entry.index]) / grid
        if fabs(other - round(other)) > ROUNDING * other:
            return 0
    return grid


cdef inline double _size(Part part) noexcept nogil:
    return max(fabs(part.factor), fabs(part.constant)) or 1


cdef double _unit_for(Model model, int integer, vector[double]& best) noexcept nogil:
    cdef double width = model.upper[integer] - model.lower[integer]
    if width < INFINITY and not best.empty():
        width = min(width, WIDEST * fabs(best[integer]))
    return _power_of_two(width / 8) if WIDEST < width < INFINITY else 1


cdef inline double _power_of_two(double size) noexcept nogil:
    return ldexp(1, ilogb(size)) if size > 1e-200 else 1
