from libcpp.unordered_set cimport unordered_set
from libcpp.vector cimport vector

from sumratios._core.integers.program cimport Line
from sumratios._core.model.model cimport Model
from sumratios._core.points.walk cimport Walk


cdef struct Column:
    # A point of one block. Its coordinates are the variables, and then the denominators.
    Line coordinates  # those that are not zero, ascending
    Line links  # its parts of the linking rows
    double cost


cdef class Kind:
    # Blocks that are the same but for the order of their variables, and their known points.
    cdef Model model
    cdef vector[vector[int]] members  # the variables of each, in the order of the first
    cdef int n
    cdef vector[Line] links  # by variable
    cdef vector[double] costs
    cdef object piece  # its activities are the denominators
    cdef Walk walk
    cdef vector[Column] columns
    cdef unordered_set[size_t] fingerprints

    cdef bint add_column(self, const double* x) except -1
    cdef void read(self, int column, double share, double* x) noexcept


cdef list sort_into_kinds(Model model, partition, vector[int]& links)
cdef double coordinate(Column* column, int k) noexcept
