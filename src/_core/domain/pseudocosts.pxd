from libcpp.vector cimport vector


cdef class Pseudocosts:
    # The bound that branches have gained per unit moved: down at 2 j, and up at 2 j + 1. The last
    # entry is for all together.
    cdef vector[double] gains, trials

    cdef void learn(self, int variable, bint up, double moved, double gain) noexcept nogil
    cdef double gain(self, int variable, bint up, double moved) noexcept nogil
    cdef double experience(self, int variable) noexcept nogil
    cdef double score(self, double down_gain, double up_gain) noexcept nogil
