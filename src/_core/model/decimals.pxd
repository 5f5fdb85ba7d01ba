cdef double as_written(double total, double size, int outward) noexcept nogil
