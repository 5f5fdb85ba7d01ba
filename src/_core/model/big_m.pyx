"""Smaller coefficients for the integers that switch rows on and off."""

from libc.math cimport INFINITY, copysign, fabs, floor

from sumratios._core.model.decimals cimport row_limit
from sumratios._core.model.matrix cimport Span
from sumratios._core.model.pacing cimport check_in_pass
from sumratios._core.tolerances cimport ROUNDING

cdef int MOST_BIG_MS = 8  # in one row


cdef int shrink_big_ms(System system, Clock clock) except -1 nogil:
    """Reduce each coefficient of an integer that is larger than it takes to make its row slack."""
    if system.integers.empty():
        return 0
    for r in range(system.m):
        check_in_pass(clock, r)
        if system.row_lower[r] == -INFINITY and system.row_upper[r] < INFINITY:
            _shrink_row(system, r, 1, &system.row_upper[r])
        elif system.row_upper[r] == INFINITY and system.row_lower[r] > -INFINITY:
            _shrink_row(system, r, -1, &system.row_lower[r])


cdef void _shrink_row(System system, int row, double sign, double* limit) noexcept nogil:
    """Shrink the largest coefficient first. Its term is kept out of every sum, which it swamps."""
    cdef Span entries = system.matrix.row(row)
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
        needed = copysign(needed + ROUNDING * entries.size * size * (needed != floor(needed)), a)
        entries.value[big], limit[0] = sign * needed, sign * (room + needed * top)
        for k in range(entries.size):  # the row may have been what implied these
            j = entries.index[k]
            if sign * entries.value[k] > 0:
                system.given_upper[j] = system.upper[j]
            elif entries.value[k] != 0:
                system.given_lower[j] = system.lower[j]
