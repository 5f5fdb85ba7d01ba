"""The ratio N / D over a polygon: exact minima under a linear tilt, and what follows from them.

N / D is linear in N, so a tilted minimum lies on the boundary. On an edge N = s D + g the ratio
is s + g / D, which is convex where g > 0.
"""

from libc.math cimport INFINITY, ceil, fabs, sqrt

from sumratios._core.geometry.polygon cimport CAPACITY, clip, extent, toward
from sumratios._core.tolerances cimport FLAT, PRODUCT_ROUNDING, SUM_ROUNDING

cdef double WORTH_CUTTING = 0.005  # of the polygon's width
cdef int MOST_PIECES = 6  # of one convex edge


cdef double minimum(const Polygon* polygon, const Tilt* tilt, Point* where) noexcept nogil:
    """A lower bound on the tilt over the polygon, tight but for rounding, and where it is met."""
    if polygon.is_open or polygon.size == 0:
        return _minimum_of_box(polygon, tilt, where)
    cdef Tilt own = tilt[0]  # a copy stays in registers
    cdef const Point* vertex = &polygon.vertex[0]
    cdef double least = INFINITY, value
    cdef unsigned int dipping = 0
    cdef int k, best = 0, before = polygon.size - 1
    cdef Tilt margin = _margin(tilt)
    for k in range(polygon.size):  # without a branch, since none could be predicted
        value = _lower_height(&own, &margin, vertex[k])
        best = k if value < least else best
        least = min(least, value)
        dipping |= <unsigned int>_dips(&own, vertex[before], vertex[k]) << before
        before = k
    where[0], k = vertex[best], 0
    while dipping:
        if dipping & 1:
            inner = _bottom(&own, vertex[k], _next(polygon, k))
            value = _lower_height(&own, &margin, inner)
            if value < least:
                least, where[0] = value, inner
        dipping, k = dipping >> 1, k + 1
    return least


cdef double _minimum_of_box(const Polygon* polygon, const Tilt* tilt, Point* where) noexcept nogil:
    cdef double least = INFINITY, value, noise
    cdef Tilt margin = _margin(tilt)
    for k in range(polygon.size):
        point = polygon.vertex[k]
        if point.d == INFINITY:  # t is constant along a ray, so only its slope matters
            value = tilt.n * point.t + tilt.d
            noise = FLAT * (fabs(tilt.n * point.t) + fabs(tilt.d)) + SUM_ROUNDING * fabs(tilt.t)
            if value < -noise:
                where[0] = point
                return -INFINITY
        elif _lower_height(tilt, &margin, point) < least:
            least, where[0] = _lower_height(tilt, &margin, point), point
    return least


cdef int sample(const Polygon* polygon, double error, Point* out, int room) noexcept nogil:
    """Fill `out` with boundary points whose chords overshoot t by about `error` at most."""
    cdef int k, piece, pieces, size = 0, spare = room - polygon.size
    for k in range(polygon.size):
        start, end = polygon.vertex[k], _next(polygon, k)
        out[size] = start
        size += 1
        if polygon.is_open or start.d == end.d:
            continue
        first, last = 1 / sqrt(start.d), 1 / sqrt(end.d)
        intercept = (start.t - end.t) * start.d * end.d / (end.d - start.d)
        sag = intercept * (first - last) * (first - last)
        if sag > error:
            pieces = <int>min(ceil(sqrt(sag / error)), min(MOST_PIECES, spare + 1))
            spare -= pieces - 1
            for piece in range(1, pieces):  # equal steps in 1 / sqrt(D) have equal sag
                depth = first + (last - first) * piece / pieces
                out[size] = _between(start, end, 1 / (depth * depth))
                size += 1
    return size


cdef bint restrict(Polygon* polygon, const Tilt* tilt, double level, Clips* made) noexcept nogil:
    """Cut off corners where the tilt exceeds `level`, list the clips, and say if there are any."""
    cdef Point ring[2 * CAPACITY]
    cdef double value[2 * CAPACITY]
    cdef int k, size = 0, lowest = 0, step, last, peak
    made.size = 0
    if polygon.is_open:
        return False
    for k in range(polygon.size):
        if height(tilt, polygon.vertex[k]) > level:
            break
    else:
        return False
    for k in range(polygon.size):
        ring[size] = polygon.vertex[k]
        size += 1
        if _dips(tilt, polygon.vertex[k], _next(polygon, k)):
            ring[size] = _bottom(tilt, polygon.vertex[k], _next(polygon, k))
            size += 1
    for k in range(size):
        value[k] = height(tilt, ring[k])
        if value[k] < value[lowest]:
            lowest = k
    if not value[lowest] < level:
        return False
    # Proposing cuts a little above the level lets each be verified in spite of rounding.
    cdef double aim = level + 0.02 * (level - value[lowest])
    step = 1
    while step < size:
        k = peak = last = (lowest + step) % size
        if value[k] > aim:
            while value[(last + 1) % size] > aim:
                last, step = (last + 1) % size, step + 1
                if value[last] > value[peak]:
                    peak = last
            _cut_corner(
                polygon, tilt, level, made, ring[peak],
                _level_crossing(tilt, aim, ring[(k + size - 1) % size], ring[k]),
                _level_crossing(tilt, aim, ring[(last + 1) % size], ring[last]),
            )
        step += 1
    return made.size > 0


cdef void _cut_corner(Polygon* polygon, const Tilt* tilt, double level, Clips* made, Point corner,
                      Point first, Point second) noexcept nogil:
    """Clip along a chord, or parallel to it, where the whole piece beyond is above the level."""
    cdef double a = second.d - first.d, b = first.n - second.n, low, high, line
    cdef Point where
    if fabs(a) <= 1e-6 * fabs(corner.d - first.d) and fabs(b) <= 1e-6 * fabs(corner.n - first.n):
        a, b = first.n - corner.n, first.d - corner.d  # a segment: cut across it
    elif fabs(a) <= 1e-6 * fabs(corner.d - first.d):
        a, b = 0, 1
    if a * (first.n - corner.n) + b * (first.d - corner.d) < 0:
        a, b = -a, -b
    low, high = extent(polygon, a, b)
    line = a * first.n + b * first.d
    for _ in range(4):
        if not line - low > WORTH_CUTTING * (high - low):
            break
        piece = polygon[0]
        clip(&piece, -a, -b, -line)
        if minimum(&piece, tilt, &where) > level:
            clip(polygon, a, b, line)
            made.a[made.size], made.b[made.size], made.level[made.size] = a, b, line
            made.size += 1
            return
        line = low + 0.7 * (line - low)


cdef Point _level_crossing(const Tilt* tilt, double level, Point below, Point above) noexcept nogil:
    """A point between the two that is just above the level."""
    # Times D, the tilt less the level is a quadratic in the share of the way.
    cdef double start = (height(tilt, below) - level) * below.d
    cdef double end = (height(tilt, above) - level) * above.d
    cdef double n = above.n - below.n, d = above.d - below.d
    cdef double square = (tilt.n * n + tilt.d * d) * d, linear = end - start - square
    cdef double share = -2 * start / (linear + sqrt(linear * linear - 4 * square * start)) + 5e-4
    return toward(below, above, share) if 0 < share < 1 else above


cdef inline (double, double) _along_edge(const Tilt* tilt, Point start, Point end) noexcept nogil:
    """There the tilt is bend / D + slope * D. Return both, times the edge's step in D."""
    return (
        tilt.t * (start.t - end.t) * start.d * end.d,
        tilt.n * (end.n - start.n) + tilt.d * (end.d - start.d),
    )


cdef inline bint _dips(const Tilt* tilt, Point start, Point end) noexcept nogil:
    """Whether the tilt is least strictly inside an edge."""
    bend, slope = _along_edge(tilt, start, end)
    return (slope * start.d * start.d < bend) & (bend < slope * end.d * end.d)


cdef inline Point _bottom(const Tilt* tilt, Point start, Point end) noexcept nogil:
    """Where the tilt is least on an edge that dips."""
    bend, slope = _along_edge(tilt, start, end)
    return _between(
        start, end, min(max(sqrt(bend / slope), min(start.d, end.d)), max(start.d, end.d))
    )


cdef inline Point _between(Point start, Point end, double d) noexcept nogil:
    if fabs(end.d - d) < fabs(start.d - d):
        start, end = end, start
    start.n += (d - start.d) / (end.d - start.d) * (end.n - start.n)
    start.d, start.t = d, start.n / d
    return start


cdef inline Point _next(const Polygon* polygon, int k) noexcept nogil:
    return polygon.vertex[k + 1 if k + 1 < polygon.size else 0]


cdef inline Tilt _margin(const Tilt* tilt) noexcept nogil:
    """The error of a height: slopes for the sizes of t, N and D, and a constant in `blur`."""
    cdef double t = 2 * PRODUCT_ROUNDING * fabs(tilt.t), n = 2 * PRODUCT_ROUNDING * fabs(tilt.n)
    cdef double d = 2 * PRODUCT_ROUNDING * fabs(tilt.d)
    cdef double constant = t * fabs(tilt.at.t) + n * fabs(tilt.at.n) + d * tilt.at.d
    return Tilt(t, n + tilt.blur, d + tilt.blur, tilt.at, constant + tilt.blur)


cdef inline double _lower_height(const Tilt* tilt, const Tilt* margin, Point point) noexcept nogil:
    return height(tilt, point) - (
        (margin.t * fabs(point.t) + margin.n * fabs(point.n)) + (margin.d * point.d + margin.blur)
    )
