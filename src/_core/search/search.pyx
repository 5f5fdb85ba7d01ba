"""The branch-and-bound loop, for every method and any number of threads."""

cimport cython
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY
from libcpp.algorithm cimport find

from sumratios._core.search.pool cimport NO_BRANCH, free_node, new_node, no_branch
from sumratios._core.tolerances cimport STUCK_GAP, SUM_ROUNDING


cdef extern from "pythread.h":
    unsigned long PyThread_get_thread_ident() noexcept nogil

cdef size_t FEW_OPEN = 8
cdef int MOST_BLIND_SPLITS = 6
cdef int MOST_STAYS = 100  # nodes in one part of the tree, where an LP starts warm


cdef class Tally:
    def __init__(self, size_t pool_limit):
        self.pool_limit = pool_limit
        self.reset()

    cdef void reset(self) noexcept nogil:
        self.bounded.store(0)
        self.begun.store(0)
        self.split.store(0)
        self.pool_bytes.store(0)
        self.node_limit = LLONG_MAX

    cdef bint has_room(self) noexcept nogil:
        return self.begun.load() < self.node_limit

    cdef bint reserve(self) noexcept nogil:
        """Count a node as begun, unless the limit forbids it."""
        if self.begun.fetch_add(1) < self.node_limit:
            return True
        self.begun.fetch_sub(1)
        return False

    def add(self, long long bounded, long long split):
        """Count the nodes of another process, as far as the limit allows."""
        bounded = min(bounded, self.node_limit - self.begun.load())
        self.begun.fetch_add(bounded)
        self.bounded.fetch_add(bounded)
        self.split.fetch_add(split)

    @property
    def nodes(self):
        return self.bounded.load()

    @property
    def iterations(self):
        return self.split.load()


@cython.final
cdef class Search:
    def __init__(self, Incumbent incumbent, Clock clock, Tally tally):
        self.incumbent, self.clock, self.tally, self.pool = incumbent, clock, tally, Pool()
        self.floor = self.lent_bound = INFINITY

    cpdef int plant(self) except -1 nogil:
        """Begin a tree, with only its root open."""
        cdef Node root
        root.bound = self.incumbent.standing().floor
        root.pending, root.depth, root.blind_splits, root.branch = True, 0, 0, no_branch()
        self.floor = self.lent_bound = INFINITY
        self.has_begun, self.lent_nodes, self.counted_bytes = False, 0, 0
        self.stayed, self.slack = 0, 0
        self.pool.clear()
        return self.pool.push(new_node(root))

    cdef void fold(self) noexcept nogil:
        """Drop the tree, and keep its bound."""
        with self.lock:
            self.floor = min(self.floor, self.pool.least_bound(), self.lent_bound)
            self.pool.clear()
            self._count_bytes()

    cdef bint advance(self, Relaxation relaxation) except -1 nogil:
        """Take the next node, split it, and bound its children; or bound it, if that is not done.

        Return False if there was none to take. An exception leaves the tree whole.
        """
        cdef Family family
        cdef bint was_cut_short = True
        relaxation.incumbent.synchronise()
        if not (self.tally.has_room() and self._take(relaxation.incumbent, &family)):
            return False
        try:
            if not family.nodes[0].pending:
                self._split(relaxation, &family)
            self._bound(relaxation, family.nodes[0])
            if family.size == 2 and not relaxation.is_lazy:
                self._bound(relaxation, family.nodes[1])
            was_cut_short = False
        finally:
            relaxation.incumbent.synchronise()
            self._file(relaxation, &family, was_cut_short)
        self.clock.tick()
        return True

    def work(self, Relaxation relaxation, size_t until_open=0, double until_seconds=INFINITY):
        """Search in this thread alone, until no node is open or a limit is reached.

        It returns early once `until_open` nodes are open or the clock reads `until_seconds`.
        """
        with nogil:
            while self.advance(relaxation):
                if 0 < until_open <= self.count_open() or self.clock.elapsed() >= until_seconds:
                    break

    cdef bint _take(self, Incumbent incumbent, Family* family) except -1 nogil:
        with self.lock:
            while self.pool.size():
                node = self.pool.pop()
                if node.bound < self._cutoff(incumbent):
                    family.nodes[0], family.size, family.bound = node, 1, node.bound
                    family.thread = PyThread_get_thread_ident()
                    self.in_hand.push_back(family)
                    return True
                self._discard(node)
        return False

    cdef int _split(self, Relaxation relaxation, Family* family) except -1 nogil:
        """Turn the family's node into its lower child, and add the upper one."""
        cdef Node* lower = family.nodes[0]
        cdef bint had_witness = _holds_witness(relaxation, lower)
        lower.pending, lower.depth = True, lower.depth + 1
        cdef Node* upper = new_node(lower[0])
        family.nodes[1], family.size = upper, 2
        relaxation.narrow(lower, False)
        relaxation.narrow(upper, True)
        self.tally.split.fetch_add(1)
        if had_witness and relaxation.miss(upper) <= relaxation.miss(lower):
            self._check(relaxation, upper, "a branch")
        elif had_witness:
            self._check(relaxation, lower, "a branch")
        if self.is_shared:
            with self.lock:
                if self.pool.size() < FEW_OPEN:  # another worker may be idle
                    self.pool.push(upper)
                    family.size = 1

    cdef int _bound(self, Relaxation relaxation, Node* node) except -1 nogil:
        cdef bint had_witness = _holds_witness(relaxation, node), is_done = False
        with self.lock:
            cutoff = self._cutoff(relaxation.incumbent)
        if node.bound >= cutoff or not self.tally.reserve():
            return 0
        try:
            self.clock.check()
            relaxation.bound(node)
            is_done = True
        finally:
            if not is_done:
                self.tally.begun.fetch_sub(1)
        node.pending = False
        self.tally.bounded.fetch_add(1)
        if had_witness:
            self._check(relaxation, node, "a node")

    cdef int _file(self, Relaxation relaxation, Family* family, bint was_cut_short) except -1 nogil:
        """Put each node of the family into the pool, or discard it."""
        cdef double value = relaxation.incumbent.value, least, cutoff
        cdef bint is_full, is_depth_first, may_jump, is_promising
        cdef Node* last = NULL
        if family.size == 2 and _lower_is_next(relaxation, family, was_cut_short):
            family.nodes[0], family.nodes[1] = family.nodes[1], family.nodes[0]  # last is on top
        with self.lock:
            self.in_hand.erase(find(self.in_hand.begin(), self.in_hand.end(), family))
            self.has_begun |= not family.nodes[0].pending
            self._count_bytes()
            least, cutoff = self.pool.least_bound(), self._cutoff(relaxation.incumbent)
            is_full = self.tally.pool_bytes.load() > self.tally.pool_limit
            # Depth first finds a first point soonest, and stops the pool from growing.
            is_depth_first = value == INFINITY or is_full
            self.stayed += 1
            may_jump = self.stayed > MOST_STAYS if relaxation.is_lazy else not is_depth_first
            if may_jump and not is_full:
                self.pool.spill_stack()
                self.stayed = 0
            for k in range(family.size):
                if family.nodes[k].bound < cutoff and not _is_stuck(family.nodes[k]):
                    last = family.nodes[k]
            for k in range(family.size):
                node = family.nodes[k]
                is_promising = node.bound < least + relaxation.plunge * (value - least)
                if node.bound >= self._cutoff(relaxation.incumbent):
                    self._discard(node)
                elif _is_stuck(node):
                    if value - node.bound <= STUCK_GAP * relaxation.incumbent.magnitude:
                        self.slack = max(self.slack, value - node.bound)
                    self._discard(node)
                elif is_depth_first or (is_promising and (node == last or relaxation.is_lazy)):
                    self.pool.push_on_stack(node)
                elif was_cut_short and node.pending:  # the relaxation is still warm for it
                    self.pool.push_on_stack(node)
                else:
                    self.pool.push(node)

    cdef double _cutoff(self, Incumbent incumbent) noexcept nogil:
        return min(incumbent.cutoff(), incumbent.value - self.slack)

    cdef void _count_bytes(self) noexcept nogil:
        self.tally.pool_bytes.fetch_add(self.pool.bytes - self.counted_bytes)
        self.counted_bytes = self.pool.bytes

    cdef void _discard(self, Node* node) noexcept nogil:
        self.floor = min(self.floor, node.bound)
        free_node(node)

    cdef int _check(self, Relaxation relaxation, Node* node, str step) except -1 with gil:
        """Check that a node which held the witness has lost it to nothing but the cutoff."""
        cdef double miss = relaxation.miss(node)
        step = f"{step} of the method {self.name!r}"
        if relaxation.model.witness.is_below(relaxation.incumbent.cutoff()):
            relaxation.model.witness.check_miss(miss, step)
        if miss <= SUM_ROUNDING:
            relaxation.model.witness.check_bound(node.bound, step)

    cdef double least_bound(self) noexcept nogil:
        """A proven lower bound on the optimum. A point that is barely feasible may beat it."""
        with self.lock:
            least = min(self.pool.least_bound(), self.lent_bound, self.floor)
            for family in self.in_hand:
                if family.thread == PyThread_get_thread_ident():
                    least = min(least, family.nodes[0].bound, family.nodes[family.size - 1].bound)
                else:
                    least = min(least, family.bound)
        return min(least, self.incumbent.standing().claimed)

    cdef bint has_branched(self) noexcept nogil:
        with self.lock:
            return self.has_begun

    cdef size_t count_open(self) noexcept nogil:
        with self.lock:
            return self.pool.size() + self.in_hand.size() + self.lent_nodes

    cdef size_t count_spare(self) noexcept nogil:
        """The open nodes that no thread or process holds."""
        with self.lock:
            return self.pool.size()

    # What a caller needs that has the search to itself, and lends nodes to other processes.

    @property
    def bound(self):
        return self.least_bound()

    @property
    def open_nodes(self):
        return self.count_spare()

    def take(self, size_t count):
        """Remove up to `count` of the best nodes, as records for `give`."""
        records = []
        self.pool.spill_stack()
        while self.pool.size() and <size_t>len(records) < count:
            node = self.pool.pop()
            if node.bound >= self.incumbent.cutoff():
                self._discard(node)
            else:
                records.append(_record_of(node))
                free_node(node)
        return records

    def fan_out(self, Relaxation relaxation, size_t count):
        """Split bounded nodes, without bounding the children, until `count` are open."""
        cdef vector[Node*] nodes
        cdef Family family
        if self.pool.size() >= count:
            return
        while self.pool.size():
            nodes.push_back(self.pool.pop())
        for k in range(nodes.size()):
            family.nodes[0], family.size = nodes[k], 1
            if not nodes[k].pending and nodes.size() - k + self.pool.size() < count:
                self._split(relaxation, &family)
            self.pool.push(family.nodes[0])
            if family.size == 2:
                self.pool.push(family.nodes[1])

    def give(self, records):
        cdef Node node
        cdef bytes data
        for record in records:
            node.bound, node.pending, node.depth, node.blind_splits, branch, data = record
            node.branch.kind, node.branch.index, node.branch.value, node.branch.slope = branch
            first = <const double*><const char*>data
            node.data.assign(first, first + len(data) // sizeof(double))
            self.pool.push(new_node(node))


cdef tuple _record_of(const Node* node):
    """A picklable record whose first item is the bound."""
    cdef bytes data = (<const char*>node.data.const_data())[:node.data.size() * sizeof(double)]
    cdef tuple branch = (node.branch.kind, node.branch.index, node.branch.value, node.branch.slope)
    return node.bound, node.pending, node.depth, node.blind_splits, branch, data


cdef bint _holds_witness(Relaxation relaxation, Node* node) except -1 nogil:
    return relaxation.model.witness is not None and relaxation.miss(node) <= SUM_ROUNDING


cdef bint _lower_is_next(Relaxation relaxation, Family* family, bint was_cut_short) noexcept nogil:
    """Order two children. One that was cut short goes first, or its MIP or its prices are lost."""
    if relaxation.is_lazy:
        return True
    if was_cut_short:
        return family.nodes[0].pending
    return family.nodes[0].bound < family.nodes[1].bound


cdef inline bint _is_stuck(Node* node) noexcept nogil:
    """Whether splitting cannot raise its bound, which then limits the bound that is reported."""
    if node.pending:
        return False
    return node.branch.kind == NO_BRANCH or node.blind_splits > MOST_BLIND_SPLITS
