"""Simulated annealing where items are dealt out: one item moves, or two swap. It only suggests.

The other rows may be violated, at a price.
"""

from libc.math cimport INFINITY, fabs, log, pow
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock, spend
from sumratios._core.domain.program cimport Entry
from sumratios._core.model.items cimport NOTHING, find_items
from sumratios._core.model.model cimport Model
from sumratios._core.points.walk cimport Walk, draw
from sumratios._core.search.incumbent cimport Incumbent
from sumratios._core.search.pool cimport Node
from sumratios._core.search.relaxation cimport Relaxation
from sumratios._core.tolerances cimport FEASIBLE

cdef int STAGE = 500  # moves at one temperature
cdef int FIRST_STAGES = 10
cdef double HOT = 0.3, COLD = 0.003  # the share of moves that are taken, at a run's start and end
cdef int PATIENCE = 5  # runs without a better point


cdef bint deals_items(Model model) except -1 nogil:
    if model.p == 0 or not model.integers_are_finite() or find_items(model).size() < 2:
        return False
    with gil:
        return _walk_of(model).is_possible


cdef Walk _walk_of(Model model):
    return Walk(model, range(model.n), range(model.m), range(model.p))


cdef class Annealing(Relaxation):
    """Its root has no bound and no branch. Each run is twice as long as the last."""

    cdef Walk walk
    cdef vector[vector[int]] items
    cdef vector[int] chosen  # by item
    cdef vector[int] group  # by variable: the last term that holds it, from 1
    cdef vector[int] others  # integers of no item
    cdef vector[Entry] steps  # of the move in hand
    cdef vector[Entry] choices  # that it has changed: an item, and its choice before
    cdef vector[double] best_x
    cdef unsigned long long seed
    cdef double usual  # change of the value in a move
    cdef double temperature, penalty, move_work
    cdef double best, cutoff  # of the run in hand, and at its start
    cdef long long stage, stages
    cdef int failures

    def __init__(self, Model model, Incumbent incumbent, Clock clock, region=None):
        Relaxation.__init__(self, model, incumbent, clock)
        self.walk, self.stages = _walk_of(model), FIRST_STAGES
        with nogil:
            self._deal_at_random()
            self._find_groups()
            self._measure_moves()

    cdef int _deal_at_random(self) except -1 nogil:
        cdef vector[char] is_other = self.model.is_integer
        self.items = find_items(self.model)
        for item in range(self.items.size()):
            for j in self.items[item]:
                if j != NOTHING:
                    is_other[j] = False
            j = self.items[item][draw(&self.seed, self.items[item].size())]
            self.chosen.push_back(j)
            if j != NOTHING:
                self.walk.x[j] = 1
        for j in self.model.integers:
            if is_other[j]:
                self.others.push_back(j)

    cdef int _find_groups(self) except -1 nogil:
        """Set each variable's group, and the work of a move."""
        cdef double entries = 0
        self.group.resize(self.model.n)
        for j in range(self.model.n):
            for entry in self.walk.columns[j]:
                if entry.index >= self.model.m:
                    self.group[j] = 1 + (entry.index - self.model.m) // 2
            entries += self.walk.columns[j].size() + 6 * self.walk.followers[j].size()
        self.move_work = 1e-7 + 4e-9 * self.model.p + 1.5e-8 * entries / self.model.integers.size()

    cdef bint resumes(self) noexcept nogil:
        return True

    cdef int bound(self, Node* node) except -1 nogil:
        cdef double constant = self.model.offset[self.model.linear_row]
        while self.failures < PATIENCE:
            if self.stage == 0:
                self.best, self.cutoff = INFINITY, self.incumbent.cutoff()
                self.temperature = self.usual
            while self.stage < self.stages:
                self.clock.check()
                self.best_x.clear()
                self._stay_at(HOT * pow(COLD / HOT, 1.0 * self.stage / self.stages))
                self.stage += 1
                spend(STAGE * self.move_work + 4e-9 * self.model.matrix.entries)
                if not self.best_x.empty() and self.best + constant < self.incumbent.value:
                    self.incumbent.offer(self.best_x.data())
            self.failures = 0 if self.incumbent.value < self.cutoff else self.failures + 1
            self.stage, self.stages = 0, 2 * self.stages

    cdef void _measure_moves(self) noexcept nogil:
        cdef vector[double] changes
        self.walk.start()
        for _ in range(STAGE):
            before = self.walk.value()
            self._move()
            change = fabs(self.walk.value() - before)
            if 0 < change < INFINITY:
                changes.push_back(change)
        sort(changes.begin(), changes.end())
        self.usual = self.incumbent.natural_scale
        if not changes.empty():
            self.usual = changes[changes.size() // 2]
        self.penalty = self.usual

    cdef void _stay_at(self, double share) noexcept nogil:
        """Run one stage. Then steer towards that share of moves taken, and to feasible points."""
        cdef int _, feasible = 0, taken = 0
        self.walk.start()
        cdef double now = self.walk.value() + self.penalty * self.walk.violation
        for _ in range(STAGE):
            self._move()
            value = self.walk.value()
            energy = value + self.penalty * self.walk.violation
            if energy <= now or energy - now < -self.temperature * log(
                (1 + draw(&self.seed, 1 << 20)) / 1048576.0
            ):
                now, taken = energy, taken + (fabs(energy - now) > 1e-9 * self.usual)
                if value < self.best - 1e-12 * fabs(value) and self.walk.violation < FEASIBLE:
                    self.best, self.best_x = value, self.walk.x
            else:
                self._undo()
            feasible += self.walk.violation < FEASIBLE
        self.temperature *= pow((1 + share * STAGE) / (1 + taken), 0.3)
        self.temperature = min(self.temperature, 1e3 * self.usual)
        self.penalty *= 0.9 if 4 * feasible > STAGE else 1.15
        self.penalty = min(max(self.penalty, 1e-3 * self.usual), 1e6 * self.usual)

    cdef void _move(self) noexcept nogil:
        cdef int item = draw(&self.seed, self.items.size() + self.others.size()), j, old, new, _
        self.steps.clear()
        self.choices.clear()
        if item >= <int>self.items.size():
            j, new = self.others[item - self.items.size()], 2 * draw(&self.seed, 2) - 1
            if self.walk.lower[j] <= self.walk.x[j] + new <= self.walk.upper[j]:
                self._step(j, new)
            item = draw(&self.seed, self.items.size())
            if draw(&self.seed, 2):
                return
        old, j = self.chosen[item], draw(&self.seed, self.items[item].size() - 1)
        new = self.items[item][j]
        if new == old:
            new = self.items[item].back()
        self._choose(item, new)
        if not draw(&self.seed, 2):
            return
        for _ in range(4 * self.items[item].size()):  # look for an item to swap with
            j = draw(&self.seed, self.items.size())
            if j != item and self._group_of(self.chosen[j]) == self._group_of(new):
                for new in self.items[j]:
                    if self._group_of(new) == self._group_of(old):
                        self._choose(j, new)
                        break
                return

    cdef inline int _group_of(self, int j) noexcept nogil:
        if j == NOTHING:
            return NOTHING
        return self.group[j]

    cdef void _choose(self, int item, int choice) noexcept nogil:
        self.choices.push_back(Entry(item, self.chosen[item]))
        self._step(self.chosen[item], -1)
        self._step(choice, 1)
        self.chosen[item] = choice

    cdef void _step(self, int j, double change) noexcept nogil:
        if j != NOTHING:
            self.walk.step(j, change)
            self.steps.push_back(Entry(j, change))

    cdef void _undo(self) noexcept nogil:
        for entry in self.steps:
            self.walk.step(entry.index, -entry.value)
        for entry in self.choices:
            self.chosen[entry.index] = <int>entry.value
