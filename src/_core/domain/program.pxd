from libcpp.vector cimport vector


cdef struct Entry:
    int index
    double value


ctypedef vector[Entry] Line  # a sparse row or column


cdef class Program:
    # Minimise cost @ x over sparse rows and bounds. Each row's largest entry is near 1.
    cdef vector[Line] rows
    cdef vector[double] row_lower, row_upper
    cdef vector[double] cost, lower, upper
    cdef vector[double] step  # x is a multiple of this power of two; 0 if it is continuous

    cdef void clear(self) noexcept nogil
    cdef int add_variable(self, double lower, double upper, double step) except -1 nogil
    cdef int add_row(self, Line& row, double lower, double upper) except -1 nogil


cdef double normalise(Line& row) noexcept nogil
