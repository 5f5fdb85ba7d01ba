from sumratios._core.model.system cimport System
from sumratios._core.region.lp.highs cimport SteadyHighsLP


cdef class TallLP(SteadyHighsLP):
    cdef object transposed  # the dual LP, while the matrix stays as it is

    cdef bint _start_from_dual(self) except -1


cdef bint is_tall(System system) except -1
