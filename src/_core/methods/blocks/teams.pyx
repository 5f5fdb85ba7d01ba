"""The pricer of groups: a tabu search, and branches that suit identical blocks.

A branch says how many blocks of a team have a denominator or an integer below some value. The
blocks can be exchanged, so those may as well be the team's first. A branch thus only changes
limits, and pricing gets no harder. Once an item has a block of its own, branching on another item
there is Ryan and Foster's rule.
"""

from libc.math cimport INFINITY, ceil, fabs, floor, round
from libcpp cimport bool
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair

from sumratios._core.clock cimport spend
from sumratios._core.methods.blocks.kinds cimport dot
from sumratios._core.methods.blocks.nested cimport NestedPricer
from sumratios._core.methods.blocks.pricer cimport COLUMNS, blur
from sumratios._core.model.model cimport denominator_row
from sumratios._core.points.walk cimport Walk, draw
from sumratios._core.search.pool cimport Branch

ctypedef vector[pair[double, double]] Weighted  # ascending values, each with its weight

cdef int TABU_STEPS = 12  # without a better point
cdef int FEWEST_STARTS = 6
cdef double WHOLE = 1e-5  # a count this near an integer is one
cdef double IF_WHOLE = 1e-6  # the score of a branch that only divides a team


cdef class TeamPricer(NestedPricer):
    """A group that is dealt items. It may have twins, and a tabu search spares most full solves."""

    cdef unsigned long long seed

    cdef int explore(self, const double* multipliers, double level) except -1 nogil:
        """Run tabu searches for points below the level, until there are enough.

        They start from the points of the mix, which are at the level and so need only a small
        improvement, and then from known points at random.
        """
        cdef int k, start, pick, mixed = self.mix.size(), first = draw(&self.seed, mixed)
        cdef vector[double]* x = &self.kind.walk.x
        cdef vector[double] best_x
        if not self.kind.walk.is_possible:
            return 0
        self.find_linear(multipliers, self.kind.walk.cost)
        for k in self.limited:
            self._limit_walk(k, self.low[k], self.high[k])
        for start in range(max(mixed, FEWEST_STARTS)):
            if self.found.size() >= COLUMNS * self.team.size():
                break
            x.assign(x.size(), 0)
            if start < mixed:
                self.kind.read(self.mix[(first + start) % mixed].pick, 1, x.data())
            elif not self.kind.points.empty():
                self.kind.read(draw(&self.seed, self.kind.points.size()), 1, x.data())
            if not _tabu_search(self.kind.walk, best_x, &self.seed) < level:
                continue
            pick = self.kind.points.size()
            if self.kind.add_point(best_x.data(), False) == pick and self.admits(pick):
                value = self.kind.points[pick].cost - dot(self.kind.points[pick].links, multipliers)
                if value < self.least:
                    self.least, self.pick = value, pick
                if value < level:
                    self.found.push_back(pick)
        for k in self.limited:  # the twins share the walk
            self._limit_walk(k, -INFINITY, INFINITY)

    cdef void _limit_walk(self, int k, double low, double high) noexcept nogil:
        """Keep the walk to these limits on an activity, and to the model's."""
        cdef int own, row, j, terms = self.kind.terms.size()
        if k < terms:
            own = self.kind.walk.constraints + 2 * k + 1
            row = denominator_row(self.kind.model, self.kind.terms[k])
            constant = self.kind.model.offset[row]
            self.kind.walk.row_lower[own] = max(self.kind.model.row_lower[row], low + constant)
            self.kind.walk.row_upper[own] = high + constant
        else:
            own = self.kind.walk.integers[k - terms]
            j = self.kind.members[0][own]
            self.kind.walk.lower[own] = max(self.kind.model.lower[j], ceil(low))
            self.kind.walk.upper[own] = min(self.kind.model.upper[j], floor(high))

    cdef int list_branches(self, vector[Candidate]* candidates, double unit) except -1 nogil:
        for k in range(self.low.size()):
            self._list_counts(k, candidates[0 if k < self.kind.terms.size() else 1])

    cdef int _list_counts(self, int k, vector[Candidate]& candidates) except -1 nogil:
        """For each count of blocks, list the split of an activity that is most in doubt."""
        cdef bint is_integer = k >= <int>self.kind.terms.size()
        cdef double below = 0, constant = 0, low, high, fraction, score, size, value
        cdef size_t e, first = candidates.size()
        cdef Weighted values
        for share in self.mix:
            values.push_back(pair[double, double](self.activity(share.pick, k), share.weight))
        sort(values.begin(), values.end())
        if not is_integer:
            constant = self.kind.model.offset[denominator_row(self.kind.model, self.kind.terms[k])]
        size = fabs(values[0].first + constant) + fabs(values.back().first + constant)
        for e in range(values.size() - 1):
            low, high, below = values[e].first, values[e + 1].first, below + values[e].second
            value = floor((low + high) / 2) + 0.5 if is_integer else (low + high) / 2
            if high - low <= max(1e-6 * size, 4 * blur(value)):
                continue
            if not WHOLE < below < self.team.size() - WHOLE:
                continue
            fraction = fabs(below - round(below))
            if fraction > WHOLE:
                score = fraction * _width_around(values, ceil(below)) / size
            else:
                score = IF_WHOLE * (1 - 1 / (1.0 + min(e + 1, values.size() - e - 1)))
            branch = Branch(1 + k, self.block, value, ceil(below - WHOLE))
            if candidates.size() == first or candidates.back().branch.slope != branch.slope:
                candidates.push_back(Candidate(branch, score))
            elif score > candidates.back().score:
                candidates[candidates.size() - 1] = Candidate(branch, score)


cdef double _width_around(Weighted& values, double rank) noexcept nogil:
    """The range of the values that the team's block of this rank would mix."""
    cdef double below = 0, low = INFINITY, high = -INFINITY
    for e in range(values.size()):
        if below < rank - WHOLE and below + values[e].second > rank - 1 + WHOLE:
            low, high = min(low, values[e].first), values[e].first
        below += values[e].second
    return high - low


cdef int keep_best(vector[Candidate]& candidates, size_t most) except -1 nogil:
    """Sort the candidates, and keep those of the first few that are worth a trial."""
    sort(candidates.begin(), candidates.end(), &_is_better)
    candidates.resize(min(most, candidates.size()))
    while candidates.size() > 1 and (
        candidates.back().score < 1e-3 * candidates[0].score or candidates[0].score <= IF_WHOLE
    ):
        candidates.pop_back()


cdef bool _is_better(const Candidate& first, const Candidate& second) noexcept nogil:
    if first.score != second.score:
        return first.score > second.score
    if first.branch.index != second.branch.index:
        return first.branch.index < second.branch.index
    return first.branch.kind < second.branch.kind


cdef double _tabu_search(
    Walk walk, vector[double]& best_x, unsigned long long* seed
) except? -1 nogil:
    """Return the value of the best feasible point that the walk meets, and put it in `best_x`.

    Each step is the best change of an integer by one that undoes none of the last few. Rows may be
    violated, at a penalty that doubles with each step that leaves them so.
    """
    cdef vector[int] barred_until
    cdef double best = INFINITY, value, least, penalty = 0, per_step = 0
    cdef int j, change, step = 0, last = TABU_STEPS, chosen, chosen_change = 0
    for j in walk.integers:
        penalty += fabs(walk.cost[j]) / walk.integers.size()
        per_step += 2.5e-8 * (1 + walk.followers[j].size())
    penalty = (penalty or 1) * 0.1 * (1 + draw(seed, 10))
    barred_until.resize(walk.x.size())
    walk.start()
    while step < last:
        value = walk.value()
        if walk.violation > 1e-9:
            penalty *= 2
        elif value < best - 1e-10 * fabs(value):
            best, last = value, step + TABU_STEPS
            best_x.assign(walk.x.begin(), walk.x.end())
        step, least, chosen = step + 1, INFINITY, -1
        for j in walk.integers:
            if barred_until[j] >= step:
                continue
            for change in range(-1, 2, 2):
                if walk.lower[j] <= walk.x[j] + change <= walk.upper[j]:
                    value = walk.try_step(j, change, penalty)
                    if value < least:
                        least, chosen, chosen_change = value, j, change
        if chosen < 0:
            break
        walk.step(chosen, chosen_change)
        barred_until[chosen] = step + 2 + draw(seed, 4)
    spend(step * per_step)
    return best
