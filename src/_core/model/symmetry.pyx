# cython: show_performance_hints=False
# Taking the GIL to check for a MemoryError costs little, once in a pass over the matrix.
"""Finds groups that can be exchanged with everything that belongs to them.

Colours, refined through the matrix, suggest each exchange. It counts only if it maps the model
onto itself.
"""

from libc.string cimport memcpy
from libcpp.algorithm cimport find, sort
from libcpp.numeric cimport iota
from libcpp.unordered_map cimport unordered_map

from sumratios._core.clock cimport spend
from sumratios._core.model.items cimport NOTHING, find_items
from sumratios._core.model.matrix cimport Span
from sumratios._core.model.model cimport numerator_row

ctypedef vector[uint64_t] Colours

cdef int REFINEMENTS = 3

cdef enum:  # what follows in a description; negative, unlike the places of variables
    CONSTRAINT = -4
    TERM, CAP, OTHER_ROW


cdef vector[vector[int]] exchangeable_groups(Model model) except * nogil:
    """A table of binaries with an item in each row. Its columns can be put in any order."""
    cdef vector[vector[int]] table, swaps, items = find_items(model)
    cdef vector[int] groups, row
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
    cdef vector[int] rows = _range(model.m), terms = _range(model.p)
    cdef Description whole = describe(model, _range(model.n), rows, terms)
    for g in range(groups.size() - 1):
        swapped = colours
        swapped[groups[g]], swapped[groups[g + 1]] = colours[groups[g + 1]], colours[groups[g]]
        swaps.push_back(_matching(marked, _refined(model, swapped)))
        spend(2e-8 * model.matrix.entries)
        if describe(model, swaps.back(), rows, terms) != whole:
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
    for j in some:
        if find(others.begin(), others.end(), j) == others.end():
            return False
    return True


cdef vector[int] _largest_class(vector[int]& variables, Colours colours) except * nogil:
    """The most of these variables that have one colour."""
    cdef unordered_map[uint64_t, vector[int]] classes
    cdef uint64_t best = colours[variables[0]]
    for j in variables:
        classes[colours[j]].push_back(j)
    for j in variables:
        if classes[colours[j]].size() > classes[best].size():
            best = colours[j]
    return classes[best]


cdef vector[uint64_t] variable_colours(Model model, vector[int]& fixed_rows) except * nogil:
    """Two variables have the same if some symmetry exchanges them and keeps these rows in place."""
    cdef Colours colours = _own_colours(model)
    for r in fixed_rows:
        _spread(model.matrix.row(r), r, colours)
    return _refined(model, colours)


cdef void _spread(Span row, uint64_t colour, Colours& colours) noexcept nogil:
    """Mix a row's colour into those of its variables."""
    for k in range(row.size):
        if row.value[k] != 0:
            colours[row.index[k]] += _mix(colour, _bits(row.value[k]))


cdef Colours _own_colours(Model model) except * nogil:
    cdef Colours colours
    for j in range(model.n):
        colours.push_back(
            _mix(_mix(model.is_integer[j], _bits(model.lower[j])), _bits(model.upper[j]))
        )
    return colours


cdef Colours _row_colours(Model model, Colours& colours) except * nogil:
    """A term's two rows each take in the other's colour."""
    cdef Colours rows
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
    for _ in range(REFINEMENTS):
        rows = _row_colours(model, colours)
        for r in range(model.matrix.rows):
            _spread(model.matrix.row(r), rows[r], colours)
        for cap in model.caps:
            colours[cap.variable] += _mix(rows[numerator_row(model, cap.term)], 2)
    return colours


cdef vector[int] _matching(Colours& first, Colours second) except * nogil:
    """For each place, the one whose second colour has the rank of its own first colour."""
    cdef vector[pair[uint64_t, int]] these, those
    cdef vector[int] image
    for j in range(first.size()):
        these.push_back(pair[uint64_t, int](first[j], j))
        those.push_back(pair[uint64_t, int](second[j], j))
    sort(these.begin(), these.end())
    sort(those.begin(), those.end())
    image.resize(first.size())
    for j in range(first.size()):
        image[these[j].second] = those[j].second
    return image


cdef Description describe(
    Model model, vector[int] variables, vector[int]& rows, vector[int]& terms
) except * nogil:
    """List all the numbers of a part of the model, with each variable named by its place.

    The order of its own constraints and terms makes no difference. Any other row in which its
    variables occur is named by its index. So two parts with equal descriptions can be exchanged.
    """
    cdef unordered_map[int, Numbers] lines  # by row
    cdef unordered_map[int, int] places
    cdef pair[int, Numbers] other
    cdef Description description
    cdef Numbers line
    for place in range(<int>variables.size()):
        j = variables[place]
        places[j], entries = place, model.matrix.column(j)
        line.push_back(Pair(place, model.is_integer[j]))
        line.push_back(Pair(model.lower[j], model.upper[j]))
        for k in range(entries.size):
            if entries.value[k * entries.stride] != 0:
                lines[entries.index[k]].push_back(Pair(place, entries.value[k * entries.stride]))
    description.push_back(line)
    for cap in model.caps:
        if places.count(cap.variable):
            lines[numerator_row(model, cap.term)].push_back(Pair(CAP, places[cap.variable]))
            lines[numerator_row(model, cap.term)].push_back(Pair(cap.base, cap.slope))
    for r in rows:
        description.push_back(Numbers(1, Pair(CONSTRAINT, 0)))
        _move_row(model, r, lines, description.back())
    for k in terms:
        description.push_back(Numbers(1, Pair(TERM, model.weight[k])))
        _move_row(model, numerator_row(model, k), lines, description.back())
        _move_row(model, numerator_row(model, k) + 1, lines, description.back())
    for other in lines:
        other.second.insert(other.second.begin(), Pair(OTHER_ROW, other.first))
        description.push_back(other.second)
    sort(description.begin() + 1, description.end())
    return description


cdef int _move_row(
    Model model, int row, unordered_map[int, Numbers]& lines, Numbers& target
) except -1 nogil:
    """Take a row's entries out of `lines`, and append them with its limits to `target`."""
    target.push_back(Pair(lines[row].size(), model.offset[row]))
    target.push_back(Pair(model.row_lower[row], model.row_upper[row]))
    target.insert(target.end(), lines[row].begin(), lines[row].end())
    lines.erase(row)


cdef vector[int] _range(int count) except * nogil:
    cdef vector[int] numbers = vector[int](count)
    iota(numbers.begin(), numbers.end(), 0)
    return numbers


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
