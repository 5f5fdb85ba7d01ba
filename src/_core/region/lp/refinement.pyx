"""Iterative refinement of what HiGHS returns, for when its tolerances are too coarse."""

import highspy
import numpy as np

cdef double ZOOM = 2 ** 14


def refined_primal(highs, x, solve):
    """A more accurate solution than x, or None.

    `solve` is called while the LP's variables are ZOOM times their distance from x. The basis is
    kept on the way in and out.
    """
    lp = highs.getLp()
    values = _matrix(lp) @ x
    bounds = [np.array(b) for b in (lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_)]
    _set_bounds(highs, *[ZOOM * (b - at) for b, at in zip(bounds, (x, x, values, values))])
    try:
        step = solve()
    finally:
        _set_bounds(highs, *bounds)
    return None if step is None else (x + np.array(step) / ZOOM).tolist()


def refined_duals(highs, y):
    """The multipliers that leave the basic variables a much smaller reduced cost, or None."""
    status, basic = highs.getBasicVariables()
    if status != highspy.HighsStatus.kOk:
        return None
    lp, y = highs.getLp(), np.array(y)
    residual = np.r_[lp.col_cost_ - y @ _matrix(lp), -y[::-1]][basic]
    size = abs(residual).max() or 1.0  # HiGHS drops tiny entries
    status, step = highs.getBasisTransposeSolve(residual / size)
    return (y + size * step).tolist() if status == highspy.HighsStatus.kOk else None


cdef object _matrix(lp):
    from scipy.sparse import csc_array, csr_array

    entries = lp.a_matrix_
    kind = csc_array if entries.format_ == highspy.MatrixFormat.kColwise else csr_array
    return kind((entries.value_, entries.index_, entries.start_), (lp.num_row_, lp.num_col_))


def _set_bounds(highs, lower, upper, row_lower, row_upper):
    highs.changeColsBounds(len(lower), np.arange(len(lower), dtype=np.intc), lower, upper)
    rows = np.arange(len(row_lower), dtype=np.intc)
    highs.changeRowsBounds(len(rows), rows, row_lower, row_upper)
