from libcpp.vector cimport vector

from sumratios._core.region.lp.kernels cimport add_scaled, dot


cdef enum:
    FEW = 4
    UNCOUNTED = -1


cdef struct Column:
    # A column of the dense simplex. Most are a polygon's, so a few entries are also kept as a list.
    vector[double] dense  # by row, and padded
    int count  # of the entries, as far as FEW + 1; set it to UNCOUNTED after an edit
    int row[FEW]  # filled up with zeros
    double value[FEW]


cdef inline void list_entries(Column* column, int rows) noexcept nogil:
    cdef int i
    column.count = 0
    for i in range(FEW):
        column.row[i], column.value[i] = 0, 0
    for i in range(rows):
        if column.dense[i] != 0:
            column.count += 1
            if column.count > FEW:
                return
            column.row[column.count - 1], column.value[column.count - 1] = i, column.dense[i]


cdef inline double times(Column* column, const double* by_row, int rows) noexcept nogil:
    if column.count > FEW:
        return dot(column.dense.data(), by_row, rows)
    return (
        column.value[0] * by_row[column.row[0]] + column.value[1] * by_row[column.row[1]]
        + (column.value[2] * by_row[column.row[2]] + column.value[3] * by_row[column.row[3]])
    )


cdef inline void add_to(Column* column, double factor, double* by_row, int rows) noexcept nogil:
    cdef int e
    if column.count > FEW:
        add_scaled(by_row, factor, column.dense.data(), rows)
    else:
        for e in range(FEW):
            by_row[column.row[e]] += factor * column.value[e]
