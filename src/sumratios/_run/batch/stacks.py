"""The arrays of `solve_batch`, which have a row for each problem."""

from __future__ import annotations

from typing import Any

import numpy as np

from sumratios._core.engine.series import FIELDS
from sumratios._problem import Problem
from sumratios._problem.arrays import require_real
from sumratios._problem.feasibility import check_start
from sumratios._problem.labels import columns_in_order
from sumratios._types import Vector


class Stacks:
    """It keeps the caller's arrays as they are, and converts only a few rows at a time."""

    def __init__(self, problem: Problem, given: dict[str, Any]) -> None:
        self.problem = problem
        self.arrays = {name: _as_stack(problem, name, value) for name, value in given.items()}
        one_start = self.arrays.pop("x0") if np.ndim(self.arrays.get("x0", 0)) == 1 else None
        counts = {name: len(array) for name, array in self.arrays.items()}
        if not counts:
            raise ValueError(f"give an array with a row for each problem: {', '.join(FIELDS)}")
        self.count = max(counts.values())
        if min(counts.values()) < self.count:
            listed = ", ".join(f"{name} has {count}" for name, count in counts.items())
            raise ValueError(f"the arrays must have one row for each problem, but {listed}")
        if one_start is not None:
            self.arrays["x0"] = np.broadcast_to(one_start, (self.count, len(one_start)))
        self.bytes_each = 8 * sum(array[:1].size for array in self.arrays.values())

    def floats(self, rows: range) -> dict[str, Vector]:
        return {
            name: _as_floats(name, array[rows.start : rows.stop])
            for name, array in self.arrays.items()
        }

    def fault_of(self, row: int) -> Exception:
        """What `Problem` or `solve` says of numbers that the core has turned down."""
        numbers = {name: rows[0] for name, rows in self.floats(range(row, row + 1)).items()}
        x0 = numbers.pop("x0", None)
        for name, values in numbers.items():
            if not isinstance(template := getattr(self.problem, name), np.ndarray):
                parts = values, template.indices, template.indptr
                numbers[name] = type(template)(parts, shape=template.shape)
        try:
            check_start(self.problem.replace(**numbers), x0)
        except ValueError as error:
            return error.with_traceback(None)
        raise AssertionError("the core has turned down valid numbers")


def _as_stack(problem: Problem, name: str, value: Any) -> Any:
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries")
    value = columns_in_order(name, value, vars(problem))
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} is ragged: each problem's part must have one shape") from None
    template: Any = problem.linear if name == "x0" else getattr(problem, name)
    is_sparse = not isinstance(template, np.ndarray)
    shape = (template.nnz,) if is_sparse else template.shape
    if (array.shape[1:] != shape or array.ndim == 0) and (name, array.shape) != ("x0", shape):
        order = f", in the order of problem.{name}.data" if is_sparse else ""
        raise ValueError(
            f"{name} must have the shape ({', '.join(map(str, ('count', *shape)))}), with a row "
            f"for each problem{order}, but its shape is {array.shape}"
        )
    require_real(name, array, may_hold_none=name == "bounds")
    return array


def _as_floats(name: str, rows: Any) -> Vector:
    if name == "bounds" and rows.dtype == object:
        rows = np.where(np.equal(rows, None), (-np.inf, np.inf), rows)  # type: ignore[call-overload]
    return np.ascontiguousarray(rows, float)
