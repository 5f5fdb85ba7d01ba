"""The scaled standard form that every method searches."""

import numpy as np

from libc.math cimport INFINITY, ceil, fabs, floor

from sumratios._core.model.big_m cimport shrink_big_ms
from sumratios._core.model.form cimport count_entries, from_array, read_row, to_array
from sumratios._core.model.matrix cimport Matrix, Span, SparseRow, add_entry
from sumratios._core.model.pacing cimport check_in_pass
from sumratios._core.model.scaling cimport scale_caps, scale_columns, scale_row
from sumratios._core.model.terms cimport Term, collect_terms
from sumratios._core.model.witness cimport outside
from sumratios._core.tolerances cimport VANISHED


cdef class Model(System):
    def __init__(self, Form form=None, Clock clock=None, bint simplify=True):
        """Without a form, it waits for `load`."""
        self.matrix, self.memory, self.held_form = Matrix.__new__(Matrix), Memory(), form
        if form is not None:
            self.load(form, clock, simplify)

    cdef int load(self, Form form, Clock clock, bint simplify) except -1 nogil:
        """Become the model of a form, which the caller keeps alive."""
        self.loaded, self.simplified, self.crossed = <PyObject*>form, simplify, False
        self.clear()
        self.memory.clear()
        self.weight.clear()
        self.denominator_scale.clear()
        self.origin.clear()
        self.caps.clear()
        self._read_variables(form)
        self._read_rows(form, clock)
        self._find_exact_variables()
        self.has_squares = form.squares and <size_t>self.p > self.caps.size()
        if form.known is not None or self.witness is not None:
            with gil:
                self.witness = form.known and Witness(*form.known)
        self._check_system("reading the form")
        if self.crossed:
            return 0
        self.shift_to_origin(clock)
        self._check_system("the shift to the origin")
        if not form.is_final:
            self.imply_bounds(clock)
            self._check_system("an implied bound")
            shrink_big_ms(self, clock)
            self._check_system("shrinking a big M")
        self._rescale(form, clock)
        self.matrix.index_columns(clock)
        self.ranges.assign(self.p, Ranges(-INFINITY, INFINITY, -INFINITY, INFINITY))
        return self.check_witness("scaling")

    def __reduce__(self):
        bounds = [self.lower, self.upper, self.given_lower, self.given_upper]
        state = [self.denominator_scale, self.ranges, self.row_lower, bounds]
        return _restore, (self.form, self.simplified, *state)

    cdef int _read_variables(self, Form form) except -1 nogil:
        self.n = form.numbers.n
        self.lower.assign(form.numbers.lower, form.numbers.lower + self.n)
        self.upper.assign(form.numbers.upper, form.numbers.upper + self.n)
        self.is_integer.assign(self.n, False)
        for j in range(self.n):
            if form.numbers.integer[j]:
                self.is_integer[j] = True
                self.integers.push_back(j)
                self.lower[j], self.upper[j] = ceil(self.lower[j]), floor(self.upper[j])
            self.crossed |= self.lower[j] > self.upper[j]

    cdef int _read_rows(self, Form form, Clock clock) except -1 nogil:
        cdef vector[Term] terms
        cdef vector[double] linear
        cdef SparseRow row
        cdef Py_ssize_t entries = 0
        linear.assign(form.numbers.linear, form.numbers.linear + self.n)
        linear.push_back(form.constant)
        collect_terms(form, self.simplified, clock, terms, linear)
        for block in form.numbers.blocks:
            self.m += block.on_x.count
            entries += count_entries(block.on_x)
        self.p = terms.size()
        self.linear_row = self.m + 2 * self.p
        for i in range(self.p):
            entries += terms[i].numerator.index.size() + terms[i].denominator.index.size()
        self.matrix.reset(self.linear_row + 1, self.n, entries)

        for block in form.numbers.blocks:
            for i in range(block.on_x.count):
                check_in_pass(clock, i)
                read_row(block.on_x, i, row)
                if row.index.size() == 1 and not form.is_final:
                    self.bound_by_row(row.index[0], row.value[0], block.lower[i], block.upper[i])
                _append_row(self, row, block.lower[i], block.upper[i])
                self.crossed |= block.lower[i] == INFINITY or block.upper[i] == -INFINITY
        for i in range(self.p):
            check_in_pass(clock, i)
            _append_row(self, terms[i].numerator, -INFINITY, INFINITY)
            _append_row(self, terms[i].denominator, -INFINITY, INFINITY)
            self.origin.push_back(terms[i].origin)
            if terms[i].cap >= 0:
                self.caps.push_back(Cap(i, terms[i].cap, -terms[i].constant, terms[i].cap_sign))
        row.index.clear()
        row.value.clear()
        for i in range(self.n + 1):
            if linear[i] != 0:
                add_entry(row, i, linear[i])
        return _append_row(self, row, -INFINITY, INFINITY)

    cdef int _find_exact_variables(self) except -1 nogil:
        self.is_exact = self.is_integer
        for cap in self.caps:
            self.is_exact[cap.variable] = True
        for cap in self.caps:
            for r in range(numerator_row(self, cap.term), denominator_row(self, cap.term) + 1):
                row = self.matrix.row(r)
                for k in range(row.size):
                    if row.value[k] != 0 and not self.is_integer[row.index[k]]:
                        self.is_exact[cap.variable] = False

    cdef int _rescale(self, Form form, Clock clock) except -1 nogil:
        cdef const double* weights = form.numbers.weights
        scale_columns(self, clock)
        if not self.caps.empty():
            scale_caps(self, self.caps, clock)
        for r in range(self.m):
            check_in_pass(clock, r)
            self.memory.row_scale.push_back(scale_row(self, r, True))
            if not (self.row_lower[r] < 1e18 and self.row_upper[r] > -1e18):
                raise _out_of_range("a constraint's limit is too far from the ratios' scale")
        for i in range(self.p):
            check_in_pass(clock, i)
            factor = scale_row(self, denominator_row(self, i), True)
            self.denominator_scale.push_back(factor)
            self.weight.push_back(factor / scale_row(self, numerator_row(self, i), True))
            self.memory.row_scale.push_back(factor / self.weight[i] * weights[self.origin[i]])
            self.memory.row_scale.push_back(factor)
            if not (1e-250 < self.weight[i] < 1e150 and self._is_finite(numerator_row(self, i))
                    and self._is_finite(denominator_row(self, i))):
                raise _out_of_range(f"ratio {self.term_origin(i)} is too large or too small")
        for r in range(<int>self.caps.size()):
            cap, factor = &self.caps[r], self.caps[r].slope / self.weight[self.caps[r].term]
            cap.base = cap.base / self.weight[cap.term] + factor * self.shift[cap.variable]
            cap.slope = factor * self.scale[cap.variable]
            self.weight[cap.term] = 0
        if self.has_squares:
            for i in range(self.p):
                self.weight[i] *= self.weight[i]
        self.memory.row_scale.push_back(scale_row(self, self.linear_row, False))
        if not self._is_finite(self.linear_row):
            raise _out_of_range("linear, or a ratio with a constant denominator, is too large")

    cdef int _check_system(self, str step) except -1 nogil:
        return 0 if self.witness is None else self.witness.check_system(self, step)

    cdef int check_witness(self, str step) except -1 nogil:
        """That a step has left the known optimum, if there is one, within all that is proven."""
        return 0 if self.witness is None else self._check_ranges(step)

    cdef int _check_ranges(self, str step) except -1 with gil:
        cdef Span linear = self.matrix.row(self.linear_row)
        cdef Witness witness = self.witness
        witness.check_system(self, step)
        witness.value = witness.rows[self.linear_row]
        witness.magnitude = fabs(self.offset[self.linear_row])
        for k in range(linear.size):
            t = fabs(witness.x[linear.index[k]]) + 1e-3
            witness.magnitude += fabs(linear.value[k]) * t
        for term in range(self.p):
            known, d = self.ranges[term], witness.rows[denominator_row(self, term)]
            t = witness.rows[numerator_row(self, term)] / d
            witness.check_miss(outside(d, known.d_low, known.d_high), f"{step} of a denominator")
            witness.check_miss(outside(t, known.t_low, known.t_high), f"{step} of a ratio")
            witness.value += self.term_value(term, t)
            witness.magnitude += self.term_value(term, fabs(t) + 1e-3)
        for cap in self.caps:
            row = numerator_row(self, cap.term)
            t, d = witness.rows[row] / witness.rows[row + 1], witness.x[cap.variable]
            witness.check_miss(outside(t, -INFINITY, cap.base + cap.slope * d), f"{step} of a cap")

    cdef bint integers_are_finite(self) noexcept nogil:
        """Whether it has integers, and all of them are bounded."""
        for j in self.integers:
            if not self.upper[j] - self.lower[j] < INFINITY:
                return False
        return not self.integers.empty()

    cdef bint is_discrete(self) noexcept nogil:
        """Whether the integers decide every other variable."""
        cdef vector[char] is_decided = self.is_integer
        for cap in self.caps:
            is_decided[cap.variable] = True
        for j in range(self.n):
            if not (is_decided[j] or self.lower[j] == self.upper[j]):
                return False
        return True

    cdef bint _is_finite(self, int row) noexcept nogil:
        cdef Span entries = self.matrix.row(row)
        cdef double size = fabs(self.offset[row])
        for k in range(entries.size):
            size += fabs(entries.value[k])
        return size < 1e150

    cdef int negate(self, int term) except -1 nogil:
        """Change the sign of a term's numerator and denominator."""
        for row in range(numerator_row(self, term), denominator_row(self, term) + 1):
            self.matrix.negate_row(row)
            self.offset[row] = -self.offset[row]
            self.memory.row_scale[row] = -self.memory.row_scale[row]
        self.denominator_scale[term] *= -1

    cdef bint has_constant_numerator(self, int term) noexcept nogil:
        cdef Span entries = self.matrix.row(numerator_row(self, term))
        for k in range(entries.size):
            if entries.value[k] != 0:
                return False
        return True

    cdef bint is_convex(self, int term) noexcept nogil:
        """Whether the term is a positive constant over its (positive) denominator."""
        cdef double top = self.weight[term] * self.offset[numerator_row(self, term)]
        return top > 0 and self.has_constant_numerator(term) and not self.has_squares

    cdef double depth(self, int term) noexcept nogil:
        """A guess at the size of the term's denominator, before any point is known."""
        cdef Ranges known = self.ranges[term]
        return known.d_low if known.d_low > 0 else min(known.d_high, 1.0)

    cdef double term_value(self, int term, double ratio) noexcept nogil:
        return self.weight[term] * (ratio * ratio if self.has_squares else ratio)

    cdef double objective(self, const double* rows) noexcept nogil:
        """The objective at a point with these row values; infinite where it is undefined."""
        cdef double total = rows[self.linear_row], denominator
        for i in range(self.p):
            denominator = rows[denominator_row(self, i)]
            if denominator <= (0.5 * self.ranges[i].d_low or VANISHED):
                return INFINITY
            total += self.term_value(i, rows[numerator_row(self, i)] / denominator)
        return total

    cdef double magnitude(self, const double* rows) noexcept nogil:
        """The size of the objective's parts, which sets the scale of its rounding error."""
        cdef double total = fabs(rows[self.linear_row])
        for i in range(self.p):
            row = numerator_row(self, i)
            total += fabs(self.term_value(i, rows[row] / rows[row + 1]))
        return total

    cdef void gradient(self, const double* rows, double* weights) noexcept nogil:
        """The objective's derivative with respect to each row from m on."""
        for i in range(self.p):
            row = numerator_row(self, i)
            weights[row] = self.weight[i] / rows[row + 1]
            weights[row + 1] = -weights[row] * rows[row] / rows[row + 1]
        weights[self.linear_row] = 1

    # What the Python layer needs to analyse and transform a model.

    def rows_at(self, const double[::1] x):
        cdef vector[double] rows
        self.evaluate(&x[0], rows)
        return to_array(rows)

    def row_interval(self, int row):
        return self.interval(row)

    def objective_at(self, const double[::1] x):
        cdef vector[double] rows
        self.evaluate(&x[0], rows)
        return self.objective(rows.data())

    def to_user(self, point):
        cdef vector[double] x
        from_array(point, x)
        self.unscale_point(x)
        return to_array(x)

    def from_user(self, point):
        cdef vector[double] x
        from_array(point, x)
        self.scale_point(x)
        return to_array(x)

    def term_is_convex(self, int term):
        return self.is_convex(term)

    def numerator_is_constant(self, int term):
        return self.has_constant_numerator(term)

    def term_rows(self, int term):
        return numerator_row(self, term), denominator_row(self, term)

    def term_weight(self, int term):
        return self.weight[term]

    def denominator_factor(self, int term):
        return self.denominator_scale[term]

    def term_origin(self, int term):
        return self.form.origins[self.origin[term]]

    def get_ranges(self, int term):
        cdef Ranges known = self.ranges[term]
        return known.d_low, known.d_high, known.t_low, known.t_high

    def narrow_ranges(
        self, int term, double d_low=0, double d_high=INFINITY, double t_low=-INFINITY,
        double t_high=INFINITY,
    ):
        narrow_denominator(&self.ranges[term], d_low, d_high)
        narrow_ratio(&self.ranges[term], t_low, t_high)

    @property
    def form(self):
        return <Form>self.loaded

    @property
    def units(self):
        return to_array(self.scale)

    @property
    def has_integers(self):
        return not self.integers.empty()

    @property
    def row_data(self):
        """The offsets, lower bounds and upper bounds of all rows."""
        return to_array(self.offset), to_array(self.row_lower), to_array(self.row_upper)

    @property
    def given_bounds(self):
        return to_array(self.given_lower), to_array(self.given_upper)

    def to_dense(self):
        matrix = np.zeros((self.matrix.rows, self.n))
        cdef double[:, ::1] cells = matrix
        for row in range(self.matrix.rows):
            self.matrix.add_row(row, 1, &cells[row, 0])
        return matrix

    def to_sparse(self):
        from scipy.sparse import csr_array

        values = to_array(self.matrix.values)
        if self.matrix.is_dense:
            return csr_array(values.reshape(-1, self.n))
        indices, starts = np.array(self.matrix.indices, np.intc), np.array(self.matrix.starts)
        return csr_array((values, indices, starts), shape=(self.matrix.rows, self.n))


def _restore(form, bint simplify, denominator_scale, ranges, row_lower, bounds):
    cdef Model model = Model(form, Clock(), simplify)
    for term, scale in enumerate(denominator_scale):
        if scale < 0:
            model.negate(term)
    model.ranges, model.row_lower = ranges, row_lower
    model.lower, model.upper, model.given_lower, model.given_upper = bounds
    model.check_witness("pickling")
    return model


cdef object _out_of_range(str what):
    return ValueError(f"{what} for floating-point arithmetic; rescale the problem")


cdef int _append_row(Model model, SparseRow& row, double lower, double upper) except -1 nogil:
    """Append a row whose entry at index n, if any, is its constant."""
    cdef double constant = 0
    if not row.index.empty() and row.index.back() == model.n:
        constant = row.value.back()
        row.index.pop_back()
        row.value.pop_back()
    model.offset.push_back(constant)
    model.row_lower.push_back(lower)
    model.row_upper.push_back(upper)
    return model.matrix.append(row)
