from sumratios._core.geometry.polygon cimport CAPACITY, Point, Polygon


cdef struct Tilt:
    # The function of a point: t * (its t - at.t) + n * (its n - at.n) + d * (its d - at.d).
    # It is measured from `at` so that large slopes over a small polygon do not cancel.
    double t, n, d
    Point at
    double blur  # how far the slopes may be off; `minimum` allows for it


cdef struct Clips:
    # Half-planes a N + b D >= level.
    int size
    double a[CAPACITY]
    double b[CAPACITY]
    double level[CAPACITY]


cdef double minimum(const Polygon* polygon, const Tilt* tilt, Point* where) noexcept nogil
cdef int sample(const Polygon* polygon, double error, Point* out, int room) noexcept nogil
cdef bint restrict(Polygon* polygon, const Tilt* tilt, double level, Clips* made) noexcept nogil


cdef inline double height(const Tilt* tilt, Point point) noexcept nogil:
    return (
        tilt.t * (point.t - tilt.at.t)
        + tilt.n * (point.n - tilt.at.n)
        + tilt.d * (point.d - tilt.at.d)
    )
