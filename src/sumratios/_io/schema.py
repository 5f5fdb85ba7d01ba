"""What a problem file holds, whatever its encoding: a mapping from `Problem`'s argument names."""

from collections.abc import Iterable
from inspect import signature
from types import SimpleNamespace
from typing import Any

import numpy as np

from sumratios._errors import suggest
from sumratios._problem import Problem, arguments
from sumratios._problem.checks import is_unused
from sumratios._problem.labels import NAMES

FORMATS = (1, 2, 3)
LARGEST_DIMENSION = 50_000_000  # of a sparse matrix, whose shape costs nothing to declare
_RATIO_PARTS = ("num", "num_const", "den", "den_const")
_MATRICES = ("num", "den", "A_ub", "A_eq", "ratios_ub", "ratios_eq")
_SPARSE_PARTS = ("shape", "row", "col", "data")


def describe(problem: Problem) -> dict[str, Any]:
    """In format 1, which the first release reads too, unless the problem needs more."""
    content = {k: value for k, value in arguments(problem).items() if not is_unused(k, value)}
    is_new = not len(problem.weights) or content.keys() & {"ratios_ub", "ratios_eq", "combine"}
    if not len(problem.weights):
        content = {k: value for k, value in content.items() if k not in (*_RATIO_PARTS, "weights")}
    is_newest = problem.combine == "squares" or content.keys() & NAMES
    content = {"format": 3 if is_newest else 2 if is_new else 1, **content}
    for name in [name for name in _MATRICES if name in content]:
        matrix = content[name]
        if not isinstance(matrix, np.ndarray):
            _check_shape(name, matrix.shape)
            entries = matrix.tocoo()
            parts = (np.array(matrix.shape), entries.row, entries.col, entries.data)
            content[name] = dict(zip(_SPARSE_PARTS, parts, strict=True))
        elif not len(matrix):
            del content[name], content[name.replace("A", "b")]
    content["integrality"] = content["integrality"].astype(np.int8)
    return content


def build(content: dict[str, Any]) -> Problem:
    version = content.pop("format", 1)
    if isinstance(version, bool) or not isinstance(version, int | float):
        raise ValueError(f"format must be a number, not {version!r:.40}")
    if version not in FORMATS:
        raise ValueError(
            f"its format is {version!r:.40}, but this version of sumratios reads formats 1 to 3"
        )
    for name in ("sense", "combine"):
        if isinstance(content.get(name), str):
            content[name] = content[name].strip().lower()
    has_no_ratio = "linear" in content and not content.keys() & _RATIO_PARTS
    known = [*signature(Problem).parameters, "format"]
    _check_keys(content, known, () if has_no_ratio else ("num", "den"), "")
    for name in _MATRICES:
        if name in content:
            content[name] = _matrix(name, content[name])
    constraints = content.get("constraints")
    if constraints is not None:
        listed = constraints if isinstance(constraints, list) else [constraints]
        content["constraints"] = [_constraint(k, entry) for k, entry in enumerate(listed)]
    return Problem(**content)


def _check_keys(given: Iterable[str], known: list[str], required: Iterable[str], of: str) -> None:
    for key in given:
        if key not in known:
            raise ValueError(f"unknown key {key!r:.60}{of}{suggest(key[:60], known)}")
    for key in required:
        if key not in given:
            raise ValueError(f"the key {key!r} is missing{of}")


def _check_shape(name: str, shape: Iterable[int]) -> None:
    if not all(0 <= size <= LARGEST_DIMENSION for size in shape):
        raise ValueError(
            f"{name} is too large for a file: the limit is {LARGEST_DIMENSION:,} rows or columns"
        )


def _matrix(name: str, value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    from scipy.sparse import coo_array

    _check_keys(value, list(_SPARSE_PARTS), _SPARSE_PARTS, f" in {name}")
    shape, rows, columns = (_indices(f"{name}.{key}", value[key]) for key in _SPARSE_PARTS[:3])
    if len(shape) != 2:
        raise ValueError(f"{name}.shape must be [rows, columns]")
    _check_shape(name, shape)
    try:
        data = np.asarray(value["data"])
        if data.dtype.kind not in "biuf":
            raise ValueError("its data must be real numbers")
        return coo_array((data.astype(float), (rows, columns)), shape=tuple(shape.tolist()))
    except (ValueError, TypeError) as error:
        raise ValueError(f"{name} is not a valid sparse matrix: {error}") from None


def _indices(name: str, value: Any) -> Any:
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.array(None)
    if array.ndim != 1 or array.dtype.kind not in "iuf" or not (array == array.round()).all():
        raise ValueError(f"{name} must be a list of integers")
    return array.clip(-1, 2**31 - 1).astype(np.intc)


def _constraint(index: int, entry: Any) -> SimpleNamespace:
    name = f"constraints[{index}]"
    if not isinstance(entry, dict):
        raise ValueError(f"{name} must be an object with the keys A, lb and ub")
    _check_keys(entry, ["A", "lb", "ub"], ["A"], f" in {name}")
    matrix = _matrix(f"{name}.A", entry["A"])
    is_sparse = isinstance(entry["A"], dict)
    rows = matrix.shape[0] if is_sparse else len(np.array(matrix, object, ndmin=2))
    sides = {}
    for key, missing in (("lb", -np.inf), ("ub", np.inf)):
        side = entry.get(key)
        side = side if isinstance(side, list) else [side] * rows
        sides[key] = [missing if limit is None else limit for limit in side]
    return SimpleNamespace(A=matrix, **sides)
