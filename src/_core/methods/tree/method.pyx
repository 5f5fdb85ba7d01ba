"""The method for integers: many cheap nodes, with propagation and bounds proven from duals."""

from libc.math cimport INFINITY, NAN, fabs
from libcpp.vector cimport vector

from sumratios._core.clock import GiveWay

from sumratios._core.clock cimport Clock, spend, spent
from sumratios._core.domain.lifted cimport is_convex
from sumratios._core.methods.tree.branching cimport Brancher, Split
from sumratios._core.methods.tree.dives cimport Diver
from sumratios._core.methods.tree.evaluator cimport Bookmark, Evaluator
from sumratios._core.model.witness cimport outside
from sumratios._core.region.lp.compact cimport SOLVED
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.pool cimport Branch, Node, no_branch
from sumratios._core.search.relaxation cimport Relaxation

cdef enum:  # the header of a node's data: for each side a bound and a distance, and the LP's bound
    BOUNDS = 0
    MOVED = 2
    PARENT = 4
    HEADER = 5

cdef enum:  # kinds of branch
    DOWN = 1
    UP = -1

cdef double LARGEST_INVERSE = 4000  # rows; it then takes 128 MB
cdef int ROOT_ROUNDS = 50, NODE_ROUNDS = 3
cdef int MOST_BOUNDLESS = 5000  # nodes without a bound; near a pole there may be no end of them
cdef double PROGRESS = 0.75  # what a round of tightening may leave of the gap, and earn another
cdef double LEAST_DIVE_SHARE = 0.05  # beside the nodes' 1


cpdef bint fits_tree(Model model) except -1 nogil:
    if model.has_squares:  # no other method takes them all
        return True
    if not model.integers_are_finite():
        for term in range(model.p):
            if model.ranges[term].d_high == INFINITY and not model.is_convex(term):
                return False  # the best value may be a limit, which is for the analysis to find
    return not model.integers.empty() and min(model.n, model.m) + 3 * model.p < LARGEST_INVERSE


cdef class Tree(Relaxation):
    # A node's data are a header, and then (variable, lower, upper) wherever its bounds are not the
    # root's. All are in the model's units, so that any thread or process can take them up.
    cdef Evaluator node
    cdef int boundless  # nodes so far whose bound was -inf
    cdef Brancher brancher
    cdef Diver diver
    cdef double root_bound, root_cutoff  # as of the root's last tightening
    cdef double node_work, dive_work, root_work  # spent on each
    cdef double lucky_work  # of the dives, when they last found a better point
    cdef int rest, next_rest  # integer points to pass up now, and after the next failure

    def __init__(self, Model model, Incumbent incumbent, Clock clock, region=None):
        Relaxation.__init__(self, model, incumbent, clock)
        self.plunge, self.is_lazy = 0.5, True
        self._build()

    cdef int _build(self) except -1 with gil:
        self.node = Evaluator(self.model, self.incumbent, self.clock, True)
        if self.node.lifted.known.empty():  # a mirror image of a known optimum may be pruned
            self.incumbent.least_cutoff = -INFINITY
        self.brancher = Brancher(self.node)
        self.diver = None
        self.root_bound, self.root_cutoff = -INFINITY, INFINITY
        self.node.domain.keep_as_root()
        return self._check_root()

    cdef int bound(self, Node* node) except -1 nogil:
        self.node.read_cutoff()
        # The root is worth another look once a better point has taken 30% off its gap.
        cdef double gap = self.node.cutoff - self.root_bound
        cdef bint is_stale = not gap > 0.7 * (self.root_cutoff - self.root_bound)
        if self.node.cutoff < INFINITY and is_stale and self.root_work <= self.node_work:
            self._tighten_root(node)
            self._check_root()
        if self._wants_points(node):
            self._look_for_points(node)
        cdef double started = spent()
        try:
            if not self._work_on(node):
                node.bound = max(node.bound, self.incumbent.claim_cutoff())
        finally:
            spend(3e-6 + 1e-8 * self.node.lp.n)
            self.node_work += spent() - started
        if node.bound == -INFINITY and not self.node.lifted.is_discrete:
            self.boundless += 1
        if self.boundless > MOST_BOUNDLESS:
            raise GiveWay

    cdef int narrow(self, Node* child, bint upper) except -1 nogil:
        Relaxation.narrow(self, child, upper)
        child.bound = max(child.bound, child.data[BOUNDS + (child.branch.kind == UP)])

    cdef double miss(self, Node* node) except? -1 nogil:
        cdef vector[double] known = self.node.lifted.known
        cdef vector[double] lower = self.node.domain.root_lower, upper = self.node.domain.root_upper
        cdef double most = INFINITY if self.node.domain.root_is_empty else 0, unit
        if known.empty():
            return NAN
        for j in range(<int>known.size()):
            most = max(most, outside(known[j], lower[j], upper[j]))
        for k in range(HEADER, node.data.size(), 3):
            j = <int>node.data[k]
            unit = self.node.lifted.unit[j]
            most = max(most, outside(known[j], node.data[k + 1] / unit, node.data[k + 2] / unit))
        if node.pending and node.depth:
            j = node.branch.index
            if node.branch.kind * (known[j] * self.node.lifted.unit[j] - node.branch.value) > 0:
                return INFINITY
        return most

    cdef bint _work_on(self, Node* node) except -1 nogil:
        """Bound a node and choose its branch. False if it holds no point below the cutoff."""
        cdef bint is_root = node.data.empty(), up = node.branch.kind == UP, is_alive, may_try
        cdef double gap = INFINITY  # before the last round of tightening
        cdef Split split
        self._load(node)
        self.node.cuts.enter_node()
        self.node.domain.fixings = 0
        is_alive = self._evaluate(node, ROOT_ROUNDS if is_root else NODE_ROUNDS)
        if not is_root:
            self.brancher.learn(
                node.branch.index, up, node.data[MOVED + up],
                (self.node.bound if is_alive else self.node.cutoff)
                - node.data[PARENT] / self.node.lifted.objective_unit,
            )
        while is_alive:
            self.node.fix_by_reduced_costs()
            if not self.node.domain.propagate():
                return False
            if self.node.is_solved and self.node.fractional.empty():
                self._polish()
            if self.node.has_stale_units():
                self._build()
                return self._work_on(node)
            if self.model.has_squares and self.node.is_solved and self.node.fractional.empty():
                # Near a smooth minimum, tightening closes what would take very many splits.
                if self.node.cutoff - self.node.bound < PROGRESS * gap:
                    gap = self.node.cutoff - self.node.bound
                    self._tighten_by_lps()
                    is_alive = self._evaluate(node, NODE_ROUNDS)
                    continue
            may_try = self.brancher.trial_work < 0.7 * self.node_work + 0.005
            if self.brancher.choose(&split, may_try):
                self._store(node, &split)
                return True
            is_alive = self._evaluate(node, NODE_ROUNDS)
        return False

    cdef bint _evaluate(self, Node* node, int rounds) except -1 nogil:
        """Bound a domain that holds the node. It keeps what the rounds before a pause prove."""
        try:
            return self.node.evaluate(rounds)
        finally:
            if self.node.bound < self.node.cutoff:
                node.bound = max(node.bound, self._in_model_units(self.node.bound))

    cdef int _load(self, Node* node) except -1 nogil:
        """Give the domain the node's bounds, on its side of its parent's branch."""
        cdef bint is_within
        cdef Split split
        self.node.domain.restore_root()
        if node.data.empty():
            return 0
        for k in range(HEADER, node.data.size(), 3):
            j = <int>node.data[k]
            unit = self.node.lifted.unit[j]
            lower, upper = node.data[k + 1] / unit, node.data[k + 2] / unit
            is_within = self.node.domain.lower[j] <= lower and upper <= self.node.domain.upper[j]
            if is_within and j < self.model.n:
                self.node.domain.lower[j], self.node.domain.upper[j] = lower, upper
            else:  # the root has changed since, or the division may have rounded
                self.node.domain.narrow(j, lower, upper)
        split.variable = node.branch.index
        split.value = node.branch.value / self.node.lifted.unit[split.variable]
        self.brancher.apply(&split, node.branch.kind == UP)

    cdef int _store(self, Node* node, Split* split) except -1 nogil:
        """Write the domain's bounds and the split into the node."""
        cdef vector[double] data
        cdef int j = split.variable, side
        node.branch = no_branch()
        if j < 0:
            return 0
        side = UP if split.gain[1] <= split.gain[0] else DOWN
        node.branch = Branch(side, j, split.value * self.node.lifted.unit[j], 0)
        lower, upper = self.node.domain.lower[j], self.node.domain.upper[j]
        if self.brancher.is_blind and upper - lower == INFINITY:
            node.blind_splits += 1
        data.resize(HEADER)
        for side in range(2):
            data[BOUNDS + side] = self._in_model_units(split.bound[side])
            data[MOVED + side] = split.moved[side]
        data[PARENT] = self.node.bound * self.node.lifted.objective_unit
        for j in range(self.node.lp.n):
            lower, upper = self.node.domain.lower[j], self.node.domain.upper[j]
            if lower != self.node.domain.root_lower[j] or upper != self.node.domain.root_upper[j]:
                data.push_back(j)
                data.push_back(lower * self.node.lifted.unit[j])
                data.push_back(upper * self.node.lifted.unit[j])
        node.data.assign(data.begin(), data.end())

    cdef bint _wants_points(self, Node* node) noexcept nogil:
        """Whether the dives are behind their share of the work.

        That is a half while they keep finding points, and otherwise falls as the gap closes.
        """
        cdef double gap = self.incumbent.value - self._in_model_units(self.root_bound)
        cdef double left = (self.incumbent.value - node.bound) / gap if 0 < gap < INFINITY else 1
        if self.dive_work < 2 * self.lucky_work:
            left = 1
        return not self.model.integers.empty() and self.dive_work < self.node_work * max(
            left * left / 2, LEAST_DIVE_SHARE
        )

    cdef int _look_for_points(self, Node* node) except -1 nogil:
        cdef double started = spent(), before = self.incumbent.cutoff()
        if self.diver is None:
            with gil:
                self.diver = Diver(
                    self.model, self.incumbent, self.clock, self.brancher.pseudocosts
                )
        self._load(node)
        try:
            self.diver.look(self.node.domain)
        finally:
            self.dive_work += spent() - started
        if self.incumbent.value < before:
            self.lucky_work = self.dive_work

    cdef int _polish(self) except -1 nogil:
        """Look for a point with the LP's integers. Each failure doubles the wait for the next."""
        cdef Bookmark bookmark
        cdef double before = self.incumbent.cutoff()
        self.rest -= 1
        if self.rest < 0 and not self.node.lifted.is_discrete:
            self.node.mark(bookmark)
            self.node.fix_denominators()
            self.node.go_back(bookmark)
            self.next_rest = 0 if self.incumbent.value < before else min(2 * self.next_rest + 1, 32)
            self.rest = self.next_rest

    cdef int _tighten_root(self, Node* node) except -1 nogil:
        """Narrow the root's bounds, and so every node's, by what the cutoff rules out."""
        cdef double started = spent(), before, gain
        self.node.domain.restore_root()
        self.node.domain.adopt_ranges()
        try:
            for turn in range(10):
                before = self.root_bound
                self.node.cuts.enter_node()
                if not self._evaluate(node, ROOT_ROUNDS):
                    self.node.domain.root_is_empty = True
                    break
                self.root_bound, self.root_cutoff = max(before, self.node.bound), self.node.cutoff
                gain = self.root_bound - before
                if turn > 0 and not gain > 0.1 * (self.node.cutoff - self.root_bound):
                    break
                self.node.fix_by_reduced_costs()
                self._tighten_by_lps()
                self.node.domain.keep_as_root()
        finally:
            self.root_work += spent() - started

    cdef int _tighten_by_lps(self) except -1 nogil:
        """Bound each nonconvex ratio and its denominator by LPs, over points below the cutoff."""
        cdef vector[char] is_done
        cdef Bookmark bookmark
        cdef double until = spent() + 0.02 + self.node_work
        cdef int[2] variables
        if not self.node.domain.propagate():
            return 0
        self.node.mark(bookmark)
        is_done.resize(self.node.lp.n)
        self.node.lp.add_row(self.node.domain.costs, -INFINITY, self.node.cutoff)
        try:
            for quotient in self.node.lifted.quotients:
                variables[0], variables[1] = quotient.d.variable, quotient.t.variable
                for j in variables:
                    if j < 0 or is_done[j] or is_convex(&quotient):
                        continue
                    is_done[j] = True
                    if spent() < until:
                        self.node.domain.narrow(j, self._least(j, 1), INFINITY)
                        self.node.domain.narrow(j, -INFINITY, -self._least(j, -1))
        finally:
            self.node.lp.restore(bookmark.lp)
            self.node.lp.cost = self.node.lifted.cost

    cdef double _least(self, int variable, double sign) except? NAN nogil:
        """Bound sign * variable from below by the LP, whose costs it changes."""
        cdef vector[double] cost
        self.clock.check()
        cost.assign(self.node.lp.n, 0)
        cost[variable] = sign
        self.node.lp.set_costs(cost)
        self.node.lp.accuracy = 1e-9
        if self.node.solve(INFINITY, -1) != SOLVED:
            return -INFINITY
        return self.node.lp.proof

    cdef int _check_root(self) except -1 nogil:
        """Check that the root still holds a known optimum, unless the cutoff has passed that."""
        cdef Node root
        root.pending = False
        if self.model.witness is not None and self.model.witness.is_below(self.incumbent.cutoff()):
            self.model.witness.check_miss(self.miss(&root), "tightening the tree's root")

    cdef double _in_model_units(self, double bound) noexcept nogil:
        bound *= self.node.lifted.objective_unit
        return bound + self.node.lifted.constant - 4e-16 * fabs(bound)
