"""Small steps on sparse matrices."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from sumratios._types import Sparse, Vector


def stacked(first: Any, second: Any) -> Sparse:
    rows: Sparse = sparse.vstack([sparse.csr_array(first), sparse.csr_array(second)], "csr")
    rows.eliminate_zeros()
    return rows


def row_sizes(rows: Sparse) -> Vector:
    """Each row's largest entry, or 1."""
    sizes = np.zeros(rows.shape[0])
    np.maximum.at(sizes, rows.tocoo().row, abs(rows.data))
    return np.where(sizes > 0, sizes, 1.0)
