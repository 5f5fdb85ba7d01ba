"""The master problem for many linking rows, with a column for each point of each team.

It is held as its dual. Then new columns and branches both suit a warm dual simplex method, and the
box that steadies the multipliers is just their bounds.
"""

from libc.math cimport INFINITY, fabs

from sumratios._core.integers.program cimport Entry, Line, Program
from sumratios._core.methods.blocks.kinds cimport Column
from sumratios._core.region.lp.compact cimport PAUSED, SOLVED, Ending
from sumratios._core.region.lp.program cimport erase_all

cdef long long AGE = 20  # solves for which a slack row stays
cdef int PIVOTS_A_CHECK = 200, MOST_CHECKS = 500


cdef class DualMaster:
    def __init__(self, vector[double] limits, vector[int] signs, int blocks, double unit,
                 Clock clock):
        cdef Program program = Program()
        self.limits, self.signs, self.unit, self.clock = limits, signs, unit, clock
        for _ in range(limits.size() + blocks):
            program.add_variable(0, 0, 0)
        self.lp = CompactLP(program, clock)
        self.lp.accuracy = 1e-9

    cdef int set_teams(self, list teams) except -1:
        cdef int size = self.limits.size(), j
        cdef vector[double] costs
        cdef Team team
        cdef size_t r
        self.teams, leaders = teams, {}
        costs.resize(self.lp.n)
        for j in range(self.lp.n):
            self.lp.now.lower[j] = self.lp.now.upper[j] = 0
            if j < size:
                costs[j] = -self.limits[j]
        for team in teams:
            j, leaders[team.blocks[0]] = size + team.blocks[0], team
            costs[j] = -<double>team.blocks.size()
            self.lp.now.lower[j], self.lp.now.upper[j] = -INFINITY, INFINITY
        for r in range(self.held.size()):
            team, j = leaders.get(self.held[r].block), self.held[r].column
            self.lp.now.upper[self.lp.n + r] = INFINITY
            if team is not None and team.admits(&team.kind.columns[j]):
                self.lp.now.upper[self.lp.n + r] = team.kind.columns[j].cost / self.unit
        return self.lp.set_costs(costs)

    cdef int add_found(self) except -1:
        """Return how many columns the teams had found."""
        cdef int c, count = 0
        cdef Column* column
        cdef Team team
        cdef Line line
        for team in self.teams:
            for c in team.found:
                column = &team.kind.columns[c]
                line = column.links
                line.push_back(Entry(self.limits.size() + team.blocks[0], 1))
                self.lp.add_row(line, -INFINITY, column.cost / self.unit)
                self.held.push_back(Held(team.blocks[0], c, self.solves))
            count += team.found.size()
            team.found.clear()
        return count

    cdef bint solve(self) except -1:
        """False if the LP fails."""
        cdef CompactLP lp = self.lp
        cdef int size = self.limits.size(), j, _
        cdef Ending ending = PAUSED
        cdef Team team
        cdef size_t r
        self._drop_stale()
        for j in range(size):
            lp.now.lower[j] = (self.centre[j] - self.reach) / self.unit
            lp.now.upper[j] = (self.centre[j] + self.reach) / self.unit
            if self.signs[j] > 0:
                lp.now.lower[j] = max(lp.now.lower[j], 0.0)
            elif self.signs[j] < 0:
                lp.now.upper[j] = min(lp.now.upper[j], 0.0)
        for _ in range(MOST_CHECKS):
            self.clock.check()
            with nogil:
                ending = lp.solve(INFINITY, PIVOTS_A_CHECK)
            if ending != PAUSED:
                break
        self.clock.lp_solves += 1
        self.solves += 1
        self.value, self.holds = -self.unit * lp.objective(), True
        self.multipliers.resize(size)
        for j in range(size):
            self.multipliers[j] = self.unit * lp.now.value[j]
            if self.signs[j] * self.multipliers[j] < 0:
                self.multipliers[j] = 0
            if fabs(lp.now.reduced[j]) > 1e-7 and not (
                self.multipliers[j] == 0 < self.signs[j] * lp.now.reduced[j]
            ):
                self.holds = False
        leaders = {}
        for team in self.teams:
            team.level = self.unit * lp.now.value[size + team.blocks[0]]
            leaders[team.blocks[0]] = team
            team.mix.clear()
        for r in range(self.held.size()):
            if lp.now.side[lp.n + r]:
                self.held[r].used = self.solves
                if lp.now.reduced[lp.n + r] < -1e-7 and lp.now.upper[lp.n + r] < INFINITY:
                    team = leaders[self.held[r].block]
                    team.mix.push_back(Entry(self.held[r].column, -lp.now.reduced[lp.n + r]))
        return ending == SOLVED

    cdef double link_part(self) noexcept:
        """What the links' limits add to the blocks' priced values."""
        cdef double total = 0, term
        cdef size_t j
        for j in range(self.limits.size()):
            term = self.limits[j] * self.multipliers[j]
            total += term - 1e-14 * fabs(term)
        return total

    cdef int _drop_stale(self) except -1:
        cdef vector[int] stale
        cdef size_t r
        for r in range(self.held.size()):
            if self.held[r].used < self.solves - AGE and not self.lp.now.side[self.lp.n + r]:
                stale.push_back(r)
        if 4 * stale.size() > self.held.size():
            self.lp.delete_rows(stale)
            erase_all(self.held, stale)
        return 0
