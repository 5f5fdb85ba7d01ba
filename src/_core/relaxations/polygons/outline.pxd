from sumratios._core.relaxations.polygons.program cimport PolygonLP
from sumratios._core.relaxations.polygons.sketch cimport Sketcher


cdef bint draw_outlines(PolygonLP program, Sketcher sketcher) except -1 nogil
