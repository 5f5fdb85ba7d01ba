cimport cython
from libcpp.vector cimport vector

from sumratios._core.clock cimport Clock
from sumratios._core.model.model cimport Model
from sumratios._core.region.quadratic cimport ActiveSet, Point
from sumratios._core.search.incumbent cimport Incumbent


cdef struct Residual:
    # A term N / D at the point, where N and D have the gradients c and d.
    double ratio, denominator
    Point slope  # of the ratio: (c - ratio * d) / denominator
    Point growth  # of the denominator, relatively: d / denominator


@cython.final
cdef class LeastSquares:
    cdef Model model
    cdef Incumbent incumbent
    cdef Clock clock
    cdef vector[double] dense  # the model's rows, each with its offset last
    # Inequalities normals[k] @ x >= levels[k]: the ends of the box, then the sides of the rows.
    cdef vector[double] normals, levels
    # Once `descend` has succeeded, these describe its last point, which is within the box.
    cdef Point x, gradient
    cdef double value, squares  # the objective, and its part without the linear term
    cdef vector[Residual] residuals
    cdef vector[double] slacks  # of the inequalities
    cdef ActiveSet active  # those that hold the next step back

    cdef int read_model(self) except -1 nogil
    cdef bint descend(self, const vector[double]& box) except -1 nogil


cdef inline const double* dense_row(LeastSquares fit, int row) noexcept nogil:
    return fit.dense.data() + row * (fit.model.n + 1)
