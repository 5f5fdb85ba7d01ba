"""`CompactLP` as Python can call it, so that tests can drive it alone and damage its state."""

from libc.math cimport INFINITY
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.domain.program cimport Entry, Line, Program
from sumratios._core.region.lp.compact cimport CompactLP

ENDINGS = "solved", "cut off", "paused", "stuck"


cdef class Trial(CompactLP):
    def __init__(self, cost, lower, upper, Clock clock):
        cdef Program program = Program()
        program.cost, program.lower, program.upper = cost, lower, upper
        CompactLP.__init__(self, program, clock)
        self.accuracy = 1e-9

    def constrain(self, vector[double] row, double lower, double upper):
        cdef Line line
        cdef size_t j
        for j in range(row.size()):
            if row[j] != 0:
                line.push_back(Entry(j, row[j]))
        self.add_row(line, lower, upper)

    def drop_slack_rows(self):
        """Return their indices."""
        slack = [r for r in range(self.rows.size()) if self.now.side[self.n + r] == 0]
        self.delete_rows(slack)
        return slack

    def edit(self, cost, lower, upper):
        self.set_bounds(lower, upper)
        self.set_costs(cost)

    def damage(self, str part, double factor):
        """Multiply every third number of "inverse", "value", "reduced" or "weight"."""
        cdef vector[double]* numbers = &self.now.inverse
        cdef size_t k
        if part == "value":
            numbers = &self.now.value
        elif part == "reduced":
            numbers = &self.now.reduced
        elif part == "weight":
            numbers = &self.now.weight
        for k in range(0, numbers.size(), 3):
            numbers[0][k] *= factor

    def refactor(self):
        self.factor()

    def run(self, double cutoff=INFINITY, int pivots=100_000):
        """Return the ending, the proof, and the point."""
        ending = ENDINGS[<int>self.solve(cutoff, pivots)]
        return ending, self.proof, list(self.now.value)[:self.n]
