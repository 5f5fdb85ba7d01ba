# cython: show_performance_hints=False
# Taking the GIL to check for a MemoryError costs little, once in a pass over the matrix.
"""Finds groups that can be exchanged with everything that belongs to them.

Colours, refined through the matrix, suggest each exchange. It counts only if it maps the model
onto itself.
"""

from libc.string cimport memcpy
from libcpp.algorithm cimport find, sort
from libcpp.pair cimport pair
from libcpp.unordered_map cimport unordered_map

from sumratios._core.clock cimport spend
from sumratios._core.model.items cimport NOTHING, find_items
from sumratios._core.model.matrix cimport Span
from sumratios._core.model.model cimport Cap, numerator_row

ctypedef vector[uint64_t] Colours

cdef int REFINEMENTS = 3


cdef vector[vector[int]] exchangeable_groups(Model model) except * nogil:
    """A table of binaries with an item in each row. Its columns can be put in any order."""
    cdef vector[vector[int]] table, swaps, items = find_items(model)
    cdef vector[int] groups, row
    cdef Colours colours, marked, swapped
    cdef size_t g
    cdef int j
    if items.size() < 2:
        return table
    colours = _own_colours(model)
    for g in range(items.size()):
        if items[g][0] == NOTHING:
            items[g].erase(items[g].begin())
        for j in items[g]:
            colours[j] = _mix(colours[j], g)
    groups = _largest_class(items[0], _refined(model, colours))
    if groups.size() < 2:
        return table
    for g in range(groups.size()):
        colours[groups[g]] = _mix(colours[groups[g]], g)
    marked = _refined(model, colours)
    for g in range(groups.size() - 1):
        swapped = colours
        swapped[groups[g]], swapped[groups[g + 1]] = colours[groups[g + 1]], colours[groups[g]]
        swaps.push_back(_matching(marked, _refined(model, swapped)))
        if not _is_symmetry(model, swaps.back()):
            return table
    for g in range(items.size()):
        for j in items[g]:
            row = _row_from(j, swaps)
            if not row.empty() and _is_within(row, items[g]):
                table.push_back(row)
                break
    return table


cdef vector[int] _row_from(int first, vector[vector[int]]& swaps) except * nogil:
    """Where the swaps take a variable, if each exchanges just its own two; or else nothing."""
    cdef vector[int] row, nothing
    cdef size_t g, h, image
    row.push_back(first)
    for g in range(swaps.size()):
        row.push_back(swaps[g][row.back()])
    for g in range(swaps.size()):
        for h in range(row.size()):
            image = g + 1 if h == g else g if h == g + 1 else h
            if swaps[g][row[h]] != row[image] or row[g] == row[g + 1]:
                return nothing
    return row


cdef bint _is_within(vector[int]& some, vector[int]& others) noexcept nogil:
    cdef int j
    for j in some:
        if find(others.begin(), others.end(), j) == others.end():
            return False
    return True


cdef vector[int] _largest_class(vector[int]& variables, Colours colours) except * nogil:
    """The most of these variables that have one colour."""
    cdef unordered_map[uint64_t, vector[int]] classes
    cdef uint64_t best = colours[variables[0]]
    cdef int j
    for j in variables:
        classes[colours[j]].push_back(j)
    for j in variables:
        if classes[colours[j]].size() > classes[best].size():
            best = colours[j]
    return classes[best]


cdef vector[uint64_t] variable_colours(Model model, vector[int]& fixed_rows) except * nogil:
    """Two variables have the same if some symmetry exchanges them and keeps these rows in place."""
    cdef Colours colours = _own_colours(model)
    cdef Span entries
    cdef int r, k
    for r in fixed_rows:
        entries = model.matrix.row(r)
        for k in range(entries.size):
            if entries.value[k] != 0:
                colours[entries.index[k]] += _mix(r, _bits(entries.value[k]))
    return _refined(model, colours)


cdef Colours _own_colours(Model model) except * nogil:
    cdef Colours colours
    cdef int j
    for j in range(model.n):
        colours.push_back(
            _mix(_mix(model.is_integer[j], _bits(model.lower[j])), _bits(model.upper[j]))
        )
    return colours


cdef Colours _row_colours(Model model, Colours& colours) except * nogil:
    """A term's two rows each take in the other's colour."""
    cdef Colours rows
    cdef Span entries
    cdef uint64_t colour
    cdef Cap cap
    cdef int r, k
    for r in range(model.matrix.rows):
        colour = _mix(r == model.linear_row, _bits(model.offset[r]))
        colour = _mix(colour, _bits(model.row_lower[r]))
        colour, entries = _mix(colour, _bits(model.row_upper[r])), model.matrix.row(r)
        for k in range(entries.size):
            if entries.value[k] != 0:
                colour += _mix(colours[entries.index[k]], _bits(entries.value[k]))
        rows.push_back(colour)
    for cap in model.caps:
        r = numerator_row(model, cap.term)
        colour = _mix(_mix(colours[cap.variable], _bits(cap.slope)), _bits(cap.base))
        rows[r] = _mix(rows[r], colour)
    for k in range(model.p):
        r = numerator_row(model, k)
        rows[r] = _mix(_mix(rows[r], rows[r + 1]), _bits(model.weight[k]))
        rows[r + 1] = _mix(rows[r], 1)
    spend(1e-8 * model.matrix.entries)
    return rows


cdef Colours _refined(Model model, Colours colours) except * nogil:
    cdef Colours rows
    cdef Span entries
    cdef Cap cap
    cdef int _, r, k
    for _ in range(REFINEMENTS):
        rows = _row_colours(model, colours)
        for r in range(model.matrix.rows):
            entries = model.matrix.row(r)
            for k in range(entries.size):
                if entries.value[k] != 0:
                    colours[entries.index[k]] += _mix(rows[r], _bits(entries.value[k]))
        for cap in model.caps:
            colours[cap.variable] += _mix(rows[numerator_row(model, cap.term)], 2)
    return colours


cdef vector[int] _matching(Colours& first, Colours second) except * nogil:
    """For each place, the one whose second colour has the rank of its own first colour."""
    cdef vector[pair[uint64_t, int]] these, those
    cdef vector[int] image
    cdef size_t j
    for j in range(first.size()):
        these.push_back(pair[uint64_t, int](first[j], j))
        those.push_back(pair[uint64_t, int](second[j], j))
    sort(these.begin(), these.end())
    sort(those.begin(), those.end())
    image.resize(first.size())
    for j in range(first.size()):
        image[these[j].second] = those[j].second
    return image


cdef bint _is_symmetry(Model model, vector[int]& image) except -1 nogil:
    """Fingerprints pair each row with its image, and the two are then compared entry by entry."""
    cdef Colours names, moved
    cdef vector[double] scratch
    cdef vector[Cap] caps
    cdef Cap cap, twin
    cdef int j, r, term, other
    for j in range(model.n):
        if model.is_integer[j] != model.is_integer[image[j]] or not (
            model.lower[j] == model.lower[image[j]] and model.upper[j] == model.upper[image[j]]
        ):
            return False
        names.push_back(_mix(j, 3))
        moved.push_back(_mix(image[j], 3))
    moved = _row_colours(model, moved)
    cdef vector[int] rows = _matching(moved, _row_colours(model, names))
    scratch.resize(model.n)
    for r in range(model.matrix.rows):
        if (r < model.m) != (rows[r] < model.m):
            return False
        if not _maps_onto(model, r, rows[r], image, scratch):
            return False
    caps.assign(model.p, Cap(-1, -1, 0, 0))
    for cap in model.caps:
        caps[cap.term] = cap
    for term in range(model.p):
        r = numerator_row(model, term)
        other = (rows[r] - model.m) // 2
        if other == model.p or rows[r] != numerator_row(model, other) or rows[r + 1] != rows[r] + 1:
            return False
        cap, twin = caps[term], caps[other]
        if model.weight[term] != model.weight[other] or not (
            twin.variable == (image[cap.variable] if cap.variable >= 0 else -1)
            and cap.base == twin.base and cap.slope == twin.slope
        ):
            return False
    return True


cdef bint _maps_onto(
    Model model, int row, int other, vector[int]& image, vector[double]& zeros
) noexcept nogil:
    """Whether a row with its variables replaced is the other. If so, `zeros` is left as it was."""
    cdef Span entries = model.matrix.row(row), twin = model.matrix.row(other)
    cdef int k
    for k in range(entries.size):
        zeros[image[entries.index[k]]] = entries.value[k]
    for k in range(twin.size):
        if zeros[twin.index[k]] != twin.value[k]:
            return False
        zeros[twin.index[k]] = 0
    for k in range(entries.size):
        if zeros[image[entries.index[k]]] != 0:
            return False
    return model.offset[row] == model.offset[other] and (
        model.row_lower[row] == model.row_lower[other]
        and model.row_upper[row] == model.row_upper[other]
    )


cdef inline uint64_t _bits(double value) noexcept nogil:
    cdef uint64_t bits = 0
    value += 0.0
    memcpy(&bits, &value, sizeof(double))
    return bits


cdef inline uint64_t _mix(uint64_t first, uint64_t second) noexcept nogil:
    return _scramble(_scramble(first + 0x9E3779B97F4A7C15ULL) + second)


cdef inline uint64_t _scramble(uint64_t bits) noexcept nogil:
    """The finaliser of SplitMix64."""
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return bits ^ (bits >> 31)
