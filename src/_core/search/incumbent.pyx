"""The best known point. Every candidate is checked here, whoever suggests it."""

from libc.math cimport INFINITY, fabs, round

from sumratios._core.model.model cimport to_array

# Of the objective's magnitude: no search aims at a smaller gap, since rounding would hide it.
cdef double FINEST_GAP = 1e-12


cdef class Incumbent:
    def __init__(self, Model model, double atol, double rtol):
        self.model = model
        self.value, self.floor = INFINITY, -INFINITY
        # A larger rtol could make the cutoff rise as the value falls.
        self.atol, self.rtol = atol, min(rtol, 0.5)

    cpdef double tolerance(self) noexcept:
        return self.tolerance_at(self.value, self.magnitude) if self.value < INFINITY else self.atol

    cdef double tolerance_at(self, double value, double magnitude) noexcept:
        # The last thousandth is kept for evaluating the answer in the user's units.
        cdef double asked = 0.999 * max(self.atol, self.rtol * fabs(value))
        return max(asked, FINEST_GAP * magnitude, self.slack)

    cpdef double cutoff(self) noexcept:
        """Points with a value above this are of no interest."""
        return self.value - self.tolerance() if self.value < INFINITY else INFINITY

    cdef double claim_cutoff(self) noexcept:
        """The cutoff, for a caller that is about to discard points above it."""
        self.floor = min(self.floor, self.cutoff())
        return self.cutoff()

    cdef bint offer(self, const double* x) except -1:
        """Take x, rounded onto its bounds and integers, if it is feasible and better."""
        cdef Model model = self.model
        cdef int j
        cdef double entry
        self.trial.resize(model.n)
        for j in range(model.n):
            entry = round(x[j]) if model.is_integer[j] else x[j] if fabs(x[j]) > 1e-13 else 0
            self.trial[j] = min(max(entry, model.lower[j]), model.upper[j])
        model.evaluate(self.trial.data(), self.trial_rows)
        cdef double value = model.objective(self.trial_rows.data())
        if not -INFINITY < value < self.value:
            return False
        if not model.holds(self.trial.data(), self.trial_rows.data()):
            return False
        self.x.swap(self.trial)
        self.rows.swap(self.trial_rows)
        self.value, self.magnitude = value, model.magnitude(self.rows.data())
        self.is_far_out = False
        return True

    def suggest(self, const double[::1] x):
        return self.offer(&x[0])

    def recheck(self):
        """Evaluate the point again, after the model has negated some of its rows."""
        if not self.x.empty():
            self.model.evaluate(self.x.data(), self.rows)

    def assume(self, double value, double magnitude):
        """Use the value of a point that another process holds."""
        if value < self.value:
            self.value, self.magnitude = value, magnitude
            self.x.clear()

    @property
    def point(self):
        return None if self.x.empty() else to_array(self.x)
