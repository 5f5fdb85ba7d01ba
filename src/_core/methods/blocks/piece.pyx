"""A block's own problem, cut out of the large model and in its units."""

from typing import NamedTuple

import numpy as np

from libc.math cimport INFINITY, copysign
from libcpp.algorithm cimport lower_bound

from sumratios._core.model.matrix cimport Span
from sumratios._core.model.model cimport Cap, to_array

cdef double DENSE_CELLS = 1e4


class Piece(NamedTuple):
    num: object
    num_const: object
    den: object
    den_const: object
    weights: object
    linear: object
    rows: tuple  # a matrix, with its lower and upper limits
    lower: object
    upper: object
    integer: object
    caps: object  # as in a form
    activities: object  # the block's parts of the linking rows that it touches
    squares: bool


cdef object cut_out(
    Model model, vector[int]& variables, list rows, list terms, bint is_linked, shared, list touched
):
    """`shared` has the block's columns of the linear row, and then of the linking rows."""
    cdef vector[double] low, high, lower, upper, above_const, below_const, weights
    cdef int j, row, term
    cdef Cap cap
    above, below, rows = [], [], list(rows)
    for row in rows:
        low.push_back(model.row_lower[row])
        high.push_back(model.row_upper[row])
    for term in terms:
        row = model.m + 2 * term
        above.append(row)
        below.append(row + 1)
        above_const.push_back(model.offset[row])
        below_const.push_back(model.offset[row + 1])
        weights.push_back(model.weight[term])
        # The linking rows may be all that gives D its sign, or a variable its bounds.
        if is_linked and model.interval(row + 1)[0] < 0.5 * model.ranges[term].d_low:
            rows.append(row + 1)
            low.push_back(model.ranges[term].d_low * (1 - 1e-12) - model.offset[row + 1])
            high.push_back(INFINITY)
    for j in variables:
        lower.push_back(model.lower[j] if is_linked else model.given_lower[j])
        upper.push_back(model.upper[j] if is_linked else model.given_upper[j])
    num, den, caps = _extract(model, above, variables), _extract(model, below, variables), None
    if not model.caps.empty():  # the numerators take in each cap's base and slope
        caps = np.full(len(terms), -1, np.intc)
        scales, bases = np.ones(len(terms)), np.zeros(len(terms))
        for cap in model.caps:
            if cap.term in terms:
                j = terms.index(cap.term)
                caps[j], scales[j], bases[j] = _place(variables, cap.variable), cap.slope, cap.base
                weights[j] = copysign(1, cap.slope)
                above_const[j] = (above_const[j] - cap.base * below_const[j]) / cap.slope
        num = (num - bases[:, None] * den) * (1 / scales[:, None])
        num = num if isinstance(num, np.ndarray) else num.tocsr()
    return Piece(
        num, to_array(above_const), den, to_array(below_const),
        to_array(weights), shared[0].copy(),
        (_extract(model, rows, variables), to_array(low), to_array(high)),
        to_array(lower), to_array(upper),
        np.array([model.is_integer[j] for j in variables], bool), caps, shared[1:][touched],
        model.has_squares,
    )


cdef object _extract(Model model, list rows, vector[int]& variables):
    """Rows that have entries only on these ascending variables, as a matrix over them."""
    cdef vector[int] starts = [0], places
    cdef vector[double] values
    cdef Span entries
    cdef int r, k
    for r in rows:
        entries = model.matrix.row(r)
        for k in range(entries.size):
            if entries.value[k] != 0:
                values.push_back(entries.value[k])
                places.push_back(_place(variables, entries.index[k]))
        starts.push_back(values.size())
    shape = len(rows), variables.size()
    if len(rows) * variables.size() > DENSE_CELLS:
        from scipy.sparse import csr_array

        return csr_array((to_array(values), places, starts), shape)
    matrix = np.zeros(shape)
    cdef double[:, ::1] cells = matrix
    for r in range(len(rows)):
        for k in range(starts[r], starts[r + 1]):
            cells[r, places[k]] = values[k]
    return matrix


cdef inline int _place(vector[int]& variables, int variable) noexcept:
    return lower_bound(variables.begin(), variables.end(), variable) - variables.begin()
