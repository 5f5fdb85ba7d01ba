from sumratios._core.methods.hull.program cimport HullProgram


cdef bint approach_apexes(HullProgram program) except -1 nogil
