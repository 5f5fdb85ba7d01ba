cimport cython
from libcpp.vector cimport vector

from sumratios._core.model.matrix cimport SparseRow


cdef struct Rows:
    # A view of a C-ordered array, or of a canonical CSR matrix.
    int count, width
    const double* values
    const int* indices  # NULL if it is dense
    const int* starts


cdef struct Constraints:
    # lower <= on_x @ x + on_ratios @ ratios <= upper, where `on_ratios` mostly has no rows.
    Rows on_x, on_ratios
    const double* lower
    const double* upper


cdef struct Numbers:
    # Views of a form's arrays. Whoever owns those may write new numbers into them between solves.
    int n, p
    Rows num, den
    const double* num_const
    const double* den_const
    const double* weights
    const double* linear
    const double* lower
    const double* upper
    const unsigned char* integer
    const int* caps  # or NULL
    const double* section  # or NULL
    vector[Constraints] blocks


@cython.final
cdef class Form:
    # A minimisation, in the caller's units. Its arrays may be shared, and it never changes them.
    cdef readonly object num, num_const, den, den_const, weights, linear
    cdef readonly tuple blocks  # of constraints
    cdef readonly object lower, upper, integer
    cdef readonly double constant
    cdef readonly bint squares, worst  # the objective holds the ratios' squares, or their largest
    cdef readonly object origins  # each ratio's index in the user's problem
    # Where caps[i] >= 0, ratio i is no part of the objective. Its weight is then 1 or -1, and
    # weight * ratio <= weight * x[caps[i]] is a constraint.
    cdef readonly object caps
    cdef readonly object section  # of a cone: its last row, which is held at 1
    cdef readonly object known  # an optimum, in tests
    cdef readonly bint is_final  # a model may scale it, but must derive nothing from its rows
    cdef Numbers numbers
    cdef list narrowed  # indices that had to be copied to 32 bits

    cdef int _view(self, matrix, Rows* rows) except -1
    cpdef bint needs_lifting(self) noexcept nogil


cdef int read_row(const Rows& rows, int row, SparseRow& out) except -1 nogil
cdef Py_ssize_t count_entries(const Rows& rows) noexcept nogil
cdef void split_bounds(const double* pairs, int n, double* lower, double* upper) noexcept nogil
cdef void* data_of(array, Py_ssize_t item_size) except? NULL
cdef object to_array(const vector[double]& values)
cdef int from_array(array, vector[double]& values) except -1
