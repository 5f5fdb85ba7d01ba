cdef bint suits_dense(double rows, double columns, double entries) noexcept nogil
