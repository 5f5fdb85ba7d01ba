"""Finds blocks from the matrix alone: sets of variables that only a few rows tie together."""

from typing import NamedTuple

from libc.math cimport INFINITY
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from sumratios._core.model.matrix cimport Span
from sumratios._core.model.model cimport Cap, Model

cdef int MOST_RATIOS = 4  # that rows may gather in one block, beyond what shared variables have
cdef int FEWEST_LINKED = 4  # blocks; with fewer, one tree does as well
cdef int FEWEST_CURVED = 6  # ratios, likewise
cdef int MOST_LINKS = 40
cdef int LARGEST_MASTER = 4000  # links and blocks; its inverse then takes 128 MB


class Partition(NamedTuple):
    variables: list  # each of these three has one list for each block
    rows: list
    terms: list
    links: list  # the rows that belong to no block


cdef class Sets:
    """Disjoint sets of variables, each with its number of ratios."""

    cdef Model model
    cdef vector[int] parent, ratios
    cdef vector[int] roots  # of the last row that `gather` was given
    cdef vector[char] is_listed
    cdef int with_ratios

    def __init__(self, Model model):
        cdef int j
        self.model = model
        for j in range(model.n):
            self.parent.push_back(j)
        self.ratios.resize(model.n)
        self.is_listed.resize(model.n)

    cdef int root(self, int j) noexcept:
        while self.parent[j] != j:
            self.parent[j] = self.parent[self.parent[j]]
            j = self.parent[j]
        return j

    cdef int gather(self, int first, int last) except -1:
        """List the sets that these rows touch."""
        cdef Span entries
        cdef int r, k, root
        self.roots.clear()
        for r in range(first, last + 1):
            entries = self.model.matrix.row(r)
            for k in range(entries.size):
                if entries.value[k] != 0:
                    root = self.root(entries.index[k])
                    if not self.is_listed[root]:
                        self.is_listed[root] = True
                        self.roots.push_back(root)
        for root in self.roots:
            self.is_listed[root] = False
        return 0

    cdef void join(self, int new_ratios) noexcept:
        """Make one set of those listed."""
        cdef int root, total = new_ratios
        for root in self.roots:
            total += self.ratios[root]
            self.with_ratios -= self.ratios[root] > 0
            self.parent[root] = self.roots[0]
        if not self.roots.empty():
            self.ratios[self.roots[0]] = total
            self.with_ratios += total > 0


def find_parts(Model model):
    """The independent parts, if several hold ratios and not all of those may be convex."""
    cdef Sets sets = _by_ratios(model, 1)
    cdef int r
    for r in range(model.m if sets else 0):
        sets.gather(r, r)
        sets.join(0)
        if sets.with_ratios < 2:
            return None
    return sets and _describe(sets, [])


def find_linked_blocks(Model model):
    """The blocks, if fewer rows link them than there are blocks."""
    cdef Sets sets = _by_ratios(model, FEWEST_CURVED)
    if sets is None or sets.with_ratios < FEWEST_LINKED:
        return None
    links = _find_links(sets, MOST_RATIOS, MOST_LINKS)
    if links is None or sets.with_ratios < max(FEWEST_LINKED, len(links) + 1):
        return None
    return _describe(sets, links)


def find_groups(Model model):
    """The smallest blocks that the ratios allow, however many rows link them."""
    cdef Sets sets = _by_ratios(model, 2)
    cdef int j
    for j in range(model.n if sets else 0):
        if not model.upper[j] - model.lower[j] < INFINITY:
            return None
    links = sets and _find_links(sets, 1, LARGEST_MASTER - sets.with_ratios)
    found = links and _describe(sets, links)
    return found if found and len(links) + len(found.variables) <= LARGEST_MASTER else None


cdef list _find_links(Sets sets, int most_ratios, int most_links):
    """Join sets by the rows, as far as `most_ratios` allows. Short rows get first claim."""
    cdef vector[pair[int, int]] by_length
    cdef pair[int, int] entry
    cdef int r, root, total, largest
    for r in range(sets.model.m):
        sets.gather(r, r)
        by_length.push_back(pair[int, int](sets.roots.size(), r))
    sort(by_length.begin(), by_length.end())
    links = []
    for entry in by_length:
        sets.gather(entry.second, entry.second)
        total = largest = 0
        for root in sets.roots:
            total, largest = total + sets.ratios[root], max(largest, sets.ratios[root])
        if total <= max(largest, most_ratios):
            sets.join(0)
        else:
            links.append(entry.second)
            if len(links) > most_links:
                return None
    return sorted(links)


cdef Sets _by_ratios(Model model, int fewest_curved):
    """The sets that the ratios alone make, or None if that already rules blocks out."""
    cdef Cap cap
    cdef int i, k, curved = 0, used = 0
    if model.p < max(2, fewest_curved):
        return None
    cdef Span first = model.matrix.row(model.m + 1)
    for k in range(first.size):
        used += first.value[k] != 0
    for i in range(model.p if used < model.n else 0):
        curved += not (model.has_constant_numerator(i) and model.offset[model.m + 2 * i] >= 0)
    if curved < fewest_curved:
        return None
    cdef Sets sets = Sets(model)
    for i in range(model.p):
        sets.gather(model.m + 2 * i, model.m + 2 * i + 1)
        if sets.roots.empty():  # all its variables are fixed
            sets.roots.push_back(sets.root(0))
        sets.join(1)
    for cap in model.caps:
        sets.gather(model.m + 2 * cap.term, model.m + 2 * cap.term + 1)
        if sets.roots.empty():
            sets.roots.push_back(sets.root(0))
        if sets.root(cap.variable) != sets.roots[0]:
            sets.roots.push_back(sets.root(cap.variable))
        sets.join(0)
    return sets if sets.with_ratios > 1 else None


cdef object _describe(Sets sets, list links):
    cdef Model model = sets.model
    cdef vector[int] block
    cdef int j, r, i, root, linear = -1
    block.assign(model.n, -1)
    found, linking = Partition([], [], [], links), set(links)
    for j in range(model.n):
        root = sets.root(j)
        if block[root] < 0 and linear >= 0 and sets.ratios[root] == 0:
            block[root] = linear
        elif block[root] < 0:
            block[root] = len(found.variables)
            for lists in found[:3]:
                lists.append([])
            if sets.ratios[root] == 0 and not links:  # one LP serves for all such parts
                linear = block[root]
        found.variables[block[root]].append(j)
    for r in range(model.m):
        if r not in linking:
            sets.gather(r, r)
            found.rows[0 if sets.roots.empty() else block[sets.roots[0]]].append(r)
    for i in range(model.p):
        sets.gather(model.m + 2 * i, model.m + 2 * i + 1)
        found.terms[0 if sets.roots.empty() else block[sets.roots[0]]].append(i)
    return found
