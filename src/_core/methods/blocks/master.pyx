"""Dantzig and Wolfe's master problem: the best mix of known points that meets the linking rows.

It is held as its dual. Then new columns and branches both suit a warm dual simplex method, and the
box that steadies the multipliers is just their bounds.

Groups are few beside their links, so each team has a level of its own, and a column is one point.
Other blocks outnumber their links. They share one level, and a column has a point of every block,
which keeps the LP as small as the links are few.
"""

from sumratios._core.clock import GiveWay

from libc.math cimport INFINITY, fabs

from sumratios._core.clock cimport spend
from sumratios._core.domain.program cimport Entry, Line, Program
from sumratios._core.methods.blocks.pricer cimport Share
from sumratios._core.region.lp.compact cimport SOLVED
from sumratios._core.region.lp.program cimport erase_all

cdef double ROUGHNESS = 0.2  # of a node's gap: how well it is priced, if it needs a branch anyway
cdef long long AGE = 20  # solves for which a slack row stays
cdef int MOST_PIVOTS = 100000  # of one solve
cdef double NEGLIGIBLE = 1e-7  # a link's violation, which is its multiplier's reduced cost


cdef class Master:
    def __init__(self, Decomposition blocks, Incumbent incumbent, Clock clock):
        cdef Program program = Program()
        self.blocks, self.clock, self.size = blocks, clock, blocks.links.limits.size()
        self.incumbent = incumbent
        self.levels.resize(blocks.count if blocks.are_groups else 1)
        for _ in range(self.size + self.levels.size()):
            program.add_variable(0, 0, 0)
        self.lp = CompactLP(program, clock)
        self.lp.accuracy, self.empty = 1e-9, self.lp.now
        self.picks.resize(blocks.count)
        self.reach.resize(self.size)

    cdef int clear(self, double unit) except -1 nogil:
        self.unit = unit
        self.columns.clear()
        return self.lp.restore(self.empty)

    cdef int enter(self, vector[double]& data, double reach) except -1 nogil:
        """Turn to a node. Its multipliers may move by the share `reach` of their size."""
        cdef vector[double] costs
        cdef int k, weight
        self.blocks.restrict(data)
        self.multipliers.assign(data.begin(), data.begin() + self.size)
        for k in range(self.size):
            self.reach[k] = reach * (fabs(data[k]) + self.unit)
            costs.push_back(-self.blocks.links.limits[k])
        for k in range(<int>self.levels.size()):
            weight = (<Pricer>self.blocks.pricers[k]).team.size()
            (<Pricer>self.blocks.pricers[k]).mix.clear()
            costs.push_back(-weight)
            limit = INFINITY if weight else 0
            self.lp.now.lower[self.size + k], self.lp.now.upper[self.size + k] = -limit, limit
            self.levels[k] = INFINITY
        for k in range(<int>self.columns.size()):
            limit = self.columns[k].cost if self._admits(&self.columns[k]) else INFINITY
            self.lp.now.upper[self.lp.n + k] = limit / self.unit
        self.lp.set_costs(costs)
        self.recentre(1)
        self.value, self.holds, self.is_changed = INFINITY, False, False
        self.best_estimate = -INFINITY

    cdef bint _admits(self, Column* column) noexcept nogil:
        for b in self.blocks.limited:
            if 0 <= b - column.first < <int>column.picks.size():
                if not (<Pricer>self.blocks.pricers[b]).admits(column.picks[b - column.first]):
                    return False
        return not (<Pricer>self.blocks.pricers[column.first]).team.empty()

    cdef int recentre(self, double widening) except -1 nogil:
        """Move the box to the multipliers, and scale it."""
        self.centre, self.is_changed = self.multipliers, True
        for k in range(self.size):
            self.reach[k] *= widening
        if self.blocks.are_groups:
            return 0
        self.steady.assign(self.size + 1, 0)
        self.restless.clear()
        for b in range(self.blocks.count):
            pricer = self.blocks.pricers[b]
            (<Pricer>pricer).price(self.centre.data(), -INFINITY)
            if (<Pricer>pricer).is_steady(self.reach.data()):
                self.picks[b] = (<Pricer>pricer).pick
                _add_pick(<Pricer>pricer, self.picks[b], self.steady)
            else:
                self.restless.push_back(b)
        spend(2e-8 * self.blocks.count)

    cdef double allowed_gap(self) noexcept nogil:
        """How far a node's bound may stay below the value of the mix.

        Above the cutoff, the bound must reach it. Below, the node needs a branch in any case.
        """
        cdef double room = self.incumbent.cutoff() - self.value
        cdef double least = self.incumbent.tolerance() / 4
        if self.size > 0:
            least = max(least, 2 * self._finest_gap())
        if fabs(room) < INFINITY:
            return max(least, -room / 2, ROUGHNESS * room if self.size else 0.0)
        return max(least, 1e-3 * self.unit) if self.size else least

    cdef double _finest_gap(self) noexcept nogil:
        """The least gain that the LP is sure to notice."""
        return 1e-9 * self.unit * self.levels.size()

    cdef int optimise(self, bint may_explore) except -1 nogil:
        """Find the best mix within the box."""
        if self.is_changed:
            self._solve()
        while self.add_columns(may_explore):
            if not self._solve():  # they gained less than the LP's tolerance
                break

    cdef bint add_columns(self, bint may_explore) except -1 nogil:
        """Add some that improve the mix, of known points or by the heuristics. False for none."""
        cdef double accuracy = max(self.allowed_gap() / 10, self._finest_gap())
        if self.blocks.are_groups:
            self._price_teams(accuracy, may_explore)
        else:
            self._price_together(accuracy)
        return self.is_changed

    cdef int _price_together(self, double accuracy) except -1 nogil:
        cdef const double* multipliers = self.multipliers.data()
        self.sums = self.steady
        spend(2e-8 * self.restless.size())
        for b in self.restless:
            pricer = self.blocks.pricers[b]
            (<Pricer>pricer).price(multipliers, -INFINITY)
            if (<Pricer>pricer).least == INFINITY:
                return 0
            self.picks[b] = (<Pricer>pricer).pick
            _add_pick(<Pricer>pricer, self.picks[b], self.sums)
        cdef double priced = self.sums[self.size]
        for k in range(self.size):
            priced -= multipliers[k] * self.sums[k]
        if self.size == 0:  # there is nothing to mix
            self.clear(self.unit)
            self._add_column(0, self.picks.data(), self.picks.size())
            self.value, self.holds = self.blocks.constant_part(multipliers) + priced, True
            self.columns[0].weight, self.is_changed = 1, False
        elif priced < self.levels[0] - accuracy:
            self._add_column(0, self.picks.data(), self.picks.size())

    cdef int _price_teams(self, double accuracy, bint may_explore) except -1 nogil:
        """The box follows the multipliers that promise the best bound."""
        cdef double estimate = self.blocks.constant_part(self.multipliers.data())
        for team in self.blocks.teams:
            self._price_team(<Pricer>team, accuracy / self.blocks.count, may_explore)
            estimate += (<Pricer>team).team.size() * (<Pricer>team).least
        if estimate == INFINITY:  # the LP would be unbounded
            self.is_changed = False
        elif may_explore and estimate > self.best_estimate:
            self.best_estimate, self.centre = estimate, self.multipliers

    cdef int _price_team(self, Pricer team, double margin, bint may_explore) except -1 nogil:
        cdef double pick, level = self.levels[team.block] - margin
        team.price(self.multipliers.data(), level)
        if may_explore and team.found.empty():
            team.explore(self.multipliers.data(), level)
        for pick in team.found:
            self.sums.assign(self.size + 1, 0)
            _add_pick(team, pick, self.sums)
            self._add_column(team.block, &pick, 1)

    cdef int _add_column(self, int first, const double* picks, int count) except -1 nogil:
        """Add the column that is in `sums`."""
        cdef Line row
        for k in range(self.size):
            if self.sums[k] != 0:
                row.push_back(Entry(k, self.sums[k]))
        row.push_back(Entry(self.size + first, 1))
        self.columns.resize(self.columns.size() + 1)
        cdef Column* column = &self.columns.back()
        column.first, column.cost, column.used = first, self.sums[self.size], self.solves
        column.picks.assign(picks, picks + count)
        self.is_changed = True
        return self.lp.add_row(row, -INFINITY, column.cost / self.unit)

    cdef bint _solve(self) except -1 nogil:
        """Solve the LP, and say whether its solution has changed."""
        cdef vector[double] before = self.multipliers
        cdef long long pivots = self.lp.pivots
        cdef State* now = &self.lp.now
        self.clock.check()
        self._drop_stale()
        for k in range(self.size):
            now.lower[k] = (self.centre[k] - self.reach[k]) / self.unit
            now.upper[k] = (self.centre[k] + self.reach[k]) / self.unit
            if self.blocks.links.signs[k] > 0:
                now.lower[k] = max(now.lower[k], 0.0)
            elif self.blocks.links.signs[k] < 0:
                now.upper[k] = min(now.upper[k], 0.0)
        if self.lp.solve(INFINITY, MOST_PIVOTS) != SOLVED:
            raise GiveWay
        self.clock.count_lp()
        self.solves, self.is_changed, self.holds = self.solves + 1, False, True
        self.value = self.blocks.model.offset[self.blocks.model.linear_row]
        self.value -= self.unit * self.lp.objective()
        for k in range(self.size):
            sign = self.blocks.links.signs[k]
            self.multipliers[k] = self.unit * now.value[k]
            if sign * self.multipliers[k] < 0:
                self.multipliers[k] = 0
            if not (self.multipliers[k] == 0 and sign * now.reduced[k] > 0):  # or else it is slack
                self.holds &= fabs(now.reduced[k]) <= NEGLIGIBLE
        for k in range(<int>self.levels.size()):
            self.levels[k] = self.unit * now.value[self.size + k]
        for k in range(<int>self.columns.size()):
            row, self.columns[k].weight = self.lp.n + k, 0
            if now.side[row]:
                self.columns[k].used = self.solves
                if now.upper[row] < INFINITY:
                    self.columns[k].weight = -now.reduced[row]
        if self.blocks.can_explore:  # the heuristics start from the mix
            self.hand_out_mix()
        return self.lp.pivots > pivots or self.multipliers != before

    cdef int hand_out_mix(self) except -1 nogil:
        """Tell each team its part of the mix."""
        for team in self.blocks.teams:
            (<Pricer>team).mix.clear()
        for c in range(self.columns.size()):
            column = &self.columns[c]
            if column.weight > 1e-9:
                for k in range(column.picks.size()):
                    team = self.blocks.pricers[column.first + k]
                    _add_share((<Pricer>team).mix, column.picks[k], column.weight)

    cdef int _drop_stale(self) except -1 nogil:
        cdef vector[int] stale
        for c in range(self.columns.size()):
            if self.columns[c].used < self.solves - AGE and not self.lp.now.side[self.lp.n + c]:
                stale.push_back(c)
        if 4 * stale.size() > self.columns.size():
            self.lp.delete_rows(stale)
            erase_all(self.columns, stale)


cdef inline void _add_pick(Pricer pricer, double pick, vector[double]& sums) noexcept nogil:
    cdef double cost = pricer.add_column(pick, sums.data())
    sums[sums.size() - 1] += cost


cdef inline int _add_share(vector[Share]& mix, double pick, double weight) except -1 nogil:
    for k in range(mix.size()):
        if mix[k].pick == pick:
            mix[k].weight += weight
            return 0
    mix.push_back(Share(pick, weight))
