"""Checks a problem's arguments against each other."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from sumratios._errors import suggest, with_names
from sumratios._problem import arrays as validate
from sumratios._problem.labels import NAMES, align, check_names
from sumratios._types import Indices, Matrix, Rows, Vector

_RATIO_PARTS = ("num", "num_const", "den", "den_const")
_UB, _EQ = ("A_ub", "b_ub", "ratios_ub"), ("A_eq", "b_eq", "ratios_eq")
_DEFAULTS = {"weights": 1, "linear": 0}


def check_arguments(given: dict[str, Any], known: Collection[str] = ()) -> dict[str, Any]:
    """A problem's attributes. Those `known` are valid already, if their shape still fits."""
    given, offered = align(given, known)
    sense = _word("sense", given["sense"], ("min", "max"))
    combine = _word("combine", given["combine"], ("sum", "worst", "squares"))
    if given["num"] is None or given["den"] is None:
        given, known = given | _without_ratios(given, known), set(known) - set(_RATIO_PARTS)
    num = given["num"] if "num" in known else validate.as_matrix("num", given["num"])
    den = given["den"] if "den" in known else validate.as_matrix("den", given["den"])
    p, n = num.shape
    if n == 0:
        raise ValueError(f"num is empty (shape {num.shape}): give a ratio and a variable")
    if den.shape != (p, n):
        raise ValueError(f"den must have num's shape {num.shape}, but has shape {den.shape}")
    bounds, integrality = given["bounds"], given["integrality"]
    if "bounds" not in known or len(bounds) != n:
        try:
            bounds = validate.as_bounds(_common("bounds", bounds, known), n)
        except ValueError as error:
            names = check_names(given, known, offered, [n])["names"]
            raise ValueError(with_names(str(error), names, None)) from None
    if "integrality" not in known or len(integrality) != n:
        integrality = validate.as_integrality(_common("integrality", integrality, known), n)
    num_const = _constants("num_const", given, known, p)
    den_const = _constants("den_const", given, known, p)
    weights = _vector("weights", given, known, p, "ratio")
    linear = _vector("linear", given, known, n, "variable")
    ub, ratios_ub = _own_rows(_UB, given, known, p, n)
    eq, ratios_eq = _own_rows(_EQ, given, known, p, n)
    if given["constraints"] is not None:
        ub, eq = _with_constraints(given["constraints"], n, ub, eq)
    m, k = len(ub[1]), len(eq[1])
    if combine == "squares":
        _check_squares(sense, weights)
    return {
        "num": num, "num_const": num_const, "den": den, "den_const": den_const,
        "weights": weights, "linear": linear, "sense": sense,
        "bounds": bounds, "integrality": integrality, "combine": combine,
        "A_ub": ub[0], "b_ub": ub[1], "ratios_ub": _padded(ratios_ub, m, p),
        "A_eq": eq[0], "b_eq": eq[1], "ratios_eq": _padded(ratios_eq, k, p),
    } | check_names(given, known, offered, (n, p, m, k))  # fmt: skip


def _vector(name: str, given: dict[str, Any], known: Collection[str], size: int, per: str) -> Any:
    value = given[name]
    if name in known:
        if len(value) == size:
            return value
        if name in _DEFAULTS and (value == _DEFAULTS[name]).all():  # a default fits any size
            value = None
    if value is None and name in _DEFAULTS:
        return validate.constant(size, _DEFAULTS[name])
    return validate.as_vector(name, value, size, per)


def _constants(name: str, given: dict[str, Any], known: Collection[str], p: int) -> Any:
    value = given[name]
    if name in known:
        if len(value) == p:
            return value
        value = _common(name, value, known) if len(value) else None
    if value is None:
        return validate.constant(p, 0)
    return validate.as_vector(name, value, p, "ratio", broadcast=True)


def _check_squares(sense: str, weights: Vector) -> None:
    if sense != "min":
        raise ValueError("combine='squares' is for minimising, but sense is 'max'")
    for i in np.flatnonzero(weights < 0):
        raise ValueError(
            f"combine='squares' takes no negative weight, but weights[{i}] is {weights[i]}"
        )


def check_changes(current: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A problem's attributes after the changes. Only what they touch is checked again."""
    given, known = {**current, "constraints": None}, set(current)
    for name, value in changes.items():
        if name not in given:
            raise TypeError(f"unknown argument {name!r}{suggest(name, list(given))}")
        if value is not given[name]:
            given[name] = value
            known.discard(name)
    for matrix, limits, ratios in (_UB, _EQ):
        if len(current[limits]) == 0:  # rows that were left out stay so, whatever the new shape
            unchanged = known & {matrix, limits}
            is_empty = getattr(given[ratios], "shape", ())[:1] == (0,)
            if len(unchanged) == 2 or (ratios in changes and not is_empty):
                given.update(dict.fromkeys(unchanged))
                known -= unchanged
    return check_arguments(given, known)


@lru_cache(256)
def no_ratios(rows: int, p: int) -> Matrix:
    """Zeros that take no memory."""
    return np.ndarray((rows, p), float, bytes(8), 0, (0, 0))


def is_unused(name: str, value: Any) -> bool:
    """Whether an argument that format 1 lacks has its default."""
    if name in ("ratios_ub", "ratios_eq"):
        return isinstance(value, np.ndarray) and (value.size == 0 or value.strides == (0, 0))
    return value is None if name in NAMES else name == "combine" and value == "sum"


def _word(name: str, value: Any, allowed: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in allowed:
        listed = " or ".join(map(repr, allowed))
        raise ValueError(f"{name} must be {listed}, not {value!r}")
    return str(value)


def _common(name: str, value: Any, known: Collection[str]) -> Any:
    """The value, or the entry that all old variables or ratios shared, which fits any number."""
    return value[0] if name in known and (value == value[0]).all() else value


def _without_ratios(given: dict[str, Any], known: Collection[str]) -> dict[str, Any]:
    """Empty ratios, as wide as the other arguments."""
    present = [name for name in _RATIO_PARTS if given[name] is not None]
    present = [name for name in present if name in ("num", "den") or name not in known]
    if present:
        missing = "num" if given["num"] is None else "den"
        message = f"{missing} must hold real numbers, since {present[0]} is given"
        if present == ["num", "num_const"] and "num" not in known:
            message += ". Without constants, write Problem(num, den=den)"
        raise TypeError(message)
    if given["linear"] is not None:
        n = validate.count_entries("linear", given["linear"])
    else:
        name = next((name for name in ("A_ub", "A_eq") if given[name] is not None), None)
        if name is None:
            raise TypeError("give num and den; or linear, for no ratio")
        n = validate.as_matrix(name, given[name]).shape[1]
    if n == 0:
        raise ValueError("linear is empty: give a variable")
    return dict(num=np.empty((0, n)), den=np.empty((0, n)), num_const=None, den_const=None)


def _own_rows(
    names: tuple[str, str, str], given: dict[str, Any], known: Collection[str], p: int, n: int
) -> tuple[Rows, Matrix | None]:
    """The inequalities or the equalities, and the ratios' coefficients in them unless all are 0."""
    a_name, b_name, r_name = names
    matrix, limits, ratios = given[a_name], given[b_name], given[r_name]
    if ratios is not None and is_unused(r_name, ratios) and not (ratios.size and ratios.item(0)):
        ratios = None
    if ratios is not None and not (r_name in known and ratios.shape[1] == p):
        ratios = validate.as_matrix(r_name, ratios, p, "ratio")
    if matrix is None and ratios is not None:
        a_name, matrix = r_name, validate.constant((ratios.shape[0], n), 0)
    elif matrix is None and limits is None:
        return (validate.constant((0, n), 0), validate.constant(0, 0)), None
    elif matrix is not None and not (a_name in known and matrix.shape[1] == n):
        matrix = validate.as_matrix(a_name, matrix, n)
    if matrix is None or limits is None:
        present, missing = (b_name, a_name) if matrix is None else (a_name, b_name)
        raise ValueError(f"{present} is given without {missing}")
    m = matrix.shape[0]
    if not (b_name in known and len(limits) == m):
        limits = validate.as_vector(b_name, limits, m, f"row of {a_name}")
    if ratios is not None and ratios.shape[0] != m:
        raise ValueError(
            f"{r_name} must have {m} rows, as {a_name} does, but has {ratios.shape[0]}"
        )
    return (matrix, limits), ratios if ratios is not None and abs(ratios).sum() else None


def _padded(ratios: Matrix | None, rows: int, p: int) -> Matrix:
    """The ratios' coefficients in all the rows. Those that `constraints` appended have zeros."""
    if ratios is None:
        return no_ratios(rows, p)
    missing = rows - ratios.shape[0]
    return validate.stack([ratios, np.zeros((missing, p))]) if missing else ratios


def _with_constraints(constraints: Any, n: int, ub: Rows, eq: Rows) -> tuple[Rows, Rows]:
    """The inequalities and the equalities, with the rows of SciPy's constraints appended."""
    inequalities, equalities = [ub], [eq]
    listed = isinstance(constraints, list | tuple)
    for k, constraint in enumerate(constraints if listed else [constraints]):
        name = f"constraints[{k}]" if listed else "constraints"
        if not all(hasattr(constraint, part) for part in ("A", "lb", "ub")):
            raise TypeError(
                f"{name} must be a scipy.optimize.LinearConstraint, not {type(constraint).__name__}"
            )
        rows = validate.as_matrix(f"{name}.A", constraint.A, n)
        low, high = (
            validate.as_vector(f"{name}.{side}", limits, rows.shape[0], "row", finite=False)
            for side, limits in (("lb", constraint.lb), ("ub", constraint.ub))
        )
        crossed = (low > high) | (low == np.inf) | (high == -np.inf)
        if crossed.any():
            r = int(crossed.argmax())
            raise ValueError(f"row {r} of {name} admits no value: lb is {low[r]}, ub is {high[r]}")
        above, below, equal = split_rows(rows, low, high)
        inequalities += [above, below]
        equalities.append(equal)
    return _join(inequalities), _join(equalities)


def split_rows(rows: Matrix, low: Vector, high: Vector) -> tuple[Rows, Rows, Rows]:
    """low <= rows @ x <= high as upper limits, negated lower limits and equalities."""
    above, below, equal = sides_of(low, high)
    return (rows[above], high[above]), (-rows[below], -low[below]), (rows[equal], high[equal])


def sides_of(low: Vector, high: Vector) -> tuple[Indices, Indices, Indices]:
    """Which rows each of the three parts of `split_rows` holds. A NaN stays, to be refused."""
    is_range = low != high
    above, below = is_range & (high != np.inf), is_range & (low != -np.inf)
    return np.flatnonzero(above), np.flatnonzero(below), np.flatnonzero(~is_range)


def _join(blocks: list[Rows]) -> Rows:
    if len(blocks) == 1:
        return blocks[0]
    limits = np.concatenate([limits for _, limits in blocks])
    limits.flags.writeable = False
    return validate.stack([rows for rows, _ in blocks]), limits
