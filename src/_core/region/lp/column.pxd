from libcpp.vector cimport vector

from sumratios._core.region.lp.kernels cimport add_scaled, dot


cdef enum:
    FEW = 8
    UNCOUNTED = -1


cdef struct Column:
    # A column of the dense simplex. Most are a polygon's, so a few entries are also kept as a list.
    vector[double] dense  # by row, and padded
    int count  # of the entries, as far as FEW + 1; set it to UNCOUNTED after an edit
    int row[FEW]
    double value[FEW]


cdef inline void list_entries(Column* column, int rows) noexcept nogil:
    cdef int i
    column.count = 0
    for i in range(rows):
        if column.dense[i] != 0:
            column.count += 1
            if column.count > FEW:
                return
            column.row[column.count - 1], column.value[column.count - 1] = i, column.dense[i]


cdef inline double times(Column* column, const double* by_row, int rows) noexcept nogil:
    if column.count > FEW:
        return dot(column.dense.data(), by_row, rows)
    cdef double total = 0
    cdef int e
    for e in range(column.count):
        total += column.value[e] * by_row[column.row[e]]
    return total


cdef inline void add_to(Column* column, double factor, double* by_row, int rows) noexcept nogil:
    cdef int e
    if column.count > FEW:
        add_scaled(by_row, factor, column.dense.data(), rows)
    else:
        for e in range(column.count):
            by_row[column.row[e]] += factor * column.value[e]
