"""Branch and price: the linking rows get multipliers, and each block is solved by itself.

The blocks' bounds plus the priced limits bound the whole, whatever the multipliers are. Where the
best mix needs several points of one block, a branch splits that block's share of a linking row.
"""

from libc.math cimport INFINITY, fabs
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.methods.blocks.block cimport Block
from sumratios._core.methods.blocks.decomposition cimport Decomposition
from sumratios._core.methods.blocks.master cimport Master, Spread
from sumratios._core.methods.blocks.nested cimport NestedBlock
from sumratios._core.model.model cimport Model, to_array
from sumratios._core.model.witness cimport outside
from sumratios._core.region.region cimport INFEASIBLE, OPTIMAL, Outcome, Region
from sumratios._core.points.newton cimport Newton
from sumratios._core.region.mip cimport exact_region
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.pool cimport Branch, Node, no_branch
from sumratios._core.search.relaxation cimport Relaxation

cdef int MOST_ROUNDS = 200
cdef double ROUGHNESS = 0.1  # of a node's gap: how well it is priced, when it needs a branch anyway
cdef double REACH = 0.02  # of a multiplier, at first


cdef class Blocks(Relaxation):
    """A node's data are the multipliers, then (block, coordinate, low, high) for each branch."""

    cdef Decomposition parts
    cdef Master master
    cdef list blocks
    cdef vector[int] narrowed  # the blocks that the last node has branches on
    cdef vector[double] floors, x
    cdef double reach  # follows how far the multipliers move from a node to its child

    def __init__(
        self, Model model, Incumbent incumbent, Clock clock, region=None, *, Decomposition parts
    ):
        Relaxation.__init__(self, model, incumbent, clock)
        self.parts, self.blocks, self.plunge = parts, parts.blocks, 0.3
        _, low, high = model.row_data
        self.master = Master(self.blocks, low[parts.links], high[parts.links], clock)
        self.floors.resize(len(self.blocks))
        self.reach = REACH

    cdef int bound(self, Node* node) except -1 with gil:
        cdef Master master = self.master
        cdef double moved, size
        cdef int _, k
        node.branch = no_branch()
        if master.size and node.depth == 0 and not self._find_start(node):
            return 0
        self._load(node)
        for _ in range(MOST_ROUNDS):
            master.solve(self.incumbent.tolerance() / 20)
            moved = 0
            for k in range(master.size):
                size = fabs(node.data[k]) + master.unit
                moved += fabs(master.multipliers[k] - node.data[k]) / size
                node.data[k] = master.multipliers[k]
            if node.depth:
                self.reach += (min(max(moved / 2, 1e-6), REACH) - self.reach) / 50
            if master.holds:
                self._offer_mix()
            if self._is_priced(node):
                break
            if self._ask_blocks(self._allowed_gap() / len(self.blocks) / 2):
                node.bound = max(node.bound, self._sum_floors())
            elif master.holds or master.size == 0 or master.value == INFINITY:
                break
        if master.holds and node.bound < self.incumbent.cutoff():
            self._branch(node)
        return 0

    cdef int narrow(self, Node* child, bint upper) except -1 with gil:
        cdef double value = child.branch.value
        child.data.push_back(child.branch.index)
        child.data.push_back(child.branch.kind - 1)
        child.data.push_back(value if upper else -INFINITY)
        child.data.push_back(INFINITY if upper else value)
        return 0

    cdef double miss(self, Node* node) except? -1 with gil:
        cdef Block block
        cdef double miss = 0
        cdef size_t k
        for k in range(self.master.size, node.data.size(), 4):
            block = self.blocks[<int>node.data[k]]
            u = to_array(self.model.witness.x)[block.variables]
            if isinstance(block, NestedBlock):
                u = (<NestedBlock>block).piece.activities @ u
            elif self.model.is_integer[block.variables[0]]:
                if not node.data[k + 2] <= u[0] <= node.data[k + 3]:
                    return 1  # however close, an integer's bound is rounded
            miss = max(miss, outside(u[<int>node.data[k + 1]], node.data[k + 2], node.data[k + 3]))
        return miss

    cdef bint _find_start(self, Node* root) except -1:
        """A feasible point gives the master a mix that holds, and the objective its scale."""
        cdef Model model = self.model
        cdef Region region
        cdef Outcome outcome
        if self.incumbent.x.empty():
            region = exact_region(model, self.clock)
            region.accuracy = INFINITY
            outcome = region.minimise()
            if outcome == INFEASIBLE:
                root.bound = INFINITY
            if outcome == OPTIMAL and not self.incumbent.offer(region.x.data()) and model.has_caps:
                Newton(model, self.incumbent, self.clock).start_from(region.x)
            if self.incumbent.x.empty():
                return False
        self.parts.add_point(self.incumbent.point)
        return True

    cdef int _load(self, Node* node) except -1:
        cdef Master master = self.master
        cdef Block block
        cdef size_t k, c
        cdef int b
        for b in self.narrowed:
            block = self.blocks[b]
            block.low, block.high = block.widest_low, block.widest_high
        self.narrowed.clear()
        node.data.resize(max(node.data.size(), <size_t>master.size))
        for k in range(master.size, node.data.size(), 4):
            self.narrowed.push_back(<int>node.data[k])
            block, c = self.blocks[self.narrowed.back()], <size_t>node.data[k + 1]
            block.low[c] = max(block.low[c], node.data[k + 2])
            block.high[c] = min(block.high[c], node.data[k + 3])
        master.unit = self.incumbent.magnitude / len(self.blocks) or 1
        for k in range(<size_t>master.size):
            master.multipliers[k] = node.data[k]
            master.reach[k] = self.reach * (fabs(node.data[k]) + master.unit)
        return 0

    cdef bint _is_priced(self, Node* node) except -1:
        """Raise the bound by what the blocks know already, and say whether that is enough."""
        node.bound = max(node.bound, self._sum_floors())
        if node.depth == 0:
            self.clock.tick()
        if node.bound >= self.incumbent.cutoff():
            return True
        cdef double gap = self.master.value + self._constant() - node.bound
        return self.master.holds and gap <= self._allowed_gap()

    cdef double _constant(self) noexcept:
        return self.model.offset[self.model.linear_row]

    cdef double _sum_floors(self) except? -1:
        cdef double total = self.master.row_part() + self._constant(), size = 0
        cdef size_t b
        for b in range(self.floors.size()):
            (<Block>self.blocks[b]).set_prices(self.master.multipliers.data())
            self.floors[b] = (<Block>self.blocks[b]).least()
            if self.floors[b] == INFINITY:
                return INFINITY
            total, size = total + self.floors[b], size + fabs(self.floors[b])
        return total - 1e-14 * size

    cdef double _allowed_gap(self) noexcept:
        """Between the blocks' points and their bounds, all together."""
        cdef double below = self.incumbent.cutoff() - self.master.value - self._constant()
        cdef double least = self.incumbent.tolerance() / 4
        if not fabs(below) < INFINITY:
            return least
        return max(least, ROUGHNESS * below, -below / 2)

    cdef bint _ask_blocks(self, double atol) except -1:
        """Solve those whose gap is above `atol`. False if there are none."""
        cdef double pick, rtol = self.incumbent.rtol / 2 if self.incumbent.value == INFINITY else 0
        cdef NestedBlock block
        cdef size_t b
        requests = []
        for b in range(self.floors.size()):
            if isinstance(self.blocks[b], NestedBlock):
                block = self.blocks[b]
                if not block.best(&pick) - self.floors[b] <= 2 * atol:
                    if not block.is_settled(atol + rtol):
                        requests.append(block.request(b, atol, rtol))
        for request, answer in self.parts.solve(requests) if requests else ():
            (<NestedBlock>self.blocks[request.block]).learn(request, answer)
        return len(requests) > 0

    cdef int _offer_mix(self) except -1:
        cdef Master master = self.master
        cdef Block block
        cdef bint is_far_out = False
        cdef size_t b, c
        self.x.clear()
        if not master.value + self._constant() < self.incumbent.value:
            return 0
        self.x.assign(self.model.n, 0)
        for c in range(master.picks.size()):
            for b in range(self.floors.size() if master.shares[c] > 0 else 0):
                block = <Block>self.blocks[b]
                block.add_point(master.picks[c][b], master.shares[c], self.x.data())
                if isinstance(block, NestedBlock):
                    is_far_out |= (<NestedBlock>block).samples[<int>master.picks[c][b]].is_far_out
        if self.incumbent.offer(self.x.data()):
            self.incumbent.is_far_out = is_far_out
        return 0

    cdef int _branch(self, Node* node) except -1:
        """Split the coordinate on which the mix costs most, and try each mixed block's mean."""
        cdef Spread spread
        cdef double most = 0, margin
        cdef size_t k
        cdef int b
        means = {}
        for b in self.master.mixed_blocks():
            means[b] = []
            for k in range((<Block>self.blocks[b]).prices.size()):
                spread = self.master.spread(b, k)
                means[b].append(spread.mean)
                margin = 0.1 * (spread.high - spread.low)
                if spread.cost > most and margin > 1e-8:
                    spread.mean = min(max(spread.mean, spread.low + margin), spread.high - margin)
                    most, node.branch = spread.cost, Branch(1 + k, b, spread.mean, 0)
        return 0 if self.x.empty() else self._settle_mixed(means)

    cdef int _settle_mixed(self, dict means) except -1:
        """Solve the mixed blocks with no more than their shares of the rows, for a better point."""
        cdef NestedBlock block
        cdef size_t k
        requests = []
        for b, mean in means.items():
            if isinstance(self.blocks[b], NestedBlock):
                block = self.blocks[b]
                request = block.request(b, self.incumbent.tolerance() / 8 / len(means), 0)
                for k in range(block.links.size()):
                    if self.master.low[block.links[k].row] > -INFINITY:
                        request.low[k] = mean[k]
                    if self.master.high[block.links[k].row] < INFINITY:
                        request.high[k] = mean[k]
                requests.append(request._replace(prices=[0] * len(mean), start=None))
        if requests:
            x = to_array(self.x)
            for request, answer in self.parts.solve(requests):
                block = self.blocks[request.block]
                if answer.x is not None:
                    block.add_sample(answer.x, False)
                    x[block.variables] = answer.x
            self.incumbent.suggest(x)
        return 0
