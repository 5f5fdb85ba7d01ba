"""A block's own problem, cut out of the large model and in its units."""

import numpy as np

from sumratios._core.model.form import Block as Constraints

from libc.math cimport INFINITY, copysign
from libcpp.algorithm cimport lower_bound

from sumratios._core.domain.program cimport Entry
from sumratios._core.model.form cimport Form, data_of, to_array
from sumratios._core.model.matrix cimport Span
from sumratios._core.model.model cimport numerator_row

cdef double DENSE_CELLS = 1e4


cdef object cut_out(Model model, Block& block, vector[Line]& activities, bint is_linked):
    """Return a function that makes the block's form, with rows for a list of its activities.

    Each form has arrays of its own for the linear term and those rows' limits, yet to be filled.
    """
    cdef vector[double] low, high, lower, upper, above_const, below_const, weights
    cdef vector[Line] rows, above, below
    cdef int j, row, term, n = block.variables.size(), p = block.terms.size()
    for row in block.rows:
        rows.push_back(local_row(model, row, block.variables))
        low.push_back(model.row_lower[row])
        high.push_back(model.row_upper[row])
    for term in block.terms:
        row = numerator_row(model, term)
        above.push_back(local_row(model, row, block.variables))
        below.push_back(local_row(model, row + 1, block.variables))
        above_const.push_back(model.offset[row])
        below_const.push_back(model.offset[row + 1])
        weights.push_back(model.weight[term])
        # The linking rows may be all that gives D its sign, or a variable its bounds.
        if is_linked and model.interval(row + 1)[0] < 0.5 * model.ranges[term].d_low:
            rows.push_back(below.back())
            low.push_back(model.ranges[term].d_low * (1 - 1e-12) - model.offset[row + 1])
            high.push_back(INFINITY)
    integer = np.zeros(n, bool)
    for j in block.variables:
        if model.is_integer[j]:
            integer[lower.size()] = True
        lower.push_back(model.lower[j] if is_linked else model.given_lower[j])
        upper.push_back(model.upper[j] if is_linked else model.given_upper[j])
    num, den, caps = _matrix(above, n), _matrix(below, n), None
    if not model.caps.empty():  # the numerators take in each cap's base and slope
        caps, scales, bases = np.full(p, -1, np.intc), np.ones(p), np.zeros(p)
        for cap in model.caps:
            j = _place(block.terms, cap.term)
            if j < p and block.terms[j] == cap.term:
                caps[j] = _place(block.variables, cap.variable)
                scales[j], bases[j], weights[j] = cap.slope, cap.base, copysign(1, cap.slope)
                above_const[j] = (above_const[j] - cap.base * below_const[j]) / cap.slope
        num = (num - bases[:, None] * den) * (1 / scales[:, None])
        num = num if isinstance(num, np.ndarray) else num.tocsr()
    ratios = num, to_array(above_const), den, to_array(below_const), to_array(weights)
    variables = to_array(lower), to_array(upper), integer
    own = Constraints(_matrix(rows, n), to_array(low), to_array(high))
    activity_rows = _matrix(activities, n)

    def make_form(limited):
        blocks = [own]
        if limited:
            blocks.append(Constraints(activity_rows[limited], *np.empty((2, len(limited)))))
        return Form(*ratios, np.empty(n), tuple(blocks), *variables, model.has_squares, caps=caps)

    return make_form


cdef Line local_row(Model model, int row, vector[int]& variables) except *:
    """A row that has entries only on these ascending variables, by their places among them."""
    cdef Span entries = model.matrix.row(row)
    cdef Line line
    for k in range(entries.size):
        if entries.value[k] != 0:
            line.push_back(Entry(_place(variables, entries.index[k]), entries.value[k]))
    return line


cdef object _matrix(vector[Line]& rows, size_t n):
    cdef vector[int] starts, places
    cdef vector[double] values
    if rows.size() * n <= DENSE_CELLS:
        matrix = np.zeros((rows.size(), n))
        cells = <double*>data_of(matrix, sizeof(double))
        for r in range(rows.size()):
            for entry in rows[r]:
                cells[r * n + entry.index] = entry.value
        return matrix
    from scipy.sparse import csr_array

    starts.push_back(0)
    for r in range(rows.size()):
        for entry in rows[r]:
            values.push_back(entry.value)
            places.push_back(entry.index)
        starts.push_back(values.size())
    return csr_array((to_array(values), places, starts), (rows.size(), n))


cdef inline int _place(vector[int]& ascending, int item) noexcept:
    return lower_bound(ascending.begin(), ascending.end(), item) - ascending.begin()
