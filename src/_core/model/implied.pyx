"""The bounds on the variables that the rows imply."""

from libc.math cimport INFINITY, copysign, fabs, floor
from libcpp.vector cimport vector

from sumratios._core.model.activity cimport (
    Activity,
    add_term,
    allow_for_rounding,
    implied_bound,
    no_terms,
    whole_above,
    whole_below,
)
from sumratios._core.model.decimals cimport row_limit
from sumratios._core.model.matrix cimport Span
from sumratios._core.model.system cimport affordable_passes, finite_size
from sumratios._core.tolerances cimport ROUNDING

# A bound this small beside its row is mostly the margin for rounding. Taken for the variable's
# size it would wreck the scaling, so a looser one stands in.
cdef double CANCELLED = 1e-8
cdef int MOST_BIG_MS = 8  # in one row


cdef int imply_bounds(System system, Clock clock) except -1 nogil:
    """Bound the variables by the rows: a proof from duals needs finite bounds."""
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
    cdef Activity activity = no_terms(limit)
    cdef double a, lower, upper, bound
    cdef int k, j, changes = 0
    cdef bint is_alone
    for k in range(entries.size):
        j = entries.index[k]
        if not add_term(&activity, k, sign * entries.value[k], system.lower[j], system.upper[j]):
            return 0
    allow_for_rounding(&activity)
    activity.slack += 1e-11 * activity.size  # these bounds last, and the limit has been shifted
    if activity.open < 0 and not 0 <= activity.slack < activity.widest:
        return 0  # infeasibility is left to an LP, which has a tolerance and a proof
    for k in range(entries.size):
        a, j = sign * entries.value[k], entries.index[k]
        if a == 0 or (activity.open >= 0 and k != activity.open):
            continue
        lower, upper = system.lower[j], system.upper[j]
        if fabs(a) * (upper - lower) <= activity.slack:
            continue
        bound = implied_bound(&activity, a, lower, upper)
        # Whether every other term's least value is 0.
        is_alone = activity.terms == (activity.open < 0 and (lower if a > 0 else upper) != 0)
        if system.is_integer[j]:
            bound = whole_below(bound) if a > 0 else whole_above(bound)
        elif limit == 0 and is_alone:
            bound = 0
        elif fabs(a * bound) < CANCELLED * activity.size:
            bound = 1e-3 * activity.size / a
        if lower <= bound <= upper:
            if a > 0:
                changes += upper - bound > (upper - lower) / 2 or upper == INFINITY
                system.upper[j] = bound
            else:
                changes += bound - lower > (upper - lower) / 2 or lower == -INFINITY
                system.lower[j] = bound
    return changes


cdef int shrink_big_ms(System system, Clock clock) except -1 nogil:
    """Reduce each coefficient of an integer that is larger than it takes to make its row slack."""
    cdef int r
    if system.integers.empty():
        return 0
    for r in range(system.m):
        clock.check()
        if system.row_lower[r] == -INFINITY and system.row_upper[r] < INFINITY:
            _shrink_row(system, r, 1, &system.row_upper[r])
        elif system.row_upper[r] == INFINITY and system.row_lower[r] > -INFINITY:
            _shrink_row(system, r, -1, &system.row_lower[r])
    return 0


cdef void _shrink_row(System system, int row, double sign, double* limit) noexcept nogil:
    """Shrink the largest coefficient first. Its term is kept out of every sum, which it swamps."""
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
        needed = copysign(needed + ROUNDING * entries.size * size * (needed != floor(needed)), a)
        entries.value[big], limit[0] = sign * needed, sign * (room + needed * top)
        for k in range(entries.size):  # the row may have been what implied these
            j = entries.index[k]
            if sign * entries.value[k] > 0:
                system.given_upper[j] = system.upper[j]
            elif entries.value[k] != 0:
                system.given_lower[j] = system.lower[j]
