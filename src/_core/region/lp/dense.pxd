from sumratios._core.region.lp.program cimport LinearProgram
from sumratios._core.region.lp.simplex cimport Simplex


cdef class DenseLP(LinearProgram):
    cdef Simplex simplex
