"""Turns what users pass into read-only float arrays, or says what is wrong with it."""

from __future__ import annotations

import sys
from decimal import Decimal
from functools import lru_cache
from itertools import cycle
from numbers import Real
from typing import Any

import numpy as np

from sumratios._core.arrays import bounds_of_pairs, finite_floats, first_crossed, first_unfit
from sumratios._types import Mask, Matrix, Sparse, Vector

LARGEST_INDEX = 2**31 - 1  # HiGHS counts rows, columns and entries in 32 bits
_MOST_SHARED = 1000  # entries
_PLAIN = (np.ndarray, list, tuple)  # neither sparse nor masked


def as_matrix(name: str, value: Any, columns: int | None = None, per: str = "variable") -> Matrix:
    """A finite 2-D array, sparse if the input is. A vector is one row."""
    if (plain := finite_floats(value)) is not None and plain.ndim == 2:
        matrix: Matrix = plain
    elif type(value) not in _PLAIN and _is_sparse(value):
        matrix = _as_sparse(name, value)
    else:
        matrix = _as_floats(name, value)
        if matrix.size == 0 and matrix.ndim == 1 and columns is not None:
            matrix = matrix.reshape(0, columns)
        if matrix.ndim not in (1, 2):
            raise ValueError(f"{name} must be a matrix, but its shape is {matrix.shape}")
        _refuse(name, matrix, first_unfit(matrix, True), "must be finite")
        matrix = _frozen(matrix[None] if matrix.ndim == 1 else matrix)
    if columns is not None and matrix.shape[1] != columns:
        raise ValueError(
            f"{name} must have {columns} columns, one per {per}, but has {matrix.shape[1]}"
        )
    return matrix


def as_vector(
    name: str, value: Any, size: int, per: str, *, finite: bool = True, broadcast: bool = False
) -> Vector:
    """A vector of `size` numbers, one per `per`.

    A single row or column will do, and with `broadcast` one number for all.
    """
    if (vector := finite_floats(value)) is not None and vector.shape == (size,):
        return vector
    vector = _as_floats(name, value)
    if broadcast and vector.ndim == 0:
        vector = np.full(size, vector)
    if vector.size != size or (vector.ndim > 1 and size not in vector.shape):
        raise ValueError(
            f"{name} must have {size} {'entry' if size == 1 else 'entries'}, one per {per}, "
            f"but its shape is {vector.shape}"
        )
    vector = vector.reshape(size)
    rule = "must be finite" if finite else "must not contain NaN"
    _refuse(name, vector, first_unfit(vector, finite), rule)
    return _frozen(vector)


def as_bounds(value: Any, size: int) -> Vector:
    """A (size, 2) array from any form that scipy.optimize.linprog takes, or a pair of arrays."""
    if (bounds := bounds_of_pairs((0, None) if value is None else value, size)) is not None:
        return bounds
    if hasattr(value, "lb") and hasattr(value, "ub"):
        sides = [_as_floats("bounds", side).reshape(-1) for side in (value.lb, value.ub)]
        value = np.stack(np.broadcast_arrays(*sides), axis=1)
    elif holds_sides(value):
        value = _pairs_of_sides(value, size)
    pairs = _as_array("bounds", value)
    if holds_pairs(pairs):
        pairs = _as_array("bounds", list(pairs))
    if pairs.shape not in ((2,), (1, 2), (size, 2)):
        raise ValueError(
            f"bounds must be one (lower, upper) pair or {size} of them, one per variable, "
            f"but its shape is {pairs.shape}"
        )
    if pairs.dtype == object:
        ends = zip(pairs.flat, cycle((-np.inf, np.inf)))
        pairs = pairs.copy()
        pairs.flat = [end if entry is None else entry for entry, end in ends]
    bounds = np.empty((size, 2))
    bounds[:] = _as_floats("bounds", pairs)
    rule = "must not contain NaN (None means no bound)"
    _refuse("bounds", bounds, first_unfit(bounds, False), rule)
    if (j := first_crossed(bounds)) >= 0:
        lower, upper = bounds[j]
        raise ValueError(
            f"bounds of variable {j} admit no value: lower is {lower} and upper is {upper}"
        )
    return _frozen(bounds)


def holds_sides(bounds: Any) -> bool:
    """Whether this is (lower, upper) with an array among them. 2 by 2 is a pair per variable."""
    is_plain = isinstance(bounds, list | tuple) or (type(bounds) is np.ndarray and bounds.ndim > 0)
    if not is_plain or len(bounds) != 2:
        return False
    shapes = {_as_array("bounds", side).shape for side in bounds}
    return shapes not in ({()}, {(2,)})


def _pairs_of_sides(sides: Any, size: int) -> Any:
    columns = [_as_array("bounds", side) for side in sides]
    for word, column in zip(("lower", "upper"), columns, strict=True):
        require_real("bounds", column, may_hold_none=True)
        if column.shape not in ((), (size,)):
            raise ValueError(
                f"bounds, as a (lower, upper) pair of arrays, must have {size} entries in each, "
                f"one per variable, but the shape of {word} is {column.shape}"
            )
    return np.stack(np.broadcast_arrays(*columns), axis=1)


def holds_pairs(column: Any) -> bool:
    """Whether this is one column of objects, such as a Series, with a pair in each entry."""
    return column.ndim == 1 and column.dtype == object and any(map(np.ndim, column))


def as_integrality(value: Any, size: int) -> Mask:
    if value is None:
        return constant(size, False)  # type: ignore[no-any-return]
    flags = _as_floats("integrality", value)
    if flags.size == 1:
        flags = np.full(size, flags.item())
    flags = as_vector("integrality", flags, size, "variable")
    mask: Mask = flags == 1
    if np.count_nonzero(mask) < np.count_nonzero(flags):
        _refuse("integrality", flags, int((flags != mask).argmax()), "must be 0 or 1 (integer)")
    mask.flags.writeable = False
    return mask


def constant(shape: int | tuple[int, int], value: float | bool) -> Any:
    """A read-only array of one float or boolean throughout. Small ones are shared."""
    size = shape if isinstance(shape, int) else shape[0] * shape[1]
    if size <= _MOST_SHARED:
        return _shared_constant(shape, value)
    return _frozen(np.full(shape, value, bool if isinstance(value, bool) else float))


@lru_cache(256, typed=True)
def _shared_constant(shape: int | tuple[int, int], value: float | bool) -> Any:
    """Such an array over immutable bytes, so that nobody can make it writable."""
    array = np.full(shape, value, bool if isinstance(value, bool) else float)
    return np.frombuffer(array.tobytes(), array.dtype).reshape(shape)


def count_entries(name: str, value: Any) -> int:
    return int(_as_array(name, value).size)


def stack(blocks: list[Matrix]) -> Matrix:
    blocks = [block for block in blocks if block.shape[0]] or blocks[:1]
    dense = [block for block in blocks if isinstance(block, np.ndarray)]
    if len(dense) == len(blocks):
        return _frozen(np.vstack(dense))
    from scipy.sparse import csr_array, vstack

    return _as_sparse("constraints", vstack([csr_array(block) for block in blocks]))


def _is_sparse(value: Any) -> bool:
    module = sys.modules.get("scipy.sparse")  # if it was never imported, nothing is sparse
    return module is not None and bool(module.issparse(value))


def _as_sparse(name: str, value: Any) -> Sparse:
    from scipy.sparse import csr_array

    if value.ndim > 2:
        raise ValueError(f"{name} must be a matrix, but its shape is {value.shape}")
    _require_size(name, max(*value.shape, value.nnz))
    _require_real_type(name, value.dtype)
    if value.format in ("csr", "csc"):
        _require_sound_indices(name, value)
    rows = value.reshape(1, -1) if value.ndim == 1 else value
    matrix: Sparse = csr_array(rows, dtype=np.float64, copy=True)
    matrix.sum_duplicates()
    if not np.isfinite(matrix.data).all():
        entries = matrix.tocoo()
        k = int(np.isfinite(entries.data).argmin())
        where = f"{entries.row[k]}, {entries.col[k]}"
        raise ValueError(f"{name} must be finite, but {name}[{where}] is {entries.data[k]}")
    for part in (matrix.data, matrix.indices, matrix.indptr):
        part.flags.writeable = False
    return matrix


def _require_sound_indices(name: str, value: Any) -> None:
    """SciPy builds a matrix from any indices, and compiled code would follow them."""
    width = value.shape[0 if value.format == "csc" else -1]
    used = value.indices[: value.indptr[-1]]
    if (np.diff(value.indptr) < 0).any() or ((used < 0) | (used >= width)).any():
        raise ValueError(f"{name} is a corrupt sparse matrix: its indices are out of range")


def _as_array(name: str, value: Any) -> Any:
    if type(value) not in _PLAIN:
        if _is_sparse(value):
            _require_size(name, int(np.prod(value.shape, dtype=float)))
            return value.toarray()
        if "numpy.ma" in sys.modules and np.ma.is_masked(value):
            raise ValueError(f"{name} has masked entries")
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} is ragged: its rows must all have the same length") from None
    _require_size(name, array.size)
    return array


def _as_floats(name: str, value: Any) -> Vector:
    """A private C-ordered copy."""
    array = _as_array(name, value)
    require_real(name, array)
    try:
        return array.astype(np.float64, "C")  # type: ignore[no-any-return]
    except OverflowError:
        raise ValueError(f"{name} holds a number too large for a float") from None


def require_real(name: str, array: Any, may_hold_none: bool = False) -> None:
    if array.dtype.kind != "O":
        return _require_real_type(name, array.dtype)
    for entry in array.flat:
        is_real = isinstance(entry, (float, int, Real, Decimal, np.bool_))
        if not (is_real or (entry is None and may_hold_none)):
            raise TypeError(f"{name} must hold real numbers, but holds {entry!r:.60}")


def _require_real_type(name: str, dtype: np.dtype[Any]) -> None:
    if dtype.kind not in "biuf":
        held = {"c": "complex numbers", "U": "text", "S": "text"}.get(dtype.kind, dtype)
        raise TypeError(f"{name} must hold real numbers, but holds {held}")


def _require_size(name: str, size: int) -> None:
    if size > LARGEST_INDEX:
        raise ValueError(
            f"{name} is too large: it has {size:,} rows, columns or entries, "
            f"and the limit is {LARGEST_INDEX:,}"
        )


def _refuse(name: str, array: Vector, flat_index: int, rule: str) -> None:
    if flat_index >= 0:
        where = np.unravel_index(flat_index, array.shape)
        raise ValueError(
            f"{name} {rule}, but {name}[{', '.join(map(str, where))}] is {array[where]}"
        )


def _frozen(array: Vector) -> Vector:
    array.setflags(write=False)
    return array
