"""What branch and price needs from a block, and the branch that suits any."""

from libc.math cimport INFINITY, NAN


cdef class Pricer:
    cdef int price(self, const double* multipliers, double level) except -1 nogil:
        raise NotImplementedError

    cdef int explore(self, const double* multipliers, double level) except -1 nogil:
        return 0

    cdef bint is_steady(self, const double* reach) noexcept nogil:
        return False

    cdef double bound(self, const double* multipliers) except? -1 nogil:
        return -INFINITY

    cdef double gap(self, const double* multipliers) except? -1 nogil:
        return 0

    cdef Request* ask(self, const double* multipliers, double atol, double rtol) noexcept nogil:
        return NULL

    cdef Request* ask_instead_of_mix(self, double atol) noexcept nogil:
        return NULL

    cdef int learn(self) except -2 nogil:
        return -1

    cdef double add_column(self, double pick, double* sums) noexcept nogil:
        return NAN

    cdef double activity(self, double pick, int k) noexcept nogil:
        return NAN

    cdef bint admits(self, double pick) noexcept nogil:
        for k in self.limited:
            value = self.activity(pick, k)
            if not self.low[k] - blur(value) <= value <= self.high[k] + blur(value):
                return False
        return True

    cdef double miss(self, const double* x, int k, double low, double high) noexcept nogil:
        return NAN

    cdef bint add_mix(self, double* x) except -1 nogil:
        raise NotImplementedError

    cdef int list_branches(self, vector[Candidate]* candidates, double unit) except -1 nogil:
        """Split each activity on which the mixed points differ, near its mean."""
        for k in range(<int>self.low.size()):
            low, high = INFINITY, -INFINITY
            for share in self.mix:
                value = self.activity(share.pick, k)
                low, high = min(low, value), max(high, value)
            margin, gain = 0.1 * (high - low), self._gain_of_mixing(k, unit)
            value = min(max(self.mean(k), low + margin), high - margin)
            if margin > blur(value) and gain > 0:
                candidates[0].push_back(Candidate(Branch(1 + k, self.block, value, 1), gain))

    cdef double mean(self, int k) noexcept nogil:
        cdef double total = 0
        for share in self.mix:
            total += share.weight * self.activity(share.pick, k)
        return total

    cdef double _gain_of_mixing(self, int k, double unit) noexcept nogil:
        """Estimate how much better the mix is than one point with the mean of an activity."""
        cdef double deviation = 0, mean = self.mean(k)
        for share in self.mix:
            deviation += share.weight * fabs(self.activity(share.pick, k) - mean)
        return deviation * (fabs(self.prices[k]) + 0.01 * unit)
