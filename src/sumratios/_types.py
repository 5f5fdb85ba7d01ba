"""Type aliases. SciPy is named only for type checkers, since importing it is slow."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Vector: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
Names: TypeAlias = tuple[str, ...]
NodeRecord: TypeAlias = tuple[float, bool, int, int, tuple[int, int, float, float], bytes]
Sparse: TypeAlias = "csr_array[np.float64, tuple[int, int]]"
Matrix: TypeAlias = "NDArray[np.float64] | Sparse"
# atol, rtol, and whether atol shrinks with the objective's terms once they are below 1
Tolerance: TypeAlias = tuple[float, float, bool]
# What `Workspace.run` returns.
Ending: TypeAlias = tuple[
    int, str | None, "Vector | None", "Vector | None", bool, list[tuple[float, float, float]]
]
Rows: TypeAlias = "tuple[Matrix, Vector]"  # with their limits


def absolute(matrix: Matrix) -> Matrix:
    """`abs`, which type checkers cannot follow through the union."""
    return abs(matrix) if isinstance(matrix, np.ndarray) else abs(matrix)  # noqa: RUF034
