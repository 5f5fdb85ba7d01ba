cdef enum:
    CAPACITY = 20  # vertices


cdef struct Point:
    double n, d, t  # numerator, denominator, and their ratio


cdef struct Box:
    double d_low, d_high, t_low, t_high


cdef struct Polygon:
    # A convex set in the (N, D) plane with D >= 0. Segments and points are ordinary polygons.
    #
    # An open polygon reaches D = 0 or D = inf, where (N, D) no longer determines t. It is always
    # the image of a box in (D, t), with the corners (low, low), (high, low), (high, high) and
    # (low, high) in that order, and takes only the clips that keep it so.
    int size  # 0 when empty
    bint is_open
    Point vertex[CAPACITY]


cdef void from_box(Polygon* polygon, Box box) noexcept nogil
cdef Box bounding_box(const Polygon* polygon) noexcept nogil
cdef (double, double) extent(const Polygon* polygon, double a, double b) noexcept nogil
cdef bint nearly_holds(const Polygon* polygon, Point point) noexcept nogil
cdef double distance(const Polygon* polygon, Point point) noexcept nogil
cdef void clip(Polygon* polygon, double a, double b, double level) noexcept nogil
cdef void clip_to_box(Polygon* polygon, Box box) noexcept nogil
cdef void simplify(Polygon* polygon, int size) noexcept nogil


cdef inline Point toward(Point start, Point end, double share) noexcept nogil:
    """The point at a share of the way between two, in (N, D)."""
    cdef double n = start.n + share * (end.n - start.n), d = start.d + share * (end.d - start.d)
    return Point(n, d, n / d)
