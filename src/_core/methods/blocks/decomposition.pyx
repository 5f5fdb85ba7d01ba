"""Gives each block of a partition its pricer, and sums their bounds to the Lagrangian bound."""

from sumratios._core.methods.blocks.teams import TeamPricer

from libc.math cimport INFINITY, fabs

from sumratios._core.clock cimport spend
from sumratios._core.domain.program cimport Entry
from sumratios._core.methods.blocks.kinds cimport Kind, new_kind, sort_into_twins
from sumratios._core.methods.blocks.nested cimport NestedPricer
from sumratios._core.methods.blocks.scalar cimport scalar_pricer
from sumratios._core.model.matrix cimport Span
from sumratios._core.tolerances cimport SUM_ROUNDING

cdef size_t MOST_POINTS = 50000  # of one kind, before they are forgotten


cdef Decomposition decompose(Model model, Finder find, bint are_groups, Clock clock):
    cdef Decomposition blocks = Decomposition()
    cdef Links* links = &blocks.links
    cdef Partition partition
    cdef Block block
    cdef int row
    find(model, &partition)
    blocks.model, blocks.count, blocks.owned = model, partition.blocks.size(), []
    blocks.are_groups = blocks.can_explore = are_groups
    links.entries.resize(model.n)
    for row in partition.links:
        if model.row_lower[row] == model.row_upper[row]:
            _add_link(links, model.matrix.row(row), model.row_lower[row], 0)
        else:
            _add_link(links, model.matrix.row(row), model.row_lower[row], 1)
            _add_link(links, model.matrix.row(row), model.row_upper[row], -1)
    if are_groups:
        blocks.twins = sort_into_twins(model, partition)
    else:
        blocks.cut_lp = CutLP(links.limits.size(), clock)
        for block in partition.blocks:
            blocks.twins.push_back(vector[Block](1, block))
    return blocks


cdef int _add_link(Links* links, Span row, double limit, int sign) except -1:
    if fabs(limit) < INFINITY:
        for k in range(row.size):
            if row.value[k] != 0:
                links.entries[row.index[k]].push_back(Entry(links.limits.size(), row.value[k]))
        links.limits.push_back(limit)
        links.signs.push_back(sign)


cdef class Decomposition:
    cdef int build(self, Clock clock) except -1:
        """Make the pricers that are still missing."""
        cdef vector[Block]* twins
        cdef Pricer pricer
        cdef int first
        while self.built < self.twins.size():
            clock.check()
            twins, first = &self.twins[self.built], self.pricers.size()
            self.built += 1
            pricer = None if self.are_groups else scalar_pricer(self.model, twins[0][0], self.links)
            if pricer is not None:
                self._add(pricer, first)
                continue
            kind = new_kind(self.model, twins[0][0], self.links, self.are_groups)
            kind.first = first
            self.kinds.push_back(<PyObject*>kind)
            self.can_explore = self.can_explore and kind.walk.is_possible
            for k in range(twins.size()):
                kind.members.push_back(twins[0][k].variables)
                pricer = TeamPricer(kind) if self.are_groups else NestedPricer(kind, self.cut_lp)
                self._add(pricer, first)
            spend(1e-5 + 3e-7 * kind.costs.size())

    cdef int _add(self, Pricer pricer, int first_twin) except -1:
        pricer.block, pricer.first_twin = self.pricers.size(), first_twin
        self.owned.append(pricer)
        self.pricers.push_back(<PyObject*>pricer)
        spend(1e-6)

    cdef bint forget_if_full(self) noexcept nogil:
        """Drop the points of each kind that has too many, and say whether there was one."""
        cdef bint was_full = False
        for kind in self.kinds:
            if (<Kind>kind).points.size() > MOST_POINTS:
                (<Kind>kind).points.clear()
                (<Kind>kind).picks.clear()
                for b in range(<int>(<Kind>kind).members.size()):
                    (<NestedPricer>self.pricers[(<Kind>kind).first + b]).checked = 0
                was_full = True
        return was_full

    cdef int restrict(self, vector[double]& data) except -1 nogil:
        """Give the pricers a node's limits, and form their teams."""
        for b in self.limited:
            _free(<Pricer>self.pricers[b])
        self.limited.clear()
        for k in range(self.links.limits.size(), data.size(), 4):
            b = <int>data[k]
            if (<Pricer>self.pricers[b]).limited.empty():
                self.limited.push_back(b)
            _limit(<Pricer>self.pricers[b], <int>data[k + 1], data[k + 2], data[k + 3])
        if self.teams.empty() or self.twins.size() < self.pricers.size():
            self.teams.clear()
            for b in range(self.count):
                self._join_a_team(<Pricer>self.pricers[b])

    cdef int _join_a_team(self, Pricer pricer) except -1 nogil:
        pricer.team.clear()
        for b in range(pricer.first_twin, pricer.block):
            if _leads_with_same_limits(<Pricer>self.pricers[b], pricer):
                (<Pricer>self.pricers[b]).team.push_back(pricer.block)
                return 0
        pricer.team.push_back(pricer.block)
        self.teams.push_back(<PyObject*>pricer)

    cdef int add_branch(self, vector[double]& data, Branch branch, bint upper) except -1 nogil:
        """Add the limits of one side of a `Candidate`'s branch to the data of the node in hand."""
        cdef vector[int]* team = &(<Pricer>self.pricers[branch.index]).team
        cdef int rank, first = 0, end = <int>branch.slope
        cdef double low = -INFINITY, high = branch.value
        if upper:
            first, end, low, high = end - 1, team.size(), branch.value, INFINITY
        for rank in range(first, end):
            data.push_back(team[0][rank])
            data.push_back(branch.kind - 1)
            data.push_back(low)
            data.push_back(high)

    cdef double constant_part(self, const double* multipliers) noexcept nogil:
        """What the objective's constant and the links' limits add to the blocks' priced values."""
        cdef double total = self.model.offset[self.model.linear_row], term
        for k in range(self.links.limits.size()):
            term = self.links.limits[k] * multipliers[k]
            total += term - SUM_ROUNDING * fabs(term)
        return total

    cdef double bound(self, const double* multipliers) except? -1 nogil:
        """Bound the node in hand, with any multipliers of the right signs."""
        cdef double total = self.constant_part(multipliers), term
        spend(1e-8 * self.teams.size())
        for team in self.teams:
            term = (<Pricer>team).team.size() * (<Pricer>team).bound(multipliers)
            if term == INFINITY:
                return INFINITY
            total += term - SUM_ROUNDING * fabs(term)
        return total


cdef void _free(Pricer pricer) noexcept nogil:
    for k in pricer.limited:
        pricer.low[k], pricer.high[k] = -INFINITY, INFINITY
    pricer.limited.clear()


cdef int _limit(Pricer pricer, int k, double low, double high) except -1 nogil:
    if pricer.low[k] == -INFINITY and pricer.high[k] == INFINITY:
        pricer.limited.push_back(k)
    pricer.low[k], pricer.high[k] = max(pricer.low[k], low), min(pricer.high[k], high)


cdef inline bint _leads_with_same_limits(Pricer twin, Pricer pricer) noexcept nogil:
    return not twin.team.empty() and twin.low == pricer.low and twin.high == pricer.high
