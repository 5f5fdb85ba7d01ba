"""Finds blocks from the matrix alone: sets of variables that only a few rows tie together."""

from libc.math cimport INFINITY
from libcpp.algorithm cimport binary_search, sort
from libcpp.pair cimport pair

from sumratios._core.model.matrix cimport Span
from sumratios._core.model.model cimport numerator_row

cdef int MOST_RATIOS = 4  # that rows may gather in one block, beyond what shared variables have
cdef int FEWEST_LINKED = 4  # blocks; with fewer, one tree does as well
cdef int FEWEST_CURVED = 6  # ratios, likewise
cdef int MOST_LINKS = 40
cdef int LARGEST_MASTER = 4000  # links and blocks; its inverse then takes 128 MB


cdef struct Sets:
    # Disjoint sets of variables, each with its number of ratios.
    vector[int] parent, ratios
    vector[int] listed  # the roots of the sets that `_join` is to make one
    vector[char] is_listed
    int count, with_ratios
    vector[int] links  # the rows that were not allowed to join sets


cdef bint find_parts(Model model, Partition* found) except -1 nogil:
    """Independent parts, if several hold ratios and not all of those may be convex."""
    cdef Sets sets
    if not _join_by_ratios(model, sets, 1):
        return False
    for r in range(model.m):
        _list_sets(model, sets, r, 1)
        _join(sets, 0)
        if sets.with_ratios < 2:
            return False
    return _describe(model, sets, found)


cdef bint find_linked_blocks(Model model, Partition* found) except -1 nogil:
    """Blocks, if fewer rows link them than there are blocks."""
    cdef Sets sets
    return (
        _join_by_ratios(model, sets, FEWEST_CURVED)
        and sets.with_ratios >= FEWEST_LINKED
        and _join_by_rows(model, sets, MOST_RATIOS, MOST_LINKS)
        and sets.with_ratios >= max(FEWEST_LINKED, <int>sets.links.size() + 1)
        and _describe(model, sets, found)
    )


cdef bint find_groups(Model model, Partition* found) except -1 nogil:
    """The smallest blocks that the ratios allow, however many rows link them."""
    cdef Sets sets
    for j in range(model.n):
        if not model.upper[j] - model.lower[j] < INFINITY:
            return False
    return (
        _join_by_ratios(model, sets, 2)
        and _join_by_rows(model, sets, 1, LARGEST_MASTER - sets.with_ratios)
        and 0 < <int>sets.links.size() <= LARGEST_MASTER - sets.count
        and _describe(model, sets, found)
    )


cdef bint _join_by_ratios(Model model, Sets& sets, int fewest_curved) except -1 nogil:
    """Join the variables that share a ratio. False if that already rules blocks out."""
    cdef int i, j, curved = 0
    if model.p < max(2, fewest_curved) or _has_all_variables(model, model.m + 1):
        return False
    for i in range(model.p):
        if not model.has_constant_numerator(i) or model.offset[numerator_row(model, i)] < 0:
            curved += 1
    if curved < fewest_curved:
        return False
    for j in range(model.n):
        sets.parent.push_back(j)
    sets.ratios.resize(model.n)
    sets.is_listed.resize(model.n)
    sets.count, sets.with_ratios = model.n, 0
    for i in range(model.p):
        _list_sets(model, sets, numerator_row(model, i), 2)
        _join(sets, 1)
    for cap in model.caps:
        if _list_sets(model, sets, numerator_row(model, cap.term), 2) != _root(sets, cap.variable):
            sets.listed.push_back(_root(sets, cap.variable))
            _join(sets, 0)
    return sets.with_ratios > 1


cdef bint _has_all_variables(Model model, int row) noexcept nogil:
    cdef Span entries = model.matrix.row(row)
    for k in range(entries.size):
        if entries.value[k] == 0:
            return False
    return entries.size == model.n


cdef bint _join_by_rows(Model model, Sets& sets, int most_ratios, int most_links) except -1 nogil:
    """Join sets by the rows, shortest first, as far as `most_ratios` allows. The rest are links."""
    cdef vector[pair[int, int]] by_length
    cdef pair[int, int] entry
    for r in range(model.m):
        _list_sets(model, sets, r, 1)
        by_length.push_back(pair[int, int](sets.listed.size(), r))
    sort(by_length.begin(), by_length.end())
    for entry in by_length:
        _list_sets(model, sets, entry.second, 1)
        total = largest = 0
        for root in sets.listed:
            total, largest = total + sets.ratios[root], max(largest, sets.ratios[root])
        if total <= max(largest, most_ratios):
            _join(sets, 0)
        else:
            sets.links.push_back(entry.second)
            if <int>sets.links.size() > most_links:
                return False
    sort(sets.links.begin(), sets.links.end())
    return True


cdef bint _describe(Model model, Sets& sets, Partition* found) except -1 nogil:
    """Make a block of each set, and return True. Parts without ratios share one block, an LP."""
    cdef vector[int] block  # by root
    cdef int j, r, i, root, linear = -1
    if found == NULL:
        return True
    found.links = sets.links
    block.assign(model.n, -1)
    for j in range(model.n):
        root = _root(sets, j)
        if block[root] < 0 and linear >= 0 and sets.ratios[root] == 0:
            block[root] = linear
        elif block[root] < 0:
            block[root] = found.blocks.size()
            found.blocks.resize(block[root] + 1)
            if sets.ratios[root] == 0 and sets.links.empty():
                linear = block[root]
        found.blocks[block[root]].variables.push_back(j)
    for r in range(model.m):
        if not binary_search(sets.links.begin(), sets.links.end(), r):
            found.blocks[block[_list_sets(model, sets, r, 1)]].rows.push_back(r)
    for i in range(model.p):
        found.blocks[block[_list_sets(model, sets, numerator_row(model, i), 2)]].terms.push_back(i)
    return True


cdef int _root(Sets& sets, int j) noexcept nogil:
    while sets.parent[j] != j:
        sets.parent[j] = sets.parent[sets.parent[j]]
        j = sets.parent[j]
    return j


cdef int _list_sets(Model model, Sets& sets, int first, int count) except -1 nogil:
    """List the sets that `count` rows touch, from the row `first` on, and return one of them."""
    sets.listed.clear()
    for r in range(first, first + count):
        entries = model.matrix.row(r)
        for k in range(entries.size):
            if entries.value[k] != 0:
                root = _root(sets, entries.index[k])
                if not sets.is_listed[root]:
                    sets.is_listed[root] = True
                    sets.listed.push_back(root)
    for root in sets.listed:
        sets.is_listed[root] = False
    if sets.listed.empty():  # empty rows belong with the first variable
        sets.listed.push_back(_root(sets, 0))
    return sets.listed[0]


cdef void _join(Sets& sets, int new_ratios) noexcept nogil:
    """Make one set of those listed."""
    cdef int root, total = new_ratios
    for root in sets.listed:
        total += sets.ratios[root]
        sets.with_ratios -= sets.ratios[root] > 0
        sets.parent[root] = sets.listed[0]
    sets.ratios[sets.listed[0]] = total
    sets.with_ratios += total > 0
    sets.count -= sets.listed.size() - 1
