from libcpp.vector cimport vector

from sumratios._core.geometry.envelope cimport Tilt
from sumratios._core.geometry.polygon cimport Point
from sumratios._core.relaxations.polygons.columns cimport PolygonColumns
from sumratios._core.relaxations.polygons.program cimport PolygonLP


cdef struct Target:
    # A boundary point that the LP solution leans on.
    int ratio
    Point point
    Point solution
    Tilt tilt  # the reduced cost in that solution, which is least at the point


cdef class Tightener:
    cdef PolygonLP program
    cdef PolygonColumns columns
    cdef vector[Target] targets
    cdef vector[int] axes  # the variables in the denominators; empty if they are too many
    cdef long long axis_wait, next_axis_wait  # rounds without the axes: now, and after a failure
    cdef double axis_cost  # the LPs of the node's last round over its targets; 0 unless on the axes

    cdef int reset(self) except -1 nogil
    cdef bint earns_another(self, double gap_left) noexcept nogil
    cdef int aim(self) except -1 nogil
    cdef bint tighten(self) except -1 nogil
