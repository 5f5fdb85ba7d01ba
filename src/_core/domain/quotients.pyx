"""Bound propagation through t = N / D."""

from libc.math cimport INFINITY, fabs, sqrt

from sumratios._core.domain.ratio cimport (
    denominator_range,
    numerator_range,
    ratio_range,
    round_down,
    round_up,
    rounding_error,
)
from sumratios._core.tolerances cimport LEEWAY_BY_DENOMINATOR, SUM_ROUNDING, VANISHED


cdef class RatioDomain(Domain):
    def __init__(self, Lifted lifted):
        Domain.__init__(self, lifted)
        cdef int j, constraint = self.matrix.rows
        self.lifted = lifted
        for quotient in lifted.quotients:
            for j in (quotient.n.variable, quotient.d.variable, quotient.t.variable):
                if j >= 0:
                    self.watch(j, constraint)
            constraint += 1
        self.adopt_ranges()

    cdef void adopt_ranges(self) noexcept nogil:
        """Take in what the analysis has proven."""
        for i in range(self.lifted.quotients.size()):
            known = self.lifted.model.ranges[i]
            self.restrict(self.lifted.quotients[i].d, max(known.d_low, 0.0), known.d_high)
            if not self.lifted.quotients[i].is_square:
                self.restrict(self.lifted.quotients[i].t, known.t_low, known.t_high)

    cdef void shrink_leeway(self) noexcept nogil:
        """Near a pole the tolerances could make up a whole denominator, so they shrink with it."""
        for i in range(self.lifted.quotients.size()):
            if self.lifted.model.ranges[i].d_low <= 0:
                highest = self.interval(self.lifted.quotients[i].d).high
                self.leeway = min(self.leeway, LEEWAY_BY_DENOMINATOR * max(highest, VANISHED))

    cdef Interval interval(self, Part part) noexcept nogil:
        if part.variable < 0:
            return Interval(part.constant, part.constant)
        cdef double low = part.factor * self.lower[part.variable]
        cdef double high = part.factor * self.upper[part.variable]
        if part.factor < 0:
            low, high = high, low
        return Interval(round_down(low) + part.constant, round_up(high) + part.constant)

    cdef Interval ratio_interval(self, Quotient* quotient) noexcept nogil:
        """What the bounds of T leave of N / D."""
        cdef Interval t = self.interval(quotient.t), n
        if not quotient.is_square:
            return t
        n = self.interval(quotient.n)
        t = Interval(round_down(sqrt(max(t.low, 0.0))), round_up(sqrt(max(t.high, 0.0))))
        return Interval(t.low if n.low >= 0 else -t.high, -t.low if n.high <= 0 else t.high)

    cdef bint is_one_point(self, vector[double]& x) except -1 nogil:
        """Whether the integers are all fixed, and decide the rest. If so, x gets their values."""
        if not self.lifted.is_discrete:
            return False
        for j in self.lifted.model.integers:
            if self.lower[j] < self.upper[j]:
                return False
        x.assign(self.lifted.model.n, 0)
        for j in self.lifted.model.integers:
            x[j] = self.lifted.unit[j] * self.lower[j]
        return True

    cdef void restrict(self, Part part, double low, double high) noexcept nogil:
        """Bound a part's variable so that the part is within an interval."""
        cdef double blur = rounding_error(part.constant)
        if part.variable < 0:
            self.is_empty |= max(low - part.constant, part.constant - high) > 1e-8 + 1e7 * blur
            return
        if low != 0:  # at 0 only the division rounds, and never past a floating-point number
            low = round_down(low) - blur
        low = (low - part.constant) / part.factor
        high = (round_up(high) - part.constant + blur) / part.factor
        if part.factor < 0:
            low, high = high, low
        self.imply(part.variable, low, high)

    cdef int apply(self, int constraint) except -1 nogil:
        if constraint < self.matrix.rows:
            return Domain.apply(self, constraint)
        cdef int i = constraint - self.matrix.rows, j
        cdef Quotient* quotient = &self.lifted.quotients[i]
        cdef Interval n = self.interval(quotient.n), d = self.interval(quotient.d), t
        j, d.low = quotient.d.variable, max(d.low, 0.0)
        if d.high <= (VANISHED if self.lifted.model.ranges[i].d_low <= 0 else 0):
            self.is_empty = True
            return 0
        step = self.step[j] if j >= 0 else 0
        if step and d.low <= SUM_ROUNDING * fabs(quotient.d.constant):  # it must rise by a step
            if value_of(quotient.d, self.lower if quotient.d.factor > 0 else self.upper) >= -1e-14:
                if quotient.d.factor > 0:
                    self.narrow(j, self.lower[j] + step, INFINITY)
                else:
                    self.narrow(j, -INFINITY, self.upper[j] - step)
        t = ratio_range(n, d)
        if quotient.is_square:
            t = Interval(max(t.low, -t.high, 0.0), max(t.high, -t.low))
            t = Interval(round_down(t.low * t.low), round_up(t.high * t.high))
        self.restrict(quotient.t, t.low, t.high)
        t = self.ratio_interval(quotient)
        n, d = numerator_range(t, d), denominator_range(n, t)
        self.restrict(quotient.n, n.low, n.high)
        self.restrict(quotient.d, d.low, d.high)
        return 0
