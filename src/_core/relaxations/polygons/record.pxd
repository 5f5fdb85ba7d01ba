from sumratios._core.relaxations.polygons.program cimport PolygonLP
from sumratios._core.search.pool cimport Node


cdef int load(Node* node, PolygonLP program) except -1 nogil
cdef int store(Node* node, PolygonLP program) except -1 nogil
cdef double miss_of(Node* node, PolygonLP program) except? -1 nogil
