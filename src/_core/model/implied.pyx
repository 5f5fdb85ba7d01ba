"""The bounds on the variables that the rows imply."""

from libc.math cimport INFINITY, ceil, copysign, fabs, floor
from libcpp.vector cimport vector

from sumratios._core.model.decimals cimport row_limit
from sumratios._core.model.matrix cimport Span
from sumratios._core.model.system cimport affordable_passes, finite_size

# A bound this small beside its row is mostly the margin for rounding. Taken for the variable's
# size it would wreck the scaling, so a looser one stands in.
cdef double CANCELLED = 1e-8
cdef int MOST_BIG_MS = 8  # in one row


cdef int imply_bounds(System system, Clock clock) except -1 nogil:
    """Bound the variables by the rows: a dual bound charges reduced costs to these."""
    cdef int _, r, j, changes
    cdef double room
    cdef vector[double] first_width
    first_width.assign(system.n, INFINITY)
    for _ in range(<int>min(12, 1 + affordable_passes(system, 2))):
        changes = 0
        for r in range(system.m):
            clock.check()
            changes += _imply_from_row(system, r, 1, system.row_upper[r])
            changes += _imply_from_row(system, r, -1, -system.row_lower[r])
        if changes == 0:
            break
        for j in range(system.n):
            if first_width[j] == INFINITY:
                first_width[j] = system.upper[j] - system.lower[j]
    for j in range(system.n):
        if not system.is_integer[j]:
            # With room to spare, no LP solution rests on a bound that carries rounding error.
            room = max(finite_size(system.lower[j]), finite_size(system.upper[j])) / 64
            if changes and 0 < room < CANCELLED * finite_size(first_width[j]):
                room = 1e-3 * first_width[j]  # rows that pin it to zero would halve it for ever
            system.lower[j] = max(system.given_lower[j], system.lower[j] - room)
            system.upper[j] = min(system.given_upper[j], system.upper[j] + room)
        if system.lower[j] == system.upper[j] == 0:  # `scale_row` erases such a column
            system.given_lower[j] = system.given_upper[j] = 0
    return 0


cdef int _imply_from_row(System system, int row, double sign, double limit) noexcept nogil:
    """Apply sign * row <= limit, and count the bounds that at least halve their range."""
    if limit == INFINITY:
        return 0
    cdef Span entries = system.matrix.row(row)
    cdef double slack = limit, size = fabs(limit), a, least, bound, width
    cdef int k, j, first = 0, last = entries.size, changes = 0, terms = 0
    cdef bint one_open = False
    for k in range(entries.size):
        a, j = sign * entries.value[k], entries.index[k]
        least = 0 if a == 0 else a * (system.lower[j] if a > 0 else system.upper[j])
        if least > -INFINITY:
            slack, size, terms = slack - least, size + fabs(least), terms + (least != 0)
        elif one_open:
            return 0
        else:
            one_open, first, last = True, k, k + 1
    slack += 1e-11 * size
    if slack < 0 and not one_open:
        return 0  # infeasibility is left to an LP, which has a tolerance and a proof
    for k in range(first, last):
        a, j = sign * entries.value[k], entries.index[k]
        width = system.upper[j] - system.lower[j]
        if a == 0 or (not one_open and fabs(a) * width <= slack):
            continue
        least = 0 if one_open else system.lower[j] if a > 0 else system.upper[j]
        bound = slack / a + least
        if system.is_integer[j]:
            bound = floor(bound + 1e-6) if a > 0 else ceil(bound - 1e-6)
        elif limit == 0 and terms == (least != 0):  # no other term can make room
            bound = 0
        elif fabs(a * bound) < CANCELLED * size:
            bound = 1e-3 * size / a
        if system.lower[j] <= bound <= system.upper[j]:
            if a > 0:
                changes += system.upper[j] - bound > width / 2 or system.upper[j] == INFINITY
                system.upper[j] = bound
            else:
                changes += bound - system.lower[j] > width / 2 or system.lower[j] == -INFINITY
                system.lower[j] = bound
    return changes


cdef int shrink_big_ms(System system, Clock clock) except -1 nogil:
    """Where one step of an integer makes a row slack, its coefficient need be no larger."""
    cdef int r
    for r in range(0 if system.integers.empty() else system.m):
        clock.check()
        if system.row_lower[r] == -INFINITY and system.row_upper[r] < INFINITY:
            _shrink_row(system, r, 1, &system.row_upper[r])
        elif system.row_upper[r] == INFINITY and system.row_lower[r] > -INFINITY:
            _shrink_row(system, r, -1, &system.row_lower[r])
    return 0


cdef void _shrink_row(System system, int row, double sign, double* limit) noexcept nogil:
    """The largest first. Its term is kept out of every sum, which it would swamp."""
    cdef Span entries = system.matrix.row(row)
    cdef double a, top, rest, size, cancelled, room, needed
    cdef int _, k, j, big
    for _ in range(MOST_BIG_MS):
        big, a, rest, size = -1, 0, 0, 0
        for k in range(entries.size):
            j = entries.index[k]
            if system.is_integer[j] and system.lower[j] < system.upper[j]:
                if fabs(entries.value[k]) > fabs(a):
                    big, a = k, sign * entries.value[k]
        if big < 0:
            return
        for k in range(entries.size):
            if k != big and entries.value[k] != 0:
                top = sign * entries.value[k]
                top *= system.upper[entries.index[k]] if top > 0 else system.lower[entries.index[k]]
                rest, size = rest + top, size + fabs(top)
        top = system.upper[entries.index[big]] if a > 0 else system.lower[entries.index[big]]
        # The room for the rest, while the integer is at that end.
        cancelled = fabs(limit[0]) + fabs(a * top)
        room = row_limit(sign * limit[0] - a * top, cancelled, 1, entries, system.shift.data())
        needed = rest - room
        # The limit may bear the error of earlier differences, which must not become a coefficient.
        if not 1e-6 * (size + fabs(room)) + 2e-13 * cancelled < needed < fabs(a) / 2:
            return
        needed = copysign(needed + 1e-15 * entries.size * size * (needed != floor(needed)), a)
        entries.value[big], limit[0] = sign * needed, sign * (room + needed * top)
        for k in range(entries.size):  # the row may have been what implied these
            j = entries.index[k]
            if sign * entries.value[k] > 0:
                system.given_upper[j] = system.upper[j]
            elif entries.value[k] != 0:
                system.given_lower[j] = system.lower[j]
