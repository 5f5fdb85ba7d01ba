"""Branches on how many blocks of a team have a variable or a denominator below some value.

The blocks of a team can be exchanged, so those may as well be its first. A branch thus only changes
bounds, and pricing gets no harder. Once an item has a block of its own, branching on another item
there is Ryan and Foster's rule.
"""

from libc.math cimport INFINITY, ceil, fabs, floor, round
from libcpp cimport bool
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair

from sumratios._core.integers.program cimport Entry
from sumratios._core.methods.blocks.kinds cimport coordinate
from sumratios._core.methods.blocks.teams cimport Team

cdef double WHOLE = 1e-5  # a count this near an integer is one
cdef double IF_WHOLE = 1e-6  # the score of a split that only divides a team


cdef vector[Candidate] list_splits(list teams, size_t most) except *:
    """The best on denominators, and the best on integers."""
    cdef vector[Candidate] on_denominators, on_integers
    cdef Team team
    cdef int k
    for team in teams:
        for k in range(team.kind.walk.terms.size() if team.mix.size() > 1 else 0):
            _list(team, team.kind.n + k, on_denominators)
        for k in range(team.kind.walk.integers.size() if team.mix.size() > 1 else 0):
            _list(team, team.kind.walk.integers[k], on_integers)
    _keep_best(on_denominators, most)
    _keep_best(on_integers, most)
    on_denominators.insert(on_denominators.end(), on_integers.begin(), on_integers.end())
    _keep_best(on_denominators, 2 * most)
    return on_denominators


cdef void _keep_best(vector[Candidate]& candidates, size_t most) noexcept:
    sort(candidates.begin(), candidates.end(), &_is_better)
    candidates.resize(min(most, candidates.size()))
    while candidates.size() > 1 and candidates.back().score < 1e3 * IF_WHOLE * candidates[0].score:
        candidates.pop_back()
    if not candidates.empty() and candidates[0].score <= IF_WHOLE:
        candidates.resize(1)


cdef int _list(Team team, int k, vector[Candidate]& candidates) except -1:
    """For each count, the split with the most weight on both sides of it."""
    cdef vector[pair[double, double]] values
    cdef double below = 0, low, high, part, score, size
    cdef Candidate candidate
    cdef Entry entry
    cdef size_t e, first = candidates.size()
    for entry in team.mix:
        low = coordinate(&team.kind.columns[entry.index], k)
        values.push_back(pair[double, double](low, entry.value))
    sort(values.begin(), values.end())
    size = fabs(values[0].first) + fabs(values.back().first)
    for e in range(values.size() - 1):
        low, high, below = values[e].first, values[e + 1].first, below + values[e].second
        if high - low <= 1e-6 * size or not WHOLE < below < team.blocks.size() - WHOLE:
            continue
        part = fabs(below - round(below))
        if part > WHOLE:
            score = part * _width_around(values, ceil(below)) / size
        else:
            score = IF_WHOLE * (1 - 1 / (1.0 + min(e + 1, values.size() - e - 1)))
        candidate.branch = Branch(1 + k, team.blocks[0], (low + high) / 2, ceil(below - WHOLE))
        if k < team.kind.n:
            candidate.branch.value = floor(candidate.branch.value) + 0.5
        candidate.score = score
        if candidates.size() == first or candidates.back().branch.slope != candidate.branch.slope:
            candidates.push_back(candidate)
        elif score > candidates.back().score:
            candidates[candidates.size() - 1] = candidate
    return 0


cdef double _width_around(vector[pair[double, double]]& values, double count) noexcept:
    """Of the values that the team's block of this rank would mix."""
    cdef double below = 0, low = INFINITY, high = -INFINITY
    cdef size_t e
    for e in range(values.size()):
        if below < count - WHOLE and below + values[e].second > count - 1 + WHOLE:
            low, high = min(low, values[e].first), values[e].first
        below += values[e].second
    return high - low


cdef int add_branches(vector[double]& data, list teams, Branch branch, bint upper) except -1:
    cdef int k, count = <int>branch.slope
    cdef Team team
    for team in teams:
        if team.blocks[0] == branch.index:
            for k in range(count - 1 if upper else 0, <int>team.blocks.size() if upper else count):
                data.push_back(team.blocks[k])
                data.push_back(branch.kind - 1)
                data.push_back(branch.value)
                data.push_back(branch.value)
                data[data.size() - 2 + upper] = (2 * upper - 1) * INFINITY
    return 0


cdef bool _is_better(const Candidate& first, const Candidate& second) noexcept nogil:
    if first.score != second.score:
        return first.score > second.score
    if first.branch.index != second.branch.index:
        return first.branch.index < second.branch.index
    return first.branch.kind < second.branch.kind
