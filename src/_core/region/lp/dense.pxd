from sumratios._core.region.lp.program cimport LinearProgram
from sumratios._core.region.lp.simplex cimport Simplex
from sumratios._core.region.region cimport RAISED, Outcome


cdef class DenseLP(LinearProgram):
    cdef Simplex simplex
    cdef double trouble  # grows with each solve that needs HiGHS, and fades with the others

    cdef double entries  # about; it counts those added, and takes an even share off for the deleted

    cdef int _fit(self, int column) except -1 nogil
    cdef Outcome _solve_in_highs(self) except RAISED nogil


cpdef bint suits_dense(double rows, double columns, double entries) except -1 nogil
