"""Bound propagation through t = N / D."""

from libc.math cimport INFINITY, fabs, sqrt

from sumratios._core.model.model cimport Ranges

cdef double ROUNDING = 2e-15
cdef double VANISHED = 1e-11  # as in the model: a denominator that cannot exceed this is zero


cdef class RatioDomain(Domain):
    def __init__(self, Lifted lifted):
        Domain.__init__(self, lifted)
        cdef Quotient quotient
        cdef int j, constraint = self.rows.size()
        self.lifted = lifted
        for quotient in lifted.quotients:
            for j in (quotient.n.variable, quotient.d.variable, quotient.t.variable):
                if j >= 0:
                    self.watch(j, constraint)
            constraint += 1
        self.adopt_ranges()

    cdef void adopt_ranges(self) noexcept nogil:
        """Take in what the analysis has proven."""
        cdef Ranges known
        cdef size_t i
        for i in range(self.lifted.quotients.size()):
            known = self.lifted.model.ranges[i]
            self.restrict(self.lifted.quotients[i].d, max(known.d_low, 0.0), known.d_high)
            if not self.lifted.quotients[i].is_square:
                self.restrict(self.lifted.quotients[i].t, known.t_low, known.t_high)

    cdef Interval interval(self, Part part) noexcept nogil:
        if part.variable < 0:
            return Interval(part.constant, part.constant)
        cdef double low = part.factor * self.lower[part.variable]
        cdef double high = part.factor * self.upper[part.variable]
        if part.factor < 0:
            low, high = high, low
        return Interval(
            low + part.constant - ROUNDING * fabs(low), high + part.constant + ROUNDING * fabs(high)
        )

    cdef Interval ratio_interval(self, Quotient* quotient) noexcept nogil:
        """What the bounds of T leave of N / D."""
        cdef Interval t = self.interval(quotient.t), n
        if not quotient.is_square:
            return t
        n = self.interval(quotient.n)
        t.low = sqrt(max(t.low, 0.0)) * (1 - ROUNDING)
        t.high = sqrt(max(t.high, 0.0)) * (1 + ROUNDING)
        return Interval(t.low if n.low >= 0 else -t.high, -t.low if n.high <= 0 else t.high)

    cdef void restrict(self, Part part, double low, double high) noexcept nogil:
        cdef double blur = ROUNDING * fabs(part.constant)
        if part.variable < 0:
            self.is_empty |= max(low - part.constant, part.constant - high) > 1e-8 + 1e7 * blur
            return
        low = (low - ROUNDING * fabs(low) - part.constant - blur * (low != 0)) / part.factor
        high = (high + ROUNDING * fabs(high) - part.constant + blur) / part.factor
        if part.factor < 0:
            low, high = high, low
        self.imply(part.variable, low, high)

    cdef void apply(self, int constraint) noexcept nogil:
        if <size_t>constraint < self.rows.size():
            Domain.apply(self, constraint)
            return
        cdef int i = constraint - self.rows.size(), j
        cdef Quotient* quotient = &self.lifted.quotients[i]
        cdef Interval n = self.interval(quotient.n), d = self.interval(quotient.d), t
        cdef double low = 0, high = INFINITY, step
        j, d.low = quotient.d.variable, max(d.low, 0.0)
        if d.high <= (VANISHED if self.lifted.model.ranges[i].d_low <= 0 else 0):
            self.is_empty = True
            return
        step = self.step[j] if j >= 0 else 0
        if step and d.low <= 1e-14 * fabs(quotient.d.constant):  # it must leave zero, by a step
            if value_of(quotient.d, self.lower if quotient.d.factor > 0 else self.upper) >= -1e-14:
                if quotient.d.factor > 0:
                    self.narrow(j, self.lower[j] + step, INFINITY)
                else:
                    self.narrow(j, -INFINITY, self.upper[j] - step)
        t = divide(n, d)
        if quotient.is_square:
            t = Interval(max(t.low, -t.high, 0.0), max(t.high, -t.low))
            t = Interval(t.low * t.low * (1 - ROUNDING), t.high * t.high * (1 + ROUNDING))
        self.restrict(quotient.t, t.low, t.high)
        t = self.ratio_interval(quotient)
        self.restrict(quotient.n, _least_product(t.low, d), -_least_product(-t.high, d))
        if t.low > 0:  # t.low * D <= n.high
            high = n.high / t.low
        elif n.high < 0 and t.low < 0:
            low = n.high / t.low
        if t.high < 0:  # t.high * D >= n.low
            high = min(high, n.low / t.high)
        elif n.low > 0 and t.high > 0:
            low = max(low, n.low / t.high)
        self.restrict(quotient.d, low, high)


cdef Interval divide(Interval n, Interval d) noexcept nogil:
    return Interval(_least_quotient(n.low, d), -_least_quotient(-n.high, d))


cdef inline double _least_quotient(double n, Interval d) noexcept nogil:
    if n >= 0:
        return n / d.high * (1 - ROUNDING)
    return n / d.low * (1 + ROUNDING) if d.low > 0 else -INFINITY


cdef inline double _least_product(double t, Interval d) noexcept nogil:
    if t == 0:
        return 0
    return t * (d.low if t > 0 else d.high)
