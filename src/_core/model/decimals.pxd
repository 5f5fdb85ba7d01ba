from sumratios._core.model.matrix cimport Span


cdef double as_written(double total, double size, int outward) noexcept nogil
cdef double row_limit(
    double total, double size, int outward, Span row, const double* shift
) noexcept nogil
