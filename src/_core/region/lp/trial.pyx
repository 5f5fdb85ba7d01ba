"""What the tests need of the regions' compiled interfaces, as Python can call it."""

from libc.math cimport INFINITY

from sumratios._core.clock cimport Clock
from sumratios._core.domain.program cimport Line, Program
from sumratios._core.region cimport proof as rules
from sumratios._core.region.lp.compact cimport CompactLP
from sumratios._core.region.working_set cimport WorkingSet


cdef class Trial(CompactLP):
    def __init__(self, cost, lower, upper, Clock clock):
        cdef Program program = Program()
        program.cost, program.lower, program.upper = cost, lower, upper
        CompactLP.__init__(self, program, clock)
        self.accuracy = 1e-9

    def constrain(self, Line row, double lower, double upper):
        self.add_row(row, lower, upper)

    def edit(self, cost, lower, upper, deleted_rows):
        self.delete_rows(deleted_rows)
        self.set_bounds(lower, upper)
        self.set_costs(cost)

    def state(self, **changes):
        """Replace these fields of the state, and return all of it."""
        self.now = dict(self.now, **changes)
        return self.now

    def refactor(self):
        self.factor()

    def run(self, double cutoff=INFINITY, int pivots=100_000):
        """Return the ending, the proof, and the point."""
        ending = ("solved", "cut off", "paused", "stuck")[<int>self.solve(cutoff, pivots)]
        return ending, self.proof, list(self.now.value)[:self.n]


def prove(rows, variables, double largest, bint from_ray):
    """Return the bound, and which rows it uses."""
    cdef rules.Proof proof = rules.Proof(0, 0, largest)
    used = [rules.use_row(&proof, y, lower, upper) for y, lower, upper in rows]
    for reduced, terms, entries, bound, value in variables:
        if rules.is_far_away(bound) and rules.is_noise(&proof, reduced, terms, entries, bound):
            bound = rules.nearby_bound(reduced, value)
        rules.use_variable(&proof, reduced, terms, bound)
    return rules.proven_bound(&proof, from_ray), used


def reset(WorkingSet region, model):
    region.model = model
    region.reset()
