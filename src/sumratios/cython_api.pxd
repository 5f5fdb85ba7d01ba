# Solving from compiled code, without the GIL. docs/embedding.md has examples.
#
# A handle is the attribute `handle` of a `sumratios.cython_api.Workspace`, and is valid for as long
# as that object lives. These signatures and numbers stay as they are in later releases.

cdef enum:  # what `write` takes: the problem's attributes in C order, and a start
    NUM = 0
    NUM_CONST = 1
    DEN = 2
    DEN_CONST = 3
    WEIGHTS = 4
    LINEAR = 5
    A_UB = 6
    B_UB = 7
    A_EQ = 8
    B_EQ = 9
    BOUNDS = 10
    INTEGRALITY = 11
    RATIOS_UB = 12
    RATIOS_EQ = 13
    X0 = 14

cdef enum:  # what `read` gives: the attributes of the last result
    X = 100
    FUN = 101
    BOUND = 102
    RATIOS = 103

cdef enum:  # what `solve` returns
    OPTIMAL = 0
    INFEASIBLE = 1
    UNBOUNDED = 2
    TIME_LIMIT = 3
    NODE_LIMIT = 4
    INTERRUPTED = 5
    NUMERICAL = 6

cdef enum:  # errors, which `Workspace.error` explains
    BAD_INPUT = -1
    FAILED = -2
    BUSY = -3

# `size` counts the numbers at `values`. Both return 0, or an error and then change nothing.
cdef int write(size_t handle, int field, const double* values, Py_ssize_t size) noexcept nogil
cdef int read(size_t handle, int field, double* values, Py_ssize_t size) noexcept nogil

# Solve the problem as it now is. If nothing has been written since, go on from the last call.
cdef int solve(size_t handle) noexcept nogil
