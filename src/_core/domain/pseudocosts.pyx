"""What branching on each variable has been worth."""

from libc.math cimport INFINITY


cdef class Pseudocosts:
    def __init__(self, int variables):
        self.gains.resize(2 * variables + 1)
        self.trials.resize(2 * variables + 1)

    cdef void learn(self, int variable, bint up, double moved, double gain) noexcept nogil:
        if gain < INFINITY and moved > 1e-6:
            gain = max(0.0, gain) / moved
            self.gains[2 * variable + up] += gain
            self.trials[2 * variable + up] += 1
            self.gains[self.gains.size() - 1] += gain
            self.trials[self.trials.size() - 1] += 1

    cdef double gain(self, int variable, bint up, double moved) noexcept nogil:
        cdef int slot = 2 * variable + up
        if self.trials[slot]:
            return moved * self.gains[slot] / self.trials[slot]
        return moved * (self.gains.back() / self.trials.back() if self.gains.back() > 0 else 1)

    cdef double experience(self, int variable) noexcept nogil:
        return min(self.trials[2 * variable], self.trials[2 * variable + 1])

    cdef double score(self, double down_gain, double up_gain) noexcept nogil:
        """A branch is good if both sides gain."""
        cdef double least = 1e-12 + 1e-3 * self.gains.back() / (1 + self.trials.back())
        return max(down_gain, least) * max(up_gain, least)
