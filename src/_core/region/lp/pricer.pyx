"""Multiplies a row vector by the columns of the dense simplex, four at a time."""

from libc.string cimport memcmp

from sumratios._core.region.lp.column cimport FEW, UNCOUNTED, list_entries
from sumratios._core.region.lp.kernels cimport dot_four, price_quads


cdef class Pricer:
    cdef int arrange(self, vector[Column]& matrix, int rows) except -1 nogil:
        """A polygon's columns have the same rows. Free lanes write after the last column."""
        cdef int k, e, first, lane, n = matrix.size()
        cdef Column* column
        cdef Quad* quad
        cdef Quad empty
        for k in range(16):
            empty.value[k], empty.column[k % 4] = 0, n
        self.rows = rows
        self.quads.clear()
        self.long_ones.clear()
        self.open_quad.resize(rows + 1)
        self.filled.assign(rows + 1, 4)
        for k in range(n):
            column = &matrix[k]
            if column.count == UNCOUNTED:
                list_entries(column, rows)
            if column.count > FEW:
                self.long_ones.push_back(k)
                continue
            first = column.row[0]
            if self.filled[first] == 4 or memcmp(
                self.quads[self.open_quad[first]].row, column.row, sizeof(column.row)
            ):
                self.open_quad[first], self.filled[first] = self.quads.size(), 0
                empty.row = column.row
                self.quads.push_back(empty)
            quad, lane = &self.quads[self.open_quad[first]], self.filled[first]
            quad.column[lane], self.filled[first] = k, lane + 1
            for e in range(FEW):
                quad.value[4 * e + lane] = column.value[e]
        self.chosen.resize(self.long_ones.size() + 4)
        self.entries.resize(self.long_ones.size() + 4)
        return 0

    cdef void price(
        self, vector[Column]& matrix, const int* is_wanted, double* by_row, double* out
    ) noexcept nogil:
        """A long column that is not wanted gets 0. `out` needs a spare place at its end."""
        cdef int k, lane, count = 0
        cdef double products[4]
        price_quads(self.quads.data(), self.quads.size(), by_row, out)
        for k in self.long_ones:
            self.chosen[count], self.entries[count], out[k] = k, matrix[k].dense.data(), 0
            count += is_wanted[k] != 0
        for k in range(count, count + 3):
            self.chosen[k], self.entries[k] = matrix.size(), by_row
        for k in range(0, count, 4):
            dot_four(&self.entries[k], by_row, self.rows, products)
            for lane in range(4):
                out[self.chosen[k + lane]] = products[lane]
