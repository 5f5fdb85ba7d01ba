"""Steps on a matrix of either kind. Small problems stay in NumPy, and so spare SciPy's import."""

from __future__ import annotations

import numpy as np

from sumratios._types import Matrix, Sparse, Vector


def stack_rows(upper: Matrix, lower: Matrix) -> Matrix:
    if isinstance(upper, np.ndarray) and isinstance(lower, np.ndarray):
        return np.vstack([upper, lower])
    from scipy import sparse

    rows: Sparse = sparse.vstack([sparse.csr_array(upper), sparse.csr_array(lower)], format="csr")
    return rows


def append_column(matrix: Matrix, column: Vector) -> Matrix:
    if isinstance(matrix, np.ndarray):
        return np.column_stack([matrix, column])
    from scipy import sparse

    rows: Sparse = sparse.hstack([matrix, sparse.csr_array(column[:, None])], format="csr")
    return rows


def identity_like(matrix: Matrix) -> Matrix:
    """Of its kind, with as many columns."""
    if isinstance(matrix, np.ndarray):
        return np.eye(matrix.shape[1])
    from scipy import sparse

    return sparse.eye_array(matrix.shape[1], format="csr")


def add_multiples(matrix: Matrix, factors: Vector, other: Matrix) -> Matrix:
    """Add to each row that of the other matrix, times its factor."""
    if isinstance(other, np.ndarray):
        return np.asarray(matrix + factors[:, None] * other)
    from scipy import sparse

    return sparse.csr_array(matrix + sparse.diags_array(factors) @ other)


def dense_row(matrix: Matrix, index: int) -> Vector:
    row = matrix[[index]]
    return np.ravel(row if isinstance(row, np.ndarray) else row.toarray())


def canonical(matrix: Matrix) -> Matrix:
    """As a form needs it."""
    if isinstance(matrix, np.ndarray):
        return np.ascontiguousarray(matrix)
    return matrix.sorted_indices()
