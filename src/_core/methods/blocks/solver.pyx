"""How branch and price has its blocks solved, by code that lies above the methods."""


cdef class PieceSolver(Jobs):
    cdef int solve(self, vector[Request*]& requests) except -1 nogil:
        raise NotImplementedError
