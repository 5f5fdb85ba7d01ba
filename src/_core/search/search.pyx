"""The branch-and-bound loop, for every method and any number of threads."""

from time import sleep

from sumratios._core.clock import seat

from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY
from libcpp.algorithm cimport find
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock, spend
from sumratios._core.model.witness cimport Witness
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.pool cimport (
    NO_BRANCH,
    Node,
    Pool,
    export_node,
    free_node,
    import_node,
    new_node,
    no_branch,
)
from sumratios._core.search.relaxation cimport Relaxation

cdef size_t FEW_OPEN = 8
cdef double INSIDE = 1e-14  # a node that misses the witness by no more is taken to hold it
cdef int MOST_STRIKES = 6
cdef int MOST_STAYS = 100  # nodes in one part of the tree, where an LP starts warm
# Of the objective's magnitude: a stuck node this close to the incumbent ends the search's hope of
# a smaller gap. One further away leaves the rest of the tree worth searching.
cdef double LARGEST_SLACK = 1e-6


cdef class Tally:
    """The counts and limits that all searches of one problem share."""

    cdef public long long nodes, iterations, node_limit
    cdef size_t pool_limit, pool_bytes

    def __init__(self, size_t pool_limit):
        self.pool_limit, self.node_limit = pool_limit, LLONG_MAX


cdef class Search:
    """One method's tree. Threads share it, and its state changes only while the GIL is held."""

    cdef readonly Incumbent incumbent
    cdef readonly Clock clock
    cdef readonly Tally tally
    cdef readonly Pool pool
    cdef vector[Node*] in_hand  # being bounded by some thread
    cdef long long bounding  # how many nodes will count as soon as they are done
    cdef size_t counted_bytes  # its share of the tally's
    cdef int stayed  # nodes since the last jump to the best one
    cdef double slack  # a gap that it has given up closing
    cdef public double floor  # no discarded node holds a lower value than this
    cdef readonly bint has_begun  # the root is bounded
    cdef public bint is_shared  # among several threads or processes
    cdef public long long lent_nodes  # that other processes hold
    cdef public double lent_bound  # the least bound among those

    def __init__(self, Incumbent incumbent, Clock clock, Tally tally):
        self.incumbent, self.clock, self.tally, self.pool = incumbent, clock, tally, Pool()
        self.floor = self.lent_bound = INFINITY

    def plant(self):
        """Open the root."""
        cdef Node root
        root.bound = self.incumbent.floor
        root.pending, root.depth, root.strikes, root.branch = True, 0, 0, no_branch()
        self.pool.push(new_node(root))

    def fold(self):
        """Drop the tree, and keep its bound."""
        self.floor, self.pool = self.bound, Pool()
        self._count_bytes()

    def work(self, Relaxation relaxation, size_t until_open=0, double until_seconds=INFINITY):
        """Search until no node is open or a limit is reached; `Halt` leaves the state intact.

        It returns early once `until_open` nodes are open or the clock reads `until_seconds`.
        """
        cdef Node* node
        while self._may_bound():
            if self.pool.size() == 0:
                if self.in_hand.empty():
                    return
                self._wait_for_a_node()
                continue
            node = self.pool.pop()
            if node.bound >= self._cutoff():
                self._discard(node)
                continue
            self._expand(relaxation, node)
            self.clock.tick()
            if 0 < until_open <= self.pool.size() or self.clock.elapsed() >= until_seconds:
                return

    cdef bint _may_bound(self) noexcept:
        return self.tally.nodes + self.bounding < self.tally.node_limit

    cdef double _cutoff(self) noexcept:
        return min(self.incumbent.cutoff(), self.incumbent.value - self.slack)

    cdef void _count_bytes(self) noexcept:
        self.tally.pool_bytes += self.pool.bytes - self.counted_bytes
        self.counted_bytes = self.pool.bytes

    cdef int _wait_for_a_node(self) except -1:
        self.clock.idle_threads += 1
        try:
            spend(2e-4)
            self.clock.check()
            sleep(2e-4)
        finally:
            self.clock.idle_threads -= 1
        return 0

    cdef int _expand(self, Relaxation relaxation, Node* node) except -1:
        """Split a node and bound its children; or bound it, if that is still to be done."""
        cdef vector[Node*] family
        cdef Node* child
        family.push_back(node)
        if not node.pending:
            family.push_back(self._split(relaxation, node))
            if self.is_shared and self.pool.size() < FEW_OPEN:  # another worker may be idle
                self.pool.push(family.back())
                family.pop_back()
        for child in family:
            self.in_hand.push_back(child)
        try:
            for child in family:
                if self._may_bound() and child.bound < self._cutoff():
                    self._bound(relaxation, child)
                if relaxation.is_lazy:
                    break
        finally:
            if relaxation.is_lazy and family.size() > 1:
                family[0], family[1] = family[1], family[0]
            elif family.front().bound < family.back().bound:  # the better child goes on top
                family[0], family[1] = family[1], family[0]
            for child in family:
                self.in_hand.erase(find(self.in_hand.begin(), self.in_hand.end(), child))
            self._file(family, relaxation.plunge, relaxation.is_lazy)
        return 0

    cdef Node* _split(self, Relaxation relaxation, Node* node) except NULL:
        """Turn a node into its lower child, and return the upper one."""
        cdef Witness witness = _witness_within(relaxation, node)
        node.pending, node.depth = True, node.depth + 1
        cdef Node* upper = new_node(node[0])
        relaxation.narrow(node, False)
        relaxation.narrow(upper, True)
        if witness is not None and relaxation.miss(upper) <= relaxation.miss(node):
            self._check(relaxation, upper, "a branch")
        elif witness is not None:
            self._check(relaxation, node, "a branch")
        self.tally.iterations += 1
        return upper

    cdef int _bound(self, Relaxation relaxation, Node* node) except -1:
        cdef Witness witness = _witness_within(relaxation, node)
        self.bounding += 1
        try:
            self.clock.check()
            relaxation.bound(node)
        finally:
            self.bounding -= 1
        node.pending, self.has_begun = False, True
        self.tally.nodes += self.tally.nodes < self.tally.node_limit
        return 0 if witness is None else self._check(relaxation, node, "a node")

    cdef int _check(self, Relaxation relaxation, Node* node, str step) except -1:
        """A node that held the witness may only lose it to the cutoff."""
        cdef Witness witness = relaxation.model.witness
        cdef double miss = relaxation.miss(node)
        step = f"{step} of the method {seat.method!r}"
        if witness.is_below(self.incumbent.cutoff()):
            witness.check_miss(miss, step)
        return witness.check_bound(node.bound, step) if miss <= INSIDE else 0

    cdef int _file(self, vector[Node*]& family, double plunge, bint is_lazy) except -1:
        cdef Incumbent incumbent = self.incumbent
        cdef double least = self.pool.least_bound()
        cdef Node* node
        self._count_bytes()
        cdef bint is_full = self.tally.pool_bytes > self.tally.pool_limit
        # Depth first finds a first point soonest, and stops the pool from growing.
        cdef bint depth_first = incumbent.value == INFINITY or is_full
        self.stayed += 1
        if not is_full and (self.stayed > MOST_STAYS if is_lazy else not depth_first):
            self.pool.spill_stack()
            self.stayed = 0
        cdef Node* last = NULL
        for node in family:
            if node.bound < self._cutoff() and not _is_stuck(node):
                last = node
        for node in family:
            if node.bound >= self._cutoff():
                self._discard(node)
            elif _is_stuck(node):
                if incumbent.value - node.bound <= LARGEST_SLACK * incumbent.magnitude:
                    self.slack = max(self.slack, incumbent.value - node.bound)
                self._discard(node)
            elif depth_first or (
                (node == last or is_lazy)
                and node.bound < least + plunge * (incumbent.value - least)
            ):
                self.pool.push_on_stack(node)
            else:
                self.pool.push(node)
        return 0

    cdef void _discard(self, Node* node) noexcept:
        self.floor = min(self.floor, node.bound)
        free_node(node)

    @property
    def bound(self):
        """A proven lower bound on the optimum. A point that is barely feasible may beat it."""
        cdef double least = min(self.pool.least_bound(), self.lent_bound, self.floor)
        cdef Node* node
        for node in self.in_hand:
            least = min(least, node.bound)
        return min(least, self.incumbent.claimed)

    @property
    def open_nodes(self):
        return self.pool.size() + self.in_hand.size()

    @property
    def spare_nodes(self):
        """How many no thread holds."""
        return self.pool.size()

    def take(self, size_t count):
        """Remove up to `count` of the best nodes, as records for `give`."""
        cdef Node* node
        records = []
        self.pool.spill_stack()
        while self.pool.size() and <size_t>len(records) < count:
            node = self.pool.pop()
            if node.bound >= self.incumbent.cutoff():
                self._discard(node)
            else:
                records.append(export_node(node))
                free_node(node)
        return records

    def fan_out(self, Relaxation relaxation, size_t count):
        """Split bounded nodes, without bounding the children, until `count` are open."""
        cdef vector[Node*] nodes
        cdef Node* node
        cdef size_t k
        if self.pool.size() >= count:
            return
        while self.pool.size():
            nodes.push_back(self.pool.pop())
        for k in range(nodes.size()):
            if not nodes[k].pending and nodes.size() < count:
                node = self._split(relaxation, nodes[k])
                nodes.push_back(node)
        for node in nodes:
            self.pool.push(node)

    def give(self, records):
        for record in records:
            self.pool.push(import_node(record))


cdef Witness _witness_within(Relaxation relaxation, Node* node):
    cdef Witness witness = relaxation.model.witness
    return witness if witness is not None and relaxation.miss(node) <= INSIDE else None


cdef inline bint _is_stuck(Node* node) noexcept:
    """Whether splitting cannot raise its bound, which then limits the bound that is reported."""
    return not node.pending and (node.branch.kind == NO_BRANCH or node.strikes > MOST_STRIKES)
