"""Convex polygons in the plane of one ratio. Every operation errs outward."""

from libc.math cimport INFINITY, fabs

from sumratios._core.tolerances cimport ROUNDING, SUM_ROUNDING


cdef void from_box(Polygon* polygon, Box box) noexcept nogil:
    polygon.size = 4 if box.d_low <= box.d_high and box.t_low <= box.t_high else 0
    polygon.is_open = box.d_low <= 0 or box.d_high == INFINITY
    for k in range(4):
        corner = &polygon.vertex[k]
        corner.d = box.d_high if k == 1 or k == 2 else box.d_low
        corner.t = box.t_high if k >= 2 else box.t_low
        corner.n = corner.t * corner.d if corner.t != 0 else 0


cdef Box bounding_box(const Polygon* polygon) noexcept nogil:
    cdef Box box = Box(INFINITY, -INFINITY, INFINITY, -INFINITY)
    for k in range(polygon.size):
        box.d_low = min(box.d_low, polygon.vertex[k].d)
        box.d_high = max(box.d_high, polygon.vertex[k].d)
        box.t_low = min(box.t_low, polygon.vertex[k].t)
        box.t_high = max(box.t_high, polygon.vertex[k].t)
    return box


cdef (double, double) extent(const Polygon* polygon, double a, double b) noexcept nogil:
    """The least and the greatest a N + b D."""
    cdef double low = INFINITY, high = -INFINITY, value
    cdef const Point* point
    for k in range(polygon.size):
        point = &polygon.vertex[k]
        if point.d < INFINITY:
            value = a * point.n + b * point.d
        else:
            value = a * point.t + b
            value = value * INFINITY if value != 0 else 0
        low, high = min(low, value), max(high, value)
    return low, high


cdef bint nearly_holds(const Polygon* polygon, Point point) noexcept nogil:
    """Whether a point is inside, or on the boundary but for rounding."""
    cdef const Point* start = &polygon.vertex[polygon.size - 1]
    cdef const Point* end
    for k in range(polygon.size):
        end = &polygon.vertex[k]
        left = (end.d - start.d) * (point.n - start.n)
        right = (end.n - start.n) * (point.d - start.d)
        if left < right - 1e-7 * fabs(right):
            return False
        start = end
    return polygon.size > 2


cdef double distance(const Polygon* polygon, Point point) noexcept nogil:
    """How far a point is outside, relatively, along the axes or across any edge; 0 within it."""
    cdef Box box = bounding_box(polygon)
    cdef double most = max(
        max(box.d_low - point.d, point.d - box.d_high, 0.0) / (1 + point.d),
        max(box.t_low - point.t, point.t - box.t_high) / (1 + fabs(point.t)),
    )
    if polygon.is_open:
        return most
    for k in range(polygon.size):
        a = polygon.vertex[(k + 1) % polygon.size].d - polygon.vertex[k].d
        b = polygon.vertex[k].n - polygon.vertex[(k + 1) % polygon.size].n
        low, high = extent(polygon, a, b)
        value = a * point.n + b * point.d
        if not low <= value <= high:
            value = max(low - value, value - high)
            most = max(most, value / (fabs(a) * (1 + fabs(point.n)) + fabs(b) * (1 + point.d)))
    return most


cdef void clip(Polygon* polygon, double a, double b, double level) noexcept nogil:
    """Keep the part where a N + b D >= level."""
    cdef double slack[CAPACITY]
    cdef Point kept[2 * CAPACITY]
    cdef int k, following, size = 0
    cdef bint cuts = False
    if not level > -INFINITY or polygon.size == 0:
        return
    if polygon.is_open:
        _clip_open(polygon, a, b, level)
        return
    simplify(polygon, CAPACITY - 2)  # to make room for new vertices
    for k in range(polygon.size):
        point = &polygon.vertex[k]
        slack[k] = a * point.n + b * point.d - level
        slack[k] += 2 * SUM_ROUNDING * (fabs(a * point.n) + fabs(b * point.d))
        cuts |= slack[k] < 0
    if not cuts:
        return
    for k in range(polygon.size):
        following = k + 1 if k + 1 < polygon.size else 0
        if slack[k] >= 0:
            kept[size] = polygon.vertex[k]
            size += 1
        if (slack[k] > 0 > slack[following]) or (slack[k] < 0 < slack[following]):
            kept[size] = _crossing(
                polygon.vertex[k], slack[k], polygon.vertex[following], slack[following]
            )
            size += 1
    if size <= CAPACITY:  # not clipping is always valid
        polygon.size = size
        for k in range(size):
            polygon.vertex[k] = kept[k]


cdef void clip_to_box(Polygon* polygon, Box box) noexcept nogil:
    """Keep the part within ranges of D and t, whose ends may be infinite."""
    if polygon.is_open and polygon.size:
        own = bounding_box(polygon)
        box.d_low, box.d_high = max(box.d_low, own.d_low), min(box.d_high, own.d_high)
        box.t_low, box.t_high = max(box.t_low, own.t_low), min(box.t_high, own.t_high)
        from_box(polygon, box)
        return
    clip(polygon, 0, 1, box.d_low)
    clip(polygon, 0, -1, -box.d_high)
    if box.t_low > -INFINITY:
        clip(polygon, 1, -box.t_low, 0)
    if box.t_high < INFINITY:
        clip(polygon, -1, box.t_high, 0)


cdef void simplify(Polygon* polygon, int size) noexcept nogil:
    """Drop the edges that matter least, by extending their neighbours, down to `size` vertices."""
    cdef Point meeting, chosen
    while polygon.size > size:
        best, least = -1, INFINITY
        floor = 0.98 * bounding_box(polygon).d_low
        for k in range(polygon.size):
            area = _area_without_edge(polygon, k, &meeting)
            if area < least and meeting.d >= floor:
                best, least, chosen = k, area, meeting
        if best < 0:
            return
        polygon.vertex[(best + 1) % polygon.size] = chosen
        polygon.size -= 1
        for k in range(best, polygon.size):
            polygon.vertex[k] = polygon.vertex[k + 1]


cdef double _area_without_edge(const Polygon* polygon, int k, Point* meeting) noexcept nogil:
    """What the polygon gains if the edge after vertex k goes; infinite if that is not safe."""
    cdef int size = polygon.size
    cdef Point before = polygon.vertex[(k + size - 1) % size], start = polygon.vertex[k]
    cdef Point end = polygon.vertex[(k + 1) % size], after = polygon.vertex[(k + 2) % size]
    cdef double in_n = start.n - before.n, in_d = start.d - before.d
    cdef double out_n = after.n - end.n, out_d = after.d - end.d
    cdef double edge_n = end.n - start.n, edge_d = end.d - start.d
    meeting[0] = start
    if fabs(edge_n) <= ROUNDING * fabs(start.n) and fabs(edge_d) <= ROUNDING * start.d:
        return 0
    cdef double turn = in_n * out_d - in_d * out_n
    if fabs(turn) <= 1e-6 * (fabs(in_n * out_d) + fabs(in_d * out_n)):
        return INFINITY
    cdef double forward = (edge_n * out_d - edge_d * out_n) / turn
    cdef double backward = (in_n * edge_d - in_d * edge_n) / turn
    if not (0 <= forward <= 8 and 0 <= backward <= 8):  # a long extension magnifies rounding
        return INFINITY
    meeting[0] = toward(start, before, -forward)
    return fabs(forward * backward * turn) / (start.d * end.d)  # the area in (log D, t)


cdef inline Point _crossing(Point first, double first_slack, Point second,
                            double second_slack) noexcept nogil:
    # Measuring from the nearer end keeps small coordinates accurate beside huge ones.
    if fabs(second_slack) < fabs(first_slack):
        return toward(second, first, second_slack / (second_slack - first_slack))
    return toward(first, second, first_slack / (first_slack - second_slack))


cdef void _clip_open(Polygon* polygon, double a, double b, double level) noexcept nogil:
    """Shrink the box to what (a t + b) D >= level implies for each of D and t."""
    cdef Box box = bounding_box(polygon)
    cdef double steepest = max(a * box.t_low + b, a * box.t_high + b), needed
    steepest += 2 * SUM_ROUNDING * (fabs(a) * max(fabs(box.t_low), fabs(box.t_high)) + fabs(b))
    if level > 0:
        box.d_low = max(box.d_low, level / steepest) if steepest > 0 else INFINITY
    elif steepest < 0:
        box.d_high = min(box.d_high, level / steepest)
    if a != 0 and (level >= 0 or box.d_low > 0):
        needed = 0 if level == 0 else level / (box.d_high if level > 0 else box.d_low)
        needed = (needed - b - 2 * SUM_ROUNDING * (fabs(needed) + fabs(b))) / a
        if a > 0:
            box.t_low = max(box.t_low, needed)
        else:
            box.t_high = min(box.t_high, needed)
    from_box(polygon, box)
    if box.d_low == INFINITY or box.d_high <= 0:
        polygon.size = 0
