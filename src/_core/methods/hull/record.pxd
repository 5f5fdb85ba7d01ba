from sumratios._core.search.pool cimport Node
from sumratios._core.methods.hull.program cimport HullProgram


cdef int load_root(HullProgram program) except -1 nogil
cdef int load(Node* node, HullProgram program) except -1 nogil
cdef int store(Node* node, HullProgram program) except -1 nogil
cdef double miss_of(Node* node, HullProgram program) except? -1 nogil
