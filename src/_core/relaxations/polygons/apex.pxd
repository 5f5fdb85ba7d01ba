from sumratios._core.relaxations.polygons.program cimport PolygonLP


cdef bint approach_apexes(PolygonLP program) except -1 nogil
