from sumratios._core.model.matrix cimport SparseRow


cdef class RowReader:
    # The rows of a C-ordered array or of a canonical CSR matrix.
    cdef const double[:, ::1] dense
    cdef const double[::1] data
    cdef const int[::1] indices
    cdef const int[::1] indptr
    cdef bint is_dense
    cdef int rows
    cdef Py_ssize_t entries

    cdef int read(self, int row, SparseRow& out) except -1
