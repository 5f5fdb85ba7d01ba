# The columns of the dense simplex, and their products with a row vector.

from libc.string cimport memcmp
from libcpp.vector cimport vector

from sumratios._core.region.lp.kernels cimport Quad, add_scaled, dot, dot_four, price_quads


cdef enum:
    FEW = 4
    UNCOUNTED = -1


cdef struct Column:
    # A column of the dense simplex. Most are a polygon's, so a few entries are also kept as a list.
    vector[double] dense  # by row, and padded
    int count  # of the entries, as far as FEW + 1; set it to UNCOUNTED after an edit
    int row[FEW]  # filled up with zeros
    double value[FEW]
    bint is_edited  # since the last solve


cdef struct Pricer:
    # Multiplies a row vector by all the columns, four at a time.
    int rows
    vector[Quad] quads  # the short columns
    vector[int] open_quad, filled  # by first row: the latest quad, and its columns so far
    vector[int] long_ones
    vector[int] chosen  # those of them that a call prices
    vector[double*] entries  # and theirs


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


cdef inline int arrange(Pricer* pricer, vector[Column]& matrix, int rows) except -1 nogil:
    """Group short columns with the same rows, as a polygon's are. Free slots name column n."""
    cdef int k, e, first, slot, n = matrix.size()
    cdef Column* column
    cdef Quad* quad
    cdef Quad empty
    for k in range(16):
        empty.value[k], empty.column[k % 4] = 0, n
    pricer.rows = rows
    pricer.quads.clear()
    pricer.long_ones.clear()
    pricer.open_quad.resize(rows + 1)
    pricer.filled.assign(rows + 1, 4)
    for k in range(n):
        column = &matrix[k]
        if column.count == UNCOUNTED:
            list_entries(column, rows)
        if column.count > FEW:
            pricer.long_ones.push_back(k)
            continue
        first = column.row[0]
        if pricer.filled[first] == 4 or memcmp(
            pricer.quads[pricer.open_quad[first]].row, column.row, sizeof(column.row)
        ):
            pricer.open_quad[first], pricer.filled[first] = pricer.quads.size(), 0
            empty.row = column.row
            pricer.quads.push_back(empty)
        quad, slot = &pricer.quads[pricer.open_quad[first]], pricer.filled[first]
        quad.column[slot], pricer.filled[first] = k, slot + 1
        for e in range(FEW):
            quad.value[4 * e + slot] = column.value[e]
    pricer.chosen.resize(pricer.long_ones.size() + 4)
    pricer.entries.resize(pricer.long_ones.size() + 4)


cdef inline void price(
    Pricer* pricer, vector[Column]& matrix, const int* is_wanted, double* by_row, double* out
) noexcept nogil:
    """Multiply. A long column that is not wanted gets 0. `out` needs a spare place at its end."""
    cdef int k, slot, count = 0
    cdef double products[4]
    price_quads(pricer.quads.data(), pricer.quads.size(), by_row, out)
    for k in pricer.long_ones:
        pricer.chosen[count], pricer.entries[count], out[k] = k, matrix[k].dense.data(), 0
        count += is_wanted[k] != 0
    for k in range(count, count + 3):
        pricer.chosen[k], pricer.entries[k] = matrix.size(), by_row
    for k in range(0, count, 4):
        dot_four(&pricer.entries[k], by_row, pricer.rows, products)
        for slot in range(4):
            out[pricer.chosen[k + slot]] = products[slot]
