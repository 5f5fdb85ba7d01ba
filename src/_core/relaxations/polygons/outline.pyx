"""The root's first polygons, from the region alone."""

from libc.math cimport INFINITY, fabs

from sumratios._core.geometry.polygon cimport Box, bounding_box, clip, extent, from_box
from sumratios._core.region.region cimport INFEASIBLE, OPTIMAL, RAISED, Outcome
from sumratios._core.region.working_set cimport suits_lazy_columns
from sumratios._core.relaxations.polygons.columns cimport Ratio

cdef double NARROW = 4  # a denominator's largest value over its least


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
    if _sketch(program, sketcher):
        return True
    for k in range(count):
        if not (_clip(program, k, 0, -1) and _clip_ratio(program, k, 1)):
            return False
        if not (_clip(program, k, 0, 1) and _clip_ratio(program, k, -1)):
            return False
    return True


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


cdef bint _clip_ratio(PolygonLP program, int k, double sign) except -1 nogil:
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
    return _clip(program, k, sign, -best)


cdef bint _clip(PolygonLP program, int k, double a, double b) except -1 nogil:
    """Clip polygon k by the least a N + b D over the region. False if nothing is left."""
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
        clip(&ratio.polygon, a, b, program.region.proof)
    return outcome != INFEASIBLE and ratio.polygon.size > 0


cdef Outcome _minimise(PolygonLP program) except RAISED nogil:
    cdef Outcome outcome = program.region.minimise()
    if outcome == OPTIMAL:
        program.descent.observe()
        program.remember_point()
        if program.model.objective(program.region.rows.data()) < INFINITY:
            program.magnitude = program.model.magnitude(program.region.rows.data())
    return outcome
