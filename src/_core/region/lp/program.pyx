"""What a region asks of an LP engine."""


cdef class LinearProgram:
    def __init__(self, Clock clock):
        self.clock = clock

    cdef bint clear(self) noexcept nogil:
        return False

    cdef int add_columns(self, Batch& batch) except -1 nogil:
        raise NotImplementedError

    cdef int add_rows(self, Batch& batch) except -1 nogil:
        raise NotImplementedError

    cdef int delete_columns(self, vector[int]& ascending) except -1 nogil:
        raise NotImplementedError

    cdef int delete_rows(self, vector[int]& ascending) except -1 nogil:
        raise NotImplementedError

    cdef int set_costs(self, vector[double]& costs) except -1 nogil:
        raise NotImplementedError

    cdef int set_bounds(self, Batch& batch) except -1 nogil:
        raise NotImplementedError

    cdef int set_row_bounds(self, int row, double lower, double upper) except -1 nogil:
        raise NotImplementedError

    cdef int set_coefficient(self, int row, int column, double value) except -1 nogil:
        raise NotImplementedError

    cdef int read_basis(self) except -1 nogil:
        return 0

    cdef Outcome solve(self, bint primal_feasible, bint cold) except RAISED nogil:
        raise NotImplementedError

    cdef bint refine_primal(self) except -1 nogil:
        return False

    cdef bint refine_dual(self) except -1 nogil:
        return False

    cdef bint is_outgrown(self) except -1 nogil:
        return False

    cdef LinearProgram successor(self):
        return self
