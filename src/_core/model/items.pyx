"""An item is a row that chooses one of several binaries, or at most one."""

from libc.math cimport INFINITY, fabs


cdef vector[vector[int]] find_items(Model model) noexcept nogil:
    """List each item's choices. No variable is in two; rows that must choose have first pick."""
    cdef vector[vector[int]] items
    cdef vector[char] is_taken
    cdef vector[int] choices
    is_taken.resize(model.n)
    for may_skip in range(2):
        for r in range(model.m):
            entries, limit = model.matrix.row(r), model.row_upper[r]
            if not 0 < fabs(limit) < INFINITY or may_skip == (model.row_lower[r] == limit):
                continue
            choices.assign(may_skip, NOTHING)
            for k in range(entries.size):
                j = entries.index[k]
                if entries.value[k] == 0 or model.lower[j] == model.upper[j]:
                    continue
                if is_taken[j] or entries.value[k] != limit or not (
                    model.is_integer[j] and model.lower[j] == 0 and model.upper[j] == 1
                ):
                    choices.clear()
                    break
                choices.push_back(j)
            if <int>choices.size() > 1 + may_skip and (limit > 0 or not may_skip):
                items.push_back(choices)
                for k in range(may_skip, <int>choices.size()):
                    is_taken[choices[k]] = True
    return items
