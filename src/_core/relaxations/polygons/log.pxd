cimport cython
from libcpp.vector cimport vector

from sumratios._core.model.matrix cimport SparseRow
from sumratios._core.relaxations.polygons.columns cimport PolygonColumns


cdef struct Split:
    # Its first side is a N + b D <= level for a polygon's ratio, or a x <= level for a variable.
    bint on_variable
    int index
    double a, b, level


cdef struct Cut:
    # A split whose first side is closed at once, by a sum of rows.
    Split split
    int closing


cdef struct Entry:
    # A node of the search: its cuts in turn, and then a branch, or else a sum that closes it.
    vector[Cut] cuts
    Split branch
    int children[2]  # -1 where one has not been bounded
    int closing  # has given its best bound, and so gives that to its children too


@cython.final
cdef class Log:
    # Every step by which a search has narrowed its nodes, with the multipliers that justify it.
    cdef PolygonColumns columns
    cdef vector[double] fixed_size  # by row of the model: of its constants, and of the shift
    cdef vector[double] terms  # scratch, by variable: the size of its terms in a sum of rows
    cdef vector[SparseRow] sums  # weights on the model's rows; the first is the objective alone
    cdef long long noted  # the LP that the latest sum is from, or -1
    cdef vector[Entry] entries
    cdef int current
    cdef size_t numbers  # in the sums and the cuts

    cdef int begin(self, PolygonColumns columns, sizes) except -1
    cdef int enter(self, int parent, Split branch, bint is_second) except -1 nogil
    cdef double margin(self) noexcept nogil
    cdef double row_margin(self, int row) noexcept nogil
    cdef int last_sum(self) except -1 nogil
    cdef int close(self, int closing) except -1 nogil
    cdef int cut_polygon(self, int k, double a, double b, double level, int by) except -1 nogil
    cdef int cut_variable(self, int j, double sign, double level) except -1 nogil
    cdef double cut_denominator(self, int k, double sign, double level) except? -1 nogil
