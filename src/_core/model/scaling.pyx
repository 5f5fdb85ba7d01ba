"""Scaling by powers of two, so that the user's units do not reach the LP solver."""

from libc.math cimport INFINITY, exp2, fabs, ilogb, ldexp, log2, lround
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from sumratios._core.model.matrix cimport Span
from sumratios._core.model.pacing cimport check_in_pass
from sumratios._core.model.system cimport affordable_passes, finite_size

cdef int NEAR_UNIT = 10  # a difference of binary exponents


cdef int scale_columns(System system, Clock clock) except -1 nogil:
    """Choose each variable's unit, and express its bounds in it. `scale_row` must follow."""
    cdef vector[double] exponent
    exponent.assign(system.n + 1, 0)
    for j in range(system.n):
        reach = max(finite_size(system.lower[j]), finite_size(system.upper[j]))
        if reach > 0 and not system.is_integer[j]:
            exponent[j] = _exponent(reach)
    _balance(system, clock, exponent)
    cdef vector[int] component
    _tie_variables(system, clock, component)
    _weigh_against_costs(system, component, exponent)
    system.scale.assign(system.n, 1)
    system.column_factor.assign(system.n, 1)
    for j in range(system.n):
        if system.is_integer[j]:
            continue
        if component[j] == component[system.n]:
            exponent[j] -= exponent[system.n]
        unit = _unit(
            ldexp(1, lround(min(max(exponent[j], -400), 400))),
            max(-system.given_lower[j], system.given_upper[j]),
            max(-system.lower[j], system.upper[j]),
        )
        _change_unit(system, j, unit)
        if system.upper[j] - system.lower[j] > 1e60:  # products of such numbers would overflow
            system.lower[j], system.upper[j] = system.given_lower[j], system.given_upper[j]
    for j in range(system.n):
        if system.lower[j] == system.upper[j] == 0:
            system.column_factor[j] = 0


cdef int _balance(System system, Clock clock, vector[double]& exponent) except -1 nogil:
    """Least-squares scaling of the entries' exponents, which undoes any change of units.

    Constants and integer variables cannot be rescaled, so they share the last exponent.
    """
    cdef vector[double] total, count
    cdef int _, r, k, j, size, n = system.n
    # In a dense matrix every row sees every unit, so one pass does nearly everything.
    cdef double passes = 2 - system.matrix.is_dense + affordable_passes(system, 4)
    for _ in range(<int>min(40, passes)):
        total.assign(n + 1, 0)
        count.assign(n + 1, 0)
        for r in range(system.matrix.rows):
            check_in_pass(clock, r)
            row = system.matrix.row(r)
            constant = _constant(system, r)
            size = constant != 0
            mean = _exponent(constant) + exponent[n] if size else 0
            for k in range(row.size):
                if row.value[k] != 0:
                    j = n if system.is_integer[row.index[k]] else row.index[k]
                    mean, size = mean + _exponent(row.value[k]) + exponent[j], size + 1
            if size < 2:
                continue
            mean /= size
            for k in range(row.size):
                if row.value[k] != 0:
                    j = n if system.is_integer[row.index[k]] else row.index[k]
                    total[j] += mean - _exponent(row.value[k])
                    count[j] += 1
            if constant != 0:
                total[n] += mean - _exponent(constant)
                count[n] += 1
        largest_move = 0
        for j in range(n + 1):
            if count[j]:
                moved = total[j] / count[j]
                largest_move = max(largest_move, fabs(moved - exponent[j]))
                exponent[j] = moved
        if largest_move < 0.1:
            break


cdef int _weigh_against_costs(
    System system, vector[int]& component, vector[double]& exponent
) except -1 nogil:
    """Where no constant sets a unit, as in c / x + h x, take one that makes both terms equal."""
    cdef vector[double] falling, rising  # by component
    cdef int r, k, j = 0, n = system.n
    falling.resize(n + 1)
    rising.resize(n + 1)
    for r in range(system.m + 1, system.matrix.rows - 1, 2):
        if system.offset[r] != 0:
            continue
        row, size = system.matrix.row(r), 0
        for k in range(row.size):
            if row.value[k] != 0:
                j = row.index[k]
                size += fabs(row.value[k]) * exp2(exponent[j])
        if size:
            falling[component[j]] += fabs(system.offset[r - 1]) / size
    row = system.matrix.row(system.matrix.rows - 1)
    for k in range(row.size):
        rising[component[row.index[k]]] += fabs(row.value[k]) * exp2(exponent[row.index[k]])
    for j in range(n):
        size = falling[component[j]] / rising[component[j]]
        if component[j] != component[n] and 0 < size < INFINITY:
            exponent[j] += log2(size) / 2


cdef int _tie_variables(System system, Clock clock, vector[int]& parent) except -1 nogil:
    """Give each variable a number, equal where a chain of rows ties their units together.

    The last, at index n, is that of the constants and the integer variables, whose unit is 1.
    """
    cdef int r, k, j, root, other, n = system.n, separate = n - system.integers.size()
    parent.clear()
    for j in range(n + 1):
        parent.push_back(n if j == n or system.is_integer[j] else j)
    for r in range(system.matrix.rows):
        if separate == 0:
            break
        check_in_pass(clock, r)
        row, root = system.matrix.row(r), _root(parent, n) if _constant(system, r) else -1
        for k in range(row.size):
            if row.value[k] != 0:
                other = _root(parent, row.index[k])
                if root < 0:
                    root = other
                elif other != root:
                    parent[other] = root
                    separate -= 1
    for j in range(n + 1):
        parent[j] = _root(parent, j)


cdef double _constant(System system, int row) noexcept nogil:
    if row == system.matrix.rows - 1:  # the objective's constant says nothing about x
        return 0
    cdef double limit = finite_size(system.row_lower[row])
    limit = max(limit, finite_size(system.row_upper[row]))
    return (limit if limit < 1e20 else 0) + fabs(system.offset[row])  # 1e20 means no limit


cdef double scale_row(System system, int row, bint normalise) noexcept nogil:
    """Apply the column scales, and return the factor that brought the row's size near 1."""
    cdef Span entries = system.matrix.row(row)
    cdef double largest = 0, factor = 1
    for k in range(entries.size):
        entries.value[k] *= system.column_factor[entries.index[k]]
        largest = max(largest, fabs(entries.value[k]))
    largest = max(largest, fabs(system.offset[row]) * (1e-12 if largest else 1))
    largest = largest or max(
        finite_size(system.row_lower[row]), finite_size(system.row_upper[row])
    )
    if normalise and largest > 0:
        factor = ldexp(1, -max(ilogb(largest), -1000))
        for k in range(entries.size):
            entries.value[k] *= factor
        system.offset[row] *= factor
        system.row_lower[row] *= factor
        system.row_upper[row] *= factor
    return factor


cdef int scale_caps(System system, vector[Cap]& caps, Clock clock) except -1 with gil:
    """Give each cap's variable the median unit of its terms, since no row says how large it is.

    Those terms do not count whose unit is far from that of the worst at a typical point. Call it
    between `scale_columns` and `scale_row`.
    """
    terms, factors = {}, {}
    for cap in caps:
        n, n_exponent = _typical_value(system, system.m + 2 * cap.term)
        d, d_exponent = _typical_value(system, system.m + 2 * cap.term + 1)
        value = n / d - cap.base
        terms.setdefault(cap.variable, []).append(
            (value if fabs(value) < INFINITY else -INFINITY, n_exponent - d_exponent)
        )
    for variable, found in terms.items():
        _, worst = max(found)
        near = sorted([exponent for _, exponent in found if abs(exponent - worst) <= NEAR_UNIT])
        factors[variable] = 2.0 ** near[len(near) // 2] / system.scale[variable]
        _change_unit(system, variable, 2.0 ** near[len(near) // 2])
    return _scale_followers(system, factors, clock)


cdef int _scale_followers(System system, dict factors, Clock clock) except -1:
    """Rescale along with the caps each variable that rows tie only to them, as z >= t does."""
    cdef vector[int] component
    _tie_variables(system, clock, component)
    changes = {component[j]: factor for j, factor in factors.items()}
    changes.pop(component[system.n], None)
    if not changes:
        return 0
    for row in range(system.m, system.matrix.rows - 1):
        entries = system.matrix.row(row)
        for k in range(entries.size):
            if entries.value[k] != 0:
                changes.pop(component[entries.index[k]], None)
    for j in range(system.n):
        if j not in factors and component[j] in changes:
            _change_unit(system, j, system.scale[j] * changes[component[j]])


cdef (double, int) _typical_value(System system, int row) noexcept nogil:
    """A row's value halfway through each variable's first unit, and its largest term's exponent."""
    cdef Span entries = system.matrix.row(row)
    cdef double total = system.offset[row], largest = fabs(total), a
    for k in range(entries.size):
        j = entries.index[k]
        a = entries.value[k] * system.column_factor[j]
        total += a * (max(system.lower[j], -1.0) + min(system.upper[j], 1.0)) / 2
        largest = max(largest, fabs(a))
    return total, ilogb(largest) if largest > 0 else 0


cdef void _change_unit(System system, int variable, double unit) noexcept nogil:
    cdef double factor = unit / system.scale[variable]
    system.lower[variable] /= factor
    system.upper[variable] /= factor
    system.given_lower[variable] /= factor
    system.given_upper[variable] /= factor
    system.scale[variable] = unit
    system.column_factor[variable] *= factor


cdef double _unit(double balanced, double given_reach, double implied_reach) noexcept nogil:
    """A variable's unit: its reach, unless that is far beyond the size that the rows suggest."""
    cdef double reach = given_reach
    if implied_reach > 1e-9 * min(balanced, given_reach):  # anything less is rounding error
        reach = implied_reach
    if 0 < reach < 16 * balanced:
        return ldexp(1, lround(log2(reach)))
    if 1e12 * balanced < reach < 1e15:  # such a bound is meant, so it must stay finite for HiGHS
        return ldexp(1, lround(log2(reach)) - 40)
    return balanced


cdef inline int _root(vector[int]& parent, int member) noexcept nogil:
    while parent[member] != member:
        parent[member] = parent[parent[member]]
        member = parent[member]
    return member


cdef inline double _exponent(double value) noexcept nogil:
    """log2 |value| to within 0.1, read off the bits."""
    cdef uint64_t bits = 0
    memcpy(&bits, &value, sizeof(double))
    return <int>((bits << 1) >> 45) / 256.0 - 1023
