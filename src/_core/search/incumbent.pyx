"""The best known point. Every candidate is checked here, whoever suggests it."""

from libc.math cimport INFINITY, fabs, round

from sumratios._core.domain.caps cimport fit_caps
from sumratios._core.model.form cimport to_array
from sumratios._core.model.matrix cimport Span
from sumratios._core.model.model cimport denominator_row, numerator_row
from sumratios._core.tolerances cimport FINEST_GAP, LEEWAY_BY_DENOMINATOR, SUM_ROUNDING

cdef double LEAST_SCALE = 1e-3  # of the natural one: it lets a search end where all terms are zero

# Beyond this, the slope of a ratio in an unbounded denominator is soon lost in the LPs' rounding.
# A denominator that the bounds alone make large may go further: to a multiple of that size.
cdef double HORIZON = 1e7, LAST_HORIZON = 1e9, WIDEST_SPAN = 1e4


cdef class Incumbent:
    def __init__(self, Model model, double atol, double rtol, bint is_scaled=False):
        self.model = model
        self.reset(Tolerance(atol, rtol, is_scaled))

    cdef int reset(self, Tolerance asked) except -1 nogil:
        self.x.clear()
        self.rows.clear()
        self.value, self.floor, self.claimed = INFINITY, -INFINITY, INFINITY
        self.magnitude, self.is_far_out, self.finder = 0, False, -1
        # A larger rtol could make the cutoff rise as the value falls.
        self.asked = Tolerance(asked.atol, min(asked.rtol, 0.5), asked.is_scaled)
        self.scale, self.natural_scale = 0, _natural_scale(self.model, self.rows)
        self.is_exact = self.model.integers_are_finite() and self.model.is_discrete()
        self.least_cutoff = -INFINITY

    cdef int guard_witness(self) except -1 nogil:
        """Keep the cutoff above a known optimum, if that asks for it."""
        if self.model.witness is not None and self.model.witness.holds_cutoff:
            self.least_cutoff = 2 * self.model.witness.blur * self.model.witness.magnitude
            self.least_cutoff += self.model.witness.value

    cdef Incumbent view(self):
        cdef Incumbent view = Incumbent.__new__(Incumbent)
        view.model, view.shared = self.model, self
        view.reset(self.asked)
        view.guard_witness()
        view.synchronise()
        return view

    cdef int synchronise(self) except -1 nogil:
        """Exchange news with the shared incumbent, if this is a view of one."""
        if self.shared is not None:
            with self.shared.lock:
                self.shared._learn_from(self)
                self._learn_from(self.shared)

    cdef int _learn_from(self, Incumbent other) except -1 nogil:
        if other.value < self.value:
            self.x, self.rows = other.x, other.rows
            self._take(other.value, other.magnitude)
            self.finder = other.finder
        self.is_far_out |= other.is_far_out and other.value == self.value
        self.floor, self.claimed = max(self.floor, other.floor), min(self.claimed, other.claimed)
        self.least_cutoff = min(self.least_cutoff, other.least_cutoff)

    cdef Standing standing(self) noexcept nogil:
        with self.lock:
            return Standing(
                self.value, self.magnitude, self.tolerance(), self.cutoff(), self.floor,
                self.claimed, self.finder,
            )

    cdef double tolerance(self) noexcept nogil:
        return self.tolerance_at(self.value if self.value < INFINITY else 0, self.magnitude)

    cdef double tolerance_at(self, double value, double magnitude) noexcept nogil:
        cdef double atol = self.asked.atol
        if self.asked.is_scaled:
            atol *= min(1.0, max(magnitude, self.scale, LEAST_SCALE * self.natural_scale))
        # The last thousandth is kept for evaluating the answer in the user's units.
        cdef double asked = 0.999 * max(atol, self.asked.rtol * fabs(value))
        return asked if self.is_exact else max(asked, FINEST_GAP * magnitude)

    cdef double accepted_gap(self, bint is_done) noexcept nogil:
        """The gap that the default atol accepts. It is wider once no search can narrow it."""
        if is_done:
            return self.asked.atol * min(1.0, max(self.scale, self.natural_scale))
        return self.tolerance() / 0.999

    cdef double cutoff(self) noexcept nogil:
        """Points with a value above this are of no interest."""
        if self.value == INFINITY:
            return INFINITY
        return max(self.value - self.tolerance(), self.least_cutoff)

    cdef double claim_cutoff(self) noexcept nogil:
        """The cutoff, for a caller that is about to discard points above it."""
        cdef double cutoff = self.cutoff()
        if cutoff < self.claimed:
            self.claimed = cutoff
            if self.shared is not None:
                with self.shared.lock:
                    self.shared.claimed = min(self.shared.claimed, cutoff)
        return cutoff

    cdef bint offer(self, const double* x) except -1 nogil:
        """Take x, rounded onto its bounds and integers, if it is feasible and better."""
        if not self._offer(x):
            return False
        self.synchronise()
        return True

    cdef bint _offer(self, const double* x) except -1 nogil:
        return self._try(x, True) or (not self.model.caps.empty() and self._try(x, False))

    cdef int settle(self, const double* x) except -1 nogil:
        """Judge the only point of a node, which the caller then drops."""
        self.offer(x)
        if self.model.witness is None:
            return 0
        for j in self.model.integers:
            if x[j] != self.model.witness.x[j]:
                return 0
        self.model.witness.check_bound(self.value, "the incumbent that was offered the optimum")
        self.least_cutoff = -INFINITY

    cdef bint _try(self, const double* x, bint exactly) except -1 nogil:
        self.trial.resize(self.model.n)
        for j in range(self.model.n):
            entry = x[j] if fabs(x[j]) > 1e-13 else 0
            if self.model.is_integer[j] and not self.is_relaxed:
                entry = round(entry)
            self.trial[j] = min(max(entry, self.model.lower[j]), self.model.upper[j])
        self.model.evaluate(self.trial.data(), self.trial_rows)
        if not self.model.caps.empty():
            if not fit_caps(self.model, self.trial, self.trial_rows, exactly):
                return False
        cdef double value = self.model.objective(self.trial_rows.data())
        if not -INFINITY < value < self.value:
            return False
        if not self.model.holds(self.trial.data(), self.trial_rows.data(), self._leeway()):
            return False
        self.synchronise()
        if value >= self.value:
            return False
        if value < self.cutoff() and (
            _is_far(self.model, self.rows) and _is_far(self.model, self.trial_rows)
        ):
            # The proofs so far may have missed more than this point.
            self.claimed = min(self.claimed, _sum_of_least(self.model, -INFINITY))
        self.x.swap(self.trial)
        self.rows.swap(self.trial_rows)
        self._take(value, self.model.magnitude(self.rows.data()))
        return True

    cdef double _leeway(self) noexcept nogil:
        """Near 0 / 0 a row's tolerance could make up a whole denominator, so it shrinks with D."""
        cdef double leeway = 1
        for term in range(self.model.p):
            if self.model.ranges[term].d_low <= 0:
                denominator = self.trial_rows[denominator_row(self.model, term)]
                leeway = min(leeway, LEEWAY_BY_DENOMINATOR * denominator)
        return leeway

    cdef void _take(self, double value, double magnitude) noexcept nogil:
        # What was discarded under the old tolerance must stay within the new one.
        cdef bint is_big_step = value < self.cutoff()
        self.scale = magnitude if is_big_step else max(self.scale, magnitude)
        if not self.model.caps.empty():
            natural = _natural_scale(self.model, self.rows)
            self.natural_scale = natural if is_big_step else max(self.natural_scale, natural)
        self.value, self.magnitude, self.is_far_out = value, magnitude, False
        self.finder = self.searcher

    def suggest(self, const double[::1] x):
        return self.offer(&x[0])

    def follow_ray(self, const double[::1] x):
        return self.offer_far(&x[0])

    cdef bint offer_far(self, const double* x) except -1 nogil:
        """As `offer`, for a caller that answers for the bounds at such far points."""
        cdef double claimed = self.claimed
        cdef bint is_better = self._offer(x)
        self.claimed = claimed
        self.synchronise()
        return is_better

    cdef bint raise_floor(self, double linear_low) noexcept nogil:
        """Bound the objective term by term, and say whether that proves the best point optimal."""
        self.floor = max(self.floor, _sum_of_least(self.model, linear_low))
        return self.floor >= self.cutoff()

    cdef int recheck(self) except -1 nogil:
        """Evaluate the point again, after the model has negated some of its rows."""
        if not self.x.empty():
            self.model.evaluate(self.x.data(), self.rows)

    def assume(self, double value, double magnitude):
        """Use the value of a point that another process holds."""
        if value < self.value:
            self._take(value, magnitude)
            self.x.clear()

    @property
    def allowed_gap(self):
        return self.tolerance()

    @property
    def level_to_beat(self):
        return self.cutoff()

    @property
    def point(self):
        return None if self.x.empty() else to_array(self.x)


cdef bint _is_far(Model model, vector[double]& rows) noexcept nogil:
    if rows.empty():
        return False
    for term in range(model.p):
        row = denominator_row(model, term)
        if model.ranges[term].d_high == INFINITY and rows[row] > HORIZON:
            if rows[row] > min(WIDEST_SPAN * model.interval(row)[0], LAST_HORIZON):
                return True
    return False


cdef double _sum_of_least(Model model, double linear_low) noexcept nogil:
    """A bound on the objective that takes each term's range by itself."""
    cdef double total = max(linear_low, model.interval(model.linear_row)[0]), least
    cdef double size = fabs(total)
    for term in range(model.p):
        if model.weight[term] and not model.has_squares:  # the least square is 0
            least = model.weight[term] * model.ranges[term].t_low
            total, size = total + least, size + fabs(least)
    return total - SUM_ROUNDING * size


cdef double _natural_scale(Model model, vector[double]& rows) noexcept nogil:
    """The objective's size where the scaled ratios, and its weightiest variable, are 1.

    A variable for the worst of several ratios counts as the one that is worst at these rows.
    """
    cdef Span linear = model.matrix.row(model.linear_row)
    cdef vector[double] worst, unit
    cdef double total = 0, weight, needed
    if not model.caps.empty():
        worst.assign(model.n, -INFINITY)
        unit.assign(model.n, 1)
    for cap in model.caps:
        k = numerator_row(model, cap.term)
        needed = -INFINITY if rows.empty() else (rows[k] / rows[k + 1] - cap.base) / cap.slope
        if needed > worst[cap.variable]:
            worst[cap.variable], unit[cap.variable] = needed, 1 / fabs(cap.slope)
    for k in range(linear.size):
        weight = fabs(linear.value[k])
        if not unit.empty():
            weight *= unit[linear.index[k]]
        total = max(total, weight)
    for weight in model.weight:
        total += weight
    return total or 1
