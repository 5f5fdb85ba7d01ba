"""The root's first polygons, from the region alone."""

from libc.math cimport INFINITY, fabs
from libcpp.vector cimport vector

from sumratios._core.geometry.polygon cimport Box, bounding_box, clip, extent, from_box
from sumratios._core.region.region cimport FAILED, INFEASIBLE, OPTIMAL, RAISED, Outcome
from sumratios._core.region.working_set cimport suits_lazy_columns
from sumratios._core.relaxations.polygons.columns cimport Ratio

cdef double NARROW = 4  # a denominator's largest value over its least
cdef double MOST_DRIFT = 0.05  # of a polygon's width: a side that has moved more gets a new LP


cdef struct Side:
    double a, b, level  # a N + b D >= level
    size_t source  # its proof's index in the memory


cdef bint draw_outlines(PolygonLP program, Sketcher sketcher) except -1 nogil:
    """Draw each ratio's polygon around the region. False if that is empty."""
    cdef int k, count = program.columns.ratios.size()
    program.seen.clear()
    program.magnitude = 0
    for k in range(count):
        ratio = &program.columns.ratios[k]
        known = program.model.ranges[ratio.term]
        from_box(&ratio.polygon, Box(known.d_low, known.d_high, known.t_low, known.t_high))
        low, high = program.model.interval(ratio.row)
        clip(&ratio.polygon, 1, 0, low)
        clip(&ratio.polygon, -1, 0, -high)
    if count == 0:
        program.region.clear_objective()
        return _minimise(program) != INFEASIBLE
    if program.log is None and _sketch(program, sketcher):
        return True
    for k in range(count):
        if not (_redraw(program, k) or _draw(program, k)):
            return False
    return True


cdef bint _draw(PolygonLP program, int k) except -1 nogil:
    """Clip polygon k on four sides, by an LP each. False if nothing is left."""
    cdef vector[double] levels
    if not (_clip(program, k, 0, -1, levels) and _clip_ratio(program, k, 1, levels)):
        return False
    if not (_clip(program, k, 0, 1, levels) and _clip_ratio(program, k, -1, levels)):
        return False
    program.model.memory.note_split(_place_of(k), levels)
    return True


cdef bint _redraw(PolygonLP program, int k) except -1 nogil:
    """Clip polygon k by a similar problem's proofs, and say whether that replaces the LPs.

    It does if each proof, derived from the new data, gives about the level that its LP gave.
    """
    cdef Ratio* ratio = &program.columns.ratios[k]
    cdef vector[double] weights, levels
    cdef vector[Side] sides
    if ratio.polygon.is_open or not program.model.memory.recalled_splits.count(_place_of(k)):
        return False
    for source in range(program.model.memory.recalled.size()):
        if program.model.memory.recalled[source].place != _place_of(k):
            continue
        program.model.memory.read(source, weights)
        for row in range(program.model.m, program.model.matrix.rows):
            if row != ratio.row and row != ratio.row + 1:  # it may be of another shape
                weights[row] = 0
        a, b = weights[ratio.row], weights[ratio.row + 1]
        level = program.region.prove_again(weights)
        clip(&ratio.polygon, a, b, level)
        sides.push_back(Side(a, b, level, source))
    levels = program.model.memory.recalled_splits.at(_place_of(k))
    if ratio.polygon.size == 0 or sides.empty() or sides.size() != levels.size():
        return False
    for i in range(sides.size()):
        low, high = extent(&ratio.polygon, sides[i].a, sides[i].b)
        if not fabs(sides[i].level - levels[i]) <= MOST_DRIFT * (high - low):
            return False
    for side in sides:
        program.model.memory.keep(side.source)
    program.model.memory.note_split(_place_of(k), levels)
    return True


cdef inline size_t _place_of(int k) noexcept nogil:
    """Where the memory keeps the proofs of polygon k's sides, and their levels."""
    return k + 1


cdef bint _sketch(PolygonLP program, Sketcher sketcher) except -1 nogil:
    """Clip without LPs, and say whether LPs are better spent on tightening from there."""
    cdef bint narrow = True
    if not sketcher.prepare() or not program.model.cuts.empty():
        return False
    for k in range(program.columns.ratios.size()):
        program.region.clock.check()
        ratio = &program.columns.ratios[k]
        if not ratio.polygon.is_open:
            sketcher.sketch(ratio.row, &ratio.polygon)
        if ratio.polygon.size == 0:
            return False
        box = bounding_box(&ratio.polygon)
        narrow &= box.d_high <= NARROW * box.d_low
    # An LP to the far side of a wide region needs many columns that the optimum never will.
    return narrow or program.model.m <= 1 or suits_lazy_columns(program.model)


cdef bint _clip_ratio(
    PolygonLP program, int k, double sign, vector[double]& levels
) except -1 nogil:
    """Clip by one of Dinkelbach's steps on sign * t, from the best point seen."""
    cdef Box box = bounding_box(&program.columns.ratios[k].polygon)
    cdef size_t at = 2 * program.columns.ratios[k].term
    cdef double best = INFINITY
    while at < program.seen.size():
        if program.seen[at + 1] > 0:
            best = min(best, sign * program.seen[at] / program.seen[at + 1])
        at += 2 * program.model.p
    if best == INFINITY:
        best = sign * min(max(0.0, box.t_low), box.t_high)
    return _clip(program, k, sign, -best, levels)


cdef bint _clip(
    PolygonLP program, int k, double a, double b, vector[double]& levels
) except -1 nogil:
    """Clip polygon k by the least a N + b D over the region. False if nothing is left.

    If the proof is kept for a similar problem, its level joins `levels`.
    """
    cdef Ratio* ratio = &program.columns.ratios[k]
    cdef double size = max(fabs(a), fabs(b))
    if ratio.polygon.size == 0:
        return False
    a, b = a / size, b / size
    cdef double reached = program.least_seen(k, a, b)
    if reached - extent(&ratio.polygon, a, b)[0] <= 1e-12 * fabs(reached) < INFINITY:
        return True  # the polygon already touches the region here
    program.region.clear_objective()
    program.region.add_objective(ratio.row, a)
    program.region.add_objective(ratio.row + 1, b)
    cdef Outcome outcome = _minimise(program)
    if outcome == OPTIMAL:
        level = program.region.proof
        if program.log is not None:
            level -= program.log.margin()
            program.log.cut_polygon(k, a, b, level, program.log.last_sum())
        clip(&ratio.polygon, a, b, level)
        if program.certificates.is_plain and program.region.proof_weights() != NULL:
            program.model.memory.note(program.region.proof_weights()[0], _place_of(k))
            levels.push_back(program.region.proof)
    return outcome != INFEASIBLE and ratio.polygon.size > 0


cdef Outcome _minimise(PolygonLP program) except RAISED nogil:
    cdef Outcome outcome = program.region.minimise()
    if outcome == INFEASIBLE and program.log is not None:
        if not program.region.proof > program.log.margin():
            return FAILED
        program.log.close(program.log.last_sum())
    if outcome == OPTIMAL:
        program.descent.observe()
        program.remember_point()
        if program.model.objective(program.region.rows.data()) < INFINITY:
            program.magnitude = program.model.magnitude(program.region.rows.data())
    return outcome
