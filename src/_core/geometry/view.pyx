"""The polygon and envelope routines as a Python object, so that tests can reach them."""

from sumratios._core.geometry cimport envelope, polygon
from sumratios._core.geometry.envelope cimport Tilt
from sumratios._core.geometry.polygon cimport Box, Point, Polygon


cdef class Shape:
    cdef Polygon shape

    def __init__(self, double d_low, double d_high, double t_low, double t_high):
        polygon.from_box(&self.shape, Box(d_low, d_high, t_low, t_high))

    @property
    def vertices(self):
        return [(self.shape.vertex[k].n, self.shape.vertex[k].d) for k in range(self.shape.size)]

    def clip(self, double a, double b, double level):
        polygon.clip(&self.shape, a, b, level)

    def simplify(self, int size):
        polygon.simplify(&self.shape, size)

    def cut(self, double a, double b):
        """The c of the cut N / D >= a N + b D + c."""
        cdef Tilt tilt = Tilt(1, -a, -b, Point(0, 0, 0), 0)
        cdef Point where
        return envelope.minimum(&self.shape, &tilt, &where)

    def restrict(self, double a, double b, double level):
        """Drop corners where N / D - a N - b D exceeds the level."""
        cdef Tilt tilt = Tilt(1, -a, -b, Point(0, 0, 0), 0)
        cdef envelope.Clips made
        return envelope.restrict(&self.shape, &tilt, level, &made)
