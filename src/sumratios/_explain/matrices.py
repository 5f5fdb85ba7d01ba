"""One-off LPs in HiGHS."""

from __future__ import annotations

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from sumratios._core.region.binding import new_highs
from sumratios._types import Sparse, Vector


def linear_program(
    cost: Vector, rows: Sparse, low: Vector, high: Vector, lower: Vector, upper: Vector
) -> Any:
    highs = new_highs(threads=1, solver="simplex", large_matrix_value=np.inf)
    highs.passModel(
        len(cost), len(low), rows.nnz, int(highspy.MatrixFormat.kRowwise), 1, 0.0, cost, lower,
        upper, low, high, rows.indptr, rows.indices, rows.data, np.zeros(len(cost), np.intc),
    )  # fmt: skip
    return highs


def stacked(first: Any, second: Any) -> Sparse:
    rows: Sparse = sparse.vstack([sparse.csr_array(first), sparse.csr_array(second)], "csr")
    rows.eliminate_zeros()
    return rows


def row_sizes(rows: Sparse) -> Vector:
    """Each row's largest entry, or 1."""
    sizes = np.zeros(rows.shape[0])
    np.maximum.at(sizes, rows.tocoo().row, abs(rows.data))
    return np.where(sizes > 0, sizes, 1.0)
