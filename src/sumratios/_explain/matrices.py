"""Small steps on sparse matrices."""

from typing import Any

import numpy as np
from scipy import sparse

from sumratios._types import Sparse, Vector


def stacked(*blocks: Any) -> Sparse:
    """One below the other, with sorted indices and without stored zeros."""
    rows: Sparse = sparse.vstack([sparse.csr_array(block) for block in blocks], "csr")
    rows.eliminate_zeros()
    rows.sort_indices()
    return rows


def with_column(matrix: Any, column: Any) -> Sparse:
    return sparse.hstack([sparse.csr_array(matrix), sparse.csr_array(column[:, None])], "csr")


def row_sizes(rows: Sparse) -> Vector:
    """Each row's largest entry, or 1."""
    sizes = np.zeros(rows.shape[0])
    np.maximum.at(sizes, rows.tocoo().row, abs(rows.data))
    return np.where(sizes > 0, sizes, 1.0)
