"""Branch and price where many rows deal items out among blocks, some of which may be identical.

Whatever the multipliers are, the priced limits plus a bound for each block bound the whole. So only
the last, full pricing of a node has to be proven, and it need not be finished.
"""

from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from sumratios._core.clock import GiveWay

from sumratios._core.clock cimport Clock, spend
from sumratios._core.integers.program cimport Entry
from sumratios._core.methods.blocks.dual_master cimport DualMaster
from sumratios._core.methods.blocks.kinds cimport Kind, coordinate, sort_into_kinds
from sumratios._core.methods.blocks.splits cimport Candidate, add_branches, list_splits
from sumratios._core.methods.blocks.teams cimport Team, form_teams
from sumratios._core.model.model cimport Model
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.pool cimport Node, no_branch
from sumratios._core.search.relaxation cimport Relaxation

cdef double ROUGHNESS = 0.05  # of a node's gap: how well it is priced, if it needs a branch anyway
cdef double REACH = 0.02, FURTHEST = 1e6  # of the multipliers, in the master's unit
cdef int BLIND_WIDENINGS = 2  # of the box, before blocks without a tabu search are solved in full
cdef long long FIRST_NODES = 2000  # of one pricing
cdef size_t TRIALS = 4  # of each sort of split
cdef size_t MOST_COLUMNS = 50000  # of one kind, before they are forgotten


cdef class Groups(Relaxation):
    """A node's data are the multipliers, then (block, coordinate, low, high) for each branch."""

    cdef list kinds
    cdef object solve  # takes a list of requests, and yields each with its answer
    cdef DualMaster master
    cdef vector[double] limits
    cdef vector[int] signs
    cdef int blocks
    cdef bint can_explore  # every kind has a tabu search
    cdef double constant, ceiling  # of the objective
    cdef double known  # the incumbent's value, when its columns were taken
    cdef unsigned long long seed

    def __init__(self, Model model, Incumbent incumbent, Clock clock, region=None, *, found, solve):
        Relaxation.__init__(self, model, incumbent, clock)
        cdef vector[int] links
        cdef int row, term
        for row in found.links:
            low, high = model.row_lower[row], model.row_upper[row]
            for limit, sign in [(low, 0)] if low == high else [(low, 1), (high, -1)]:
                if abs(limit) < INFINITY:
                    links.push_back(row)
                    self.limits.push_back(limit)
                    self.signs.push_back(sign)
        self.kinds, self.solve = sort_into_kinds(model, found, links), solve
        self.blocks, self.plunge, self.known = len(found.variables), 0.3, INFINITY
        self.can_explore = all([(<Kind>kind).walk.is_possible for kind in self.kinds])
        self.constant = model.offset[model.linear_row]
        self.ceiling = model.interval(model.linear_row)[1]
        for term in range(model.p):
            self.ceiling += model.weight[term] and model.weight[term] * model.ranges[term].t_high
        self.ceiling += 1e-3 * (fabs(self.ceiling) + incumbent.natural_scale)
        spend(3e-6 * model.n + 3e-4 * len(self.kinds))

    cdef int bound(self, Node* node) except -1 with gil:
        node.branch = no_branch()
        self._load(node)
        try:
            self._generate(node)
        finally:
            for j in range(self.limits.size()):
                node.data[j] = self.master.centre[j]
        if node.bound > self.ceiling:
            node.bound = INFINITY
        if node.bound < self.incumbent.cutoff():
            self._branch(node)
        return 0

    cdef int narrow(self, Node* child, bint upper) except -1 with gil:
        return add_branches(child.data, self._teams(child.data), child.branch, upper)

    cdef list _teams(self, vector[double]& data):
        cdef size_t size = self.limits.size()
        spend(5e-6 * self.blocks)
        return form_teams(self.kinds, data.data() + size, (data.size() - size) // 4)

    cdef int _load(self, Node* node) except -1:
        cdef double unit = (self.incumbent.magnitude or self.incumbent.natural_scale) / self.blocks
        cdef Kind kind
        for kind in self.kinds:
            if kind.columns.size() > MOST_COLUMNS:
                kind.columns.clear()
                kind.fingerprints.clear()
                self.master = None
        if self.master is None or not 0.01 < unit / self.master.unit < 100:
            self.master = DualMaster(self.limits, self.signs, self.blocks, unit, self.clock)
        node.data.resize(max(node.data.size(), self.limits.size()))
        self._enter(node.data)
        return 0

    cdef int _enter(self, vector[double]& data) except -1:
        cdef DualMaster master = self.master
        master.centre.assign(data.begin(), data.begin() + self.limits.size())
        master.multipliers, master.reach = master.centre, REACH * master.unit
        master.value, master.holds = -INFINITY, False
        return master.set_teams(self._teams(data))

    cdef int _generate(self, Node* node) except -1:
        """The box follows the best multipliers, and widens when it alone holds the value down."""
        cdef DualMaster master = self.master
        cdef double best = -INFINITY, estimate
        cdef int widenings = 0
        cdef Team team
        self._take_columns()
        self._price_quickly(True)
        for team in master.teams:
            if team.best < 0:
                self._price_fully(node)
                break
        while node.bound < self._target():
            master.add_found()
            if not master.solve():
                raise GiveWay
            estimate = self._price_quickly(True)
            if estimate > best:
                best, master.centre = estimate, master.multipliers
            if self._has_found():
                continue
            if master.holds:
                self._offer_mix()
            estimate = master.value + self.constant
            is_due = widenings >= BLIND_WIDENINGS and not self.can_explore
            if master.holds or is_due or estimate > self._target() + self._allowed_gap():
                if master.holds and estimate - node.bound <= self._allowed_gap():
                    break
                self._price_fully(node)
                self._take_columns()
                if self._has_found():
                    if is_due:
                        master.reach, widenings = master.reach / (1 << min(widenings, 20)), 0
                    best = -INFINITY
                    continue
                if master.holds:
                    break
            master.centre, master.reach = master.multipliers, 2 * master.reach
            widenings += 1
            if master.reach > FURTHEST * master.unit:
                raise GiveWay
        return 0

    cdef double _target(self) noexcept:
        """A bound that settles a node."""
        return min(self.incumbent.cutoff(), self.ceiling + 1e-9 * fabs(self.ceiling))

    cdef double _allowed_gap(self) noexcept:
        """Between the master's value and the bound."""
        cdef double below = self.incumbent.cutoff() - self.master.value - self.constant
        cdef double least = 2e-9 * self.master.unit * self.blocks
        least = max(least, self.incumbent.tolerance() / 4)
        if not fabs(below) < INFINITY:
            return max(least, 1e-3 * self.master.unit)
        return max(least, ROUGHNESS * below, -below / 2)

    cdef bint _has_found(self) noexcept:
        cdef Team team
        for team in self.master.teams:
            if not team.found.empty():
                return True
        return False

    cdef double _price_quickly(self, bint may_explore) except? -1:
        """Return the bound that the multipliers would give, if no better columns were unknown."""
        cdef double total = self.master.link_part(), margin = self._allowed_gap() / self.blocks / 2
        cdef Team team
        for team in self.master.teams:
            team.recall(self.master.multipliers, margin)
            if may_explore and team.found.empty():
                team.explore(self.master.multipliers, margin, &self.seed)
            total += team.blocks.size() * team.least
        return total

    cdef int _price_fully(self, Node* node) except -1:
        """Unfinished searches go on with more nodes, until one of them has a column."""
        cdef DualMaster master = self.master
        cdef double margin = self._allowed_gap() / self.blocks / 2, total
        cdef const double[::1] x
        cdef Team team
        teams = {(<Team>team).blocks[0]: team for team in master.teams}
        requests = [team.request(master.multipliers, margin, FIRST_NODES) for team in master.teams]
        floors = {}
        while requests:
            unfinished = []
            for request, answer in self.solve(requests):
                team = teams[request.block]
                floors[request.block] = team.blocks.size() * answer.bound
                if answer.x is not None:
                    x = answer.x
                    team.learn(&x[0], master.multipliers, margin)
                if not answer.is_finished:
                    unfinished.append(request._replace(nodes=2 * request.nodes))
            if INFINITY in floors.values():
                node.bound = INFINITY
                break
            total = sum(floors.values()) - 1e-14 * sum(map(abs, floors.values()))
            node.bound = max(node.bound, total + master.link_part() + self.constant)
            self.clock.tick()
            has_column = self._has_found() and master.value > -INFINITY
            requests = [] if has_column or node.bound >= self._target() else unfinished
        return 0

    cdef int _take_columns(self) except -1:
        cdef vector[double] x
        cdef size_t member
        cdef Kind kind
        cdef int j
        if self.incumbent.value < self.known and not self.incumbent.x.empty():
            self.known = self.incumbent.value
            for kind in self.kinds:
                for member in range(kind.members.size()):
                    x.clear()
                    for j in kind.members[member]:
                        x.push_back(self.incumbent.x[j])
                    kind.add_column(x.data())
        return 0

    cdef int _offer_mix(self) except -1:
        """A team's blocks take its columns in the order of their first denominator."""
        cdef vector[pair[double, int]] order
        cdef vector[double] x, part
        cdef double before, share
        cdef size_t e, rank
        cdef Entry entry
        cdef Team team
        cdef int j
        x.resize(self.model.n)
        for team in self.master.teams:
            order.clear()
            for e in range(team.mix.size()):
                share = coordinate(&team.kind.columns[team.mix[e].index], team.kind.n)
                order.push_back(pair[double, int](share, e))
            sort(order.begin(), order.end())
            for rank in range(team.blocks.size()):
                part.assign(team.kind.n, 0)
                before = 0
                for e in range(order.size()):
                    entry = team.mix[order[e].second]
                    share = min(before + entry.value, rank + 1.0) - max(before, <double>rank)
                    before += entry.value
                    if share > 0:
                        team.kind.read(entry.index, share, part.data())
                for j in range(team.kind.n):
                    x[team.kind.members[team.blocks[rank] - team.first][j]] = part[j]
        return self.incumbent.offer(x.data())

    cdef int _branch(self, Node* node) except -1:
        """Each candidate is tried on the known columns."""
        cdef DualMaster master = self.master
        cdef vector[Candidate] candidates = list_splits(master.teams, TRIALS)
        cdef double value = master.value, most = -1, score
        cdef double gap = min(self.incumbent.cutoff() - node.bound, master.unit)
        cdef vector[double] data
        cdef Candidate candidate
        cdef int upper
        teams, chosen = master.teams, node.branch
        for candidate in candidates:
            score = 1
            for upper in range(2 if candidates.size() > 1 else 0):
                data = node.data
                add_branches(data, teams, candidate.branch, upper)
                score *= min(max(self._estimate(data) - value, 1e-4 * gap), 2 * gap)
            if score > most:
                most, chosen = score, candidate.branch
        node.branch = chosen
        return 0

    cdef double _estimate(self, vector[double]& data) except? -1:
        self._enter(data)
        while self._price_quickly(False) < INFINITY:
            if not (self.master.add_found() and self.master.solve()):
                return self.master.value
        return INFINITY
