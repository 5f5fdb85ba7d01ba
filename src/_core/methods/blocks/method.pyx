"""Branch and price: the linking rows get multipliers, and each block is solved by itself.

Whatever the multipliers are, the priced limits plus a bound for each block bound the whole. So the
master and the heuristics only suggest multipliers, and a block's search need not be finished. Where
the best mix needs several points of one block, a branch separates them.

All progress is kept in fields, so `bound` goes on where a `Halt` stopped it.
"""

from sumratios._core.clock import GiveWay
from sumratios._core.search.verdicts import Infeasible, Unbounded

from cpython.ref cimport PyObject
from libc.math cimport INFINITY, NAN, fabs
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock, spend
from sumratios._core.methods.blocks.decomposition cimport Decomposition, decompose
from sumratios._core.methods.blocks.kinds cimport Kind
from sumratios._core.methods.blocks.master cimport Master
from sumratios._core.methods.blocks.partition cimport find_groups, find_linked_blocks, find_parts
from sumratios._core.methods.blocks.pricer cimport Candidate, Pricer, Share
from sumratios._core.methods.blocks.solver cimport PENDING, REFUSED, UNBOUNDED, PieceSolver, Request
from sumratios._core.methods.blocks.teams cimport keep_best
from sumratios._core.points.newton cimport Newton
from sumratios._core.region.mip cimport exact_region
from sumratios._core.region.region cimport INFEASIBLE, OPTIMAL, Outcome, Region
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.pool cimport Node, no_branch
from sumratios._core.search.relaxation cimport Relaxation

cdef double REACH = 0.02, FURTHEST = 1e6  # of the master's box, relative to the multipliers' size
cdef int BLIND_WIDENINGS = 2  # of that box, before groups without a heuristic are solved in full
cdef size_t TRIALS = 4  # of each sort of branch on groups
cdef size_t FEWEST_ASKED = 40  # linked blocks in one round, if that many need it


cdef bint has_parts(Model model) except -1 nogil:
    return find_parts(model, NULL)


cdef bint has_linked_blocks(Model model) except -1 nogil:
    return find_linked_blocks(model, NULL)


cdef bint has_groups(Model model) except -1 nogil:
    """Without integers, groups can do no more than linked blocks."""
    return find_groups(model, NULL) and not (model.integers.empty() and has_linked_blocks(model))


# The method for each. Its nodes mean nothing to any other instance, so a search keeps to one.
def by_parts(model, incumbent, clock, solver):
    return BranchAndPrice(decompose(model, find_parts, False, clock), incumbent, clock, solver)


def by_linked_blocks(model, incumbent, clock, solver):
    blocks = decompose(model, find_linked_blocks, False, clock)
    return BranchAndPrice(blocks, incumbent, clock, solver)


def by_groups(model, incumbent, clock, solver):
    return BranchAndPrice(decompose(model, find_groups, True, clock), incumbent, clock, solver)


cdef enum Stage:
    BETWEEN_NODES
    PRICING
    BRANCHING


cdef class BranchAndPrice(Relaxation):
    cdef Decomposition blocks
    cdef Master master
    cdef PieceSolver solver
    cdef Region region  # while it looks for a first point
    cdef bint is_linked
    cdef double ceiling  # on the objective: a node with a higher bound is empty
    cdef double taken  # the incumbent's value, when the blocks last took its point
    cdef double reach  # follows how far the multipliers move from a node to its child
    cdef vector[double] x
    # The node in hand.
    cdef Stage stage
    cdef vector[double] data
    cdef int widenings  # of the box, since it was last narrowed
    cdef vector[Request*] requests
    cdef vector[double] priced  # the multipliers of those requests
    cdef vector[Candidate] candidates
    cdef vector[vector[double]] children  # two for each candidate
    cdef vector[double] gains  # of the children that have been tried
    cdef double value  # of the node's mix

    def __init__(self, Decomposition blocks, Incumbent incumbent, Clock clock, PieceSolver solver):
        cdef Model model = blocks.model
        if blocks.count == 0:
            raise GiveWay
        Relaxation.__init__(self, model, incumbent, clock)
        self.blocks, self.master, self.solver = blocks, Master(blocks, incumbent, clock), solver
        self.is_linked, self.taken = self.master.size > 0, INFINITY
        self.plunge, self.reach, self.ceiling = 0.3, REACH, INFINITY
        if self.is_linked:
            self.ceiling = model.interval(model.linear_row)[1]
            for term in range(model.p):
                if model.weight[term]:
                    self.ceiling += model.weight[term] * model.ranges[term].t_high
            self.ceiling += 1e-3 * (fabs(self.ceiling) + incumbent.natural_scale)
        spend(2e-5 + 5e-8 * model.matrix.entries)

    cdef int bound(self, Node* node) except -1 nogil:
        node.branch = no_branch()
        if self.stage == BETWEEN_NODES or node.data != self.data:
            if not self._prepare(node):
                return 0
            self._begin(node)
        if self.stage == PRICING:
            self._generate_columns(node)
            self._end_pricing(node)
        self._replace_mixes()
        self._choose_branch(node)
        self.stage = BETWEEN_NODES

    cdef int narrow(self, Node* child, bint upper) except -1 nogil:
        self.stage = BETWEEN_NODES
        self.blocks.restrict(child.data)
        return self.blocks.add_branch(child.data, child.branch, upper)

    cdef double miss(self, Node* node) except? -1 nogil:
        cdef const double* x = self.model.witness.x.data()
        cdef double miss = 0
        if node.depth and self.blocks.twins.size() < self.blocks.pricers.size():
            return NAN  # the node may hold the witness with its twins exchanged
        for k in range(self.master.size, node.data.size(), 4):
            limit = &node.data[k]
            miss = max(miss, (<Pricer>self.blocks.pricers[<int>limit[0]]).miss(
                x, <int>limit[1], limit[2], limit[3]
            ))
        return miss

    cdef bint _prepare(self, Node* node) except -1 nogil:
        """Build the pricers, and give linked blocks a feasible point. False if none is found.

        That gives the master a mix that holds, and the objective its scale.
        """
        if self.blocks.built < self.blocks.twins.size():
            with gil:
                self.blocks.build(self.clock)
        if self.is_linked and not self.blocks.are_groups and self.incumbent.x.empty():
            with gil:
                return self._find_a_point(node)
        return True

    cdef bint _find_a_point(self, Node* root) except -1:
        if self.region is None:
            self.region = exact_region(self.model, self.clock)
            self.region.accuracy = INFINITY
        cdef Outcome outcome = self.region.minimise()
        if outcome == INFEASIBLE:
            root.bound = INFINITY
        if outcome == OPTIMAL and not self.incumbent.offer(self.region.x.data()):
            if not self.model.caps.empty():
                Newton(self.model, self.incumbent, self.clock).start_from(self.region.x)
        self.region = None
        return not self.incumbent.x.empty()

    cdef int _begin(self, Node* node) except -1 nogil:
        cdef double unit = self.incumbent.magnitude or self.incumbent.natural_scale
        unit /= self.blocks.count
        self._learn()  # what was answered for a node that has been put aside
        if not 0.01 * unit < self.master.unit < 100 * unit:
            self.master.clear(unit)
        if self.blocks.forget_if_full():
            self.master.clear(unit)
            self.taken = INFINITY
        node.data.resize(max(node.data.size(), <size_t>self.master.size))
        self.master.enter(node.data, self.reach)
        self.stage, self.data, self.widenings = PRICING, node.data, 0

    cdef int _generate_columns(self, Node* node) except -1 nogil:
        """Raise the node's bound, until it settles the node or is near the value of the mix."""
        while node.bound < self._target():
            if not self.requests.empty():
                self.solver.solve(self.requests)
                self._learn()
                node.bound = max(node.bound, self.blocks.bound(self.priced.data()))
                self.clock.tick()
                self.master.best_estimate = -INFINITY
                if self._is_far_from_points() and self.master.add_columns(False):
                    self.master.recentre(0.5 ** self.widenings)
                    self.widenings = 0
                continue
            self._take_incumbent()
            self.master.optimise(True)
            if self.master.holds and self.master.value < self.incumbent.value:
                self.master.hand_out_mix()
                self._offer_mix()
            if self.master.holds or self._is_far_from_points() or self._is_hopeless():
                if self._ask_blocks(node):
                    continue
                if self.master.holds or self.master.value == INFINITY:
                    break
            self.master.recentre(2)
            self.widenings += 1
            if self.reach * 2.0 ** self.widenings > FURTHEST:
                raise GiveWay

    cdef double _target(self) noexcept nogil:
        """A bound that settles a node."""
        return min(self.incumbent.cutoff(), self.ceiling + 1e-9 * fabs(self.ceiling))

    cdef bint _is_hopeless(self) noexcept nogil:
        """Whether the known points cannot bring the mix down to the target."""
        return self.master.value >= self._target() + self.master.allowed_gap()

    cdef bint _is_far_from_points(self) noexcept nogil:
        """Whether the multipliers of groups have moved far, with no heuristic to follow them."""
        return self.widenings >= BLIND_WIDENINGS and (
            self.blocks.are_groups and not self.blocks.can_explore
        )

    cdef int _take_incumbent(self) except -1 nogil:
        if self.incumbent.value < self.taken and not self.incumbent.x.empty():
            self.taken = self.incumbent.value
            for kind in self.blocks.kinds:
                (<Kind>kind).take_from(self.incumbent.x.data(), self.incumbent.is_far_out)

    cdef int _offer_mix(self) except -1 nogil:
        cdef bint is_far_out = False
        self.x.assign(self.model.n, 0)
        for team in self.blocks.teams:
            is_far_out |= (<Pricer>team).add_mix(self.x.data())
        if self.incumbent.offer(self.x.data()):
            self.incumbent.is_far_out = is_far_out
            if not self.blocks.are_groups:  # whose mixes give new points when they are rounded
                self.taken = self.incumbent.value
        spend(3e-8 * self.blocks.count + 2e-9 * self.model.matrix.entries)

    cdef bint _ask_blocks(self, Node* node) except -1 nogil:
        """Raise the bound by what the blocks know, and request what is missing. False for none."""
        cdef double gap = self.master.allowed_gap()
        self.priced = self.master.multipliers
        node.bound = max(node.bound, self.blocks.bound(self.priced.data()))
        if node.bound >= self._target():
            return False
        if not (self.master.holds and self.master.value - node.bound <= gap):
            self._request_widest_gaps(gap / 2)
        return not self.requests.empty()

    cdef int _request_widest_gaps(self, double allowed) except -1 nogil:
        """Leave out the narrowest gaps up to this total, and ask the rest to come within it.

        Linked blocks are asked a quarter at a time. Their points are then found at many different
        multipliers, so the master's model of the bound is smooth, and its next guess is close.
        """
        cdef double gap, left = 0, rtol = 0, atol = allowed / self.blocks.count
        cdef size_t k, most = self.blocks.count
        cdef vector[pair[double, int]] gaps
        if self.is_linked and not self.blocks.are_groups:
            most = max(FEWEST_ASKED, most // 4)
        if not self.is_linked and self.incumbent.value == INFINITY:
            rtol = self.incumbent.asked.rtol / 2
        for team in self.blocks.teams:
            gap = (<Pricer>team).gap(self.priced.data())
            if gap > 0:
                gaps.push_back(pair[double, int](-gap, (<Pricer>team).block))
        sort(gaps.begin(), gaps.end())
        while not gaps.empty() and left - gaps.back().first <= allowed:
            left -= gaps.back().first
            gaps.pop_back()
        for k in range(gaps.size()):
            if self.requests.size() < most:
                team = self.blocks.pricers[gaps[k].second]
                self._add_request((<Pricer>team).ask(self.priced.data(), atol, rtol))

    cdef int _add_request(self, Request* request) except -1 nogil:
        if request != NULL:
            self.requests.push_back(request)

    cdef int _learn(self) except -1 nogil:
        """Give the pricers the answers that there are, and drop all requests.

        An empty part decides the whole. So does an unbounded one, if all others have points.
        """
        cdef Request* unbounded = NULL
        cdef vector[Request*] requests
        cdef bint all_have_points = True
        requests.swap(self.requests)
        for request in requests:
            if request.answer.reply != PENDING and request.answer.bound == INFINITY:
                if not self.is_linked:
                    self._decide(request.block, False)
        for request in requests:
            if request.answer.reply == UNBOUNDED and not self.is_linked:
                unbounded = request
            elif request.answer.reply == UNBOUNDED or request.answer.reply == REFUSED:
                raise GiveWay  # the analysis of the whole will name the cause, if it is one
            elif request.answer.reply == PENDING:
                all_have_points = False
            else:
                all_have_points &= not request.answer.x.empty()
                pricer = self.blocks.pricers[request.block]
                pick = (<Pricer>pricer).learn()
                if pick >= 0 and self.stage == BRANCHING:  # it was to replace a mix
                    (<Pricer>pricer).mix.assign(1, Share(pick, 1))
        if unbounded != NULL and not all_have_points:
            raise GiveWay
        if unbounded != NULL:
            self._decide(unbounded.block, True)

    cdef int _decide(self, int part, bint is_unbounded) except -1 with gil:
        variables = list(self.blocks.twins[part][0].variables)
        listed = ", ".join(map(str, variables[:8])) + (", ..." if len(variables) > 8 else "")
        name = f"the constraints on the variables {listed}, which form a block of their own"
        if is_unbounded:
            raise Unbounded(f"The objective improves without limit within {name}.")
        raise Infeasible(f"No point satisfies {name}.")

    cdef bint resumes(self) noexcept nogil:
        return True

    cdef int _end_pricing(self, Node* node) except -1 nogil:
        """Keep the multipliers for the node's children, and list the ways to make those."""
        cdef double moved = 0, size
        for k in range(self.master.size):
            size = fabs(node.data[k]) + self.master.unit
            moved += fabs(self.master.multipliers[k] - node.data[k]) / size
            node.data[k] = self.master.multipliers[k]
        if node.depth:
            self.reach += (min(max(moved / 2, 1e-6), REACH) - self.reach) / 50
        if node.bound > self.ceiling:
            node.bound = INFINITY
        self.stage, self.data, self.value = BRANCHING, node.data, self.master.value
        self.candidates.clear()
        self.children.clear()
        self.gains.clear()
        if self.master.holds and node.bound < self.incumbent.cutoff():
            self._list_branches()

    cdef int _list_branches(self) except -1 nogil:
        """List the best branches, and request a single point for each block that is mixed."""
        cdef size_t k, most = TRIALS if self.blocks.are_groups else 1
        cdef vector[Candidate] sorts[2]
        cdef vector[PyObject*] mixed
        self.master.hand_out_mix()
        for team in self.blocks.teams:
            if (<Pricer>team).mix.size() > 1:
                mixed.push_back(team)
        cdef double atol = self.incumbent.tolerance() / 8 / mixed.size()
        for team in mixed:
            (<Pricer>team).list_branches(sorts, self.master.unit)
            self._add_request((<Pricer>team).ask_instead_of_mix(atol))
        for k in range(2):
            keep_best(sorts[k], most)
            self.candidates.insert(self.candidates.end(), sorts[k].begin(), sorts[k].end())
        keep_best(self.candidates, 2 * most)
        if self.candidates.size() > 1:
            self.children.assign(2 * self.candidates.size(), self.data)
            for k in range(self.children.size()):
                self.blocks.add_branch(self.children[k], self.candidates[k // 2].branch, k % 2)

    cdef int _replace_mixes(self) except -1 nogil:
        """Offer the mix, with the points that were requested in place of the mixed blocks'."""
        if self.requests.empty():
            return 0
        self.solver.solve(self.requests)
        self._learn()
        return self._offer_mix()

    cdef int _choose_branch(self, Node* node) except -1 nogil:
        """Take the candidate whose children gain most on the known points."""
        cdef double gap = min(self.incumbent.cutoff() - node.bound, self.master.unit)
        cdef size_t k, best = 0
        while self.gains.size() < self.children.size():
            self.master.enter(self.children[self.gains.size()], self.reach)
            self.master.optimise(False)
            self.gains.push_back(min(max(self.master.value - self.value, 1e-4 * gap), 2 * gap))
        gains = self.gains.data()
        for k in range(0, self.gains.size(), 2):
            if gains[k] * gains[k + 1] > gains[best] * gains[best + 1]:
                best = k
        if not self.candidates.empty():
            node.branch = self.candidates[best // 2].branch
