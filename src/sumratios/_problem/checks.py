"""Checks a problem's arguments against each other."""

from __future__ import annotations

from collections.abc import Collection
from functools import lru_cache
from operator import itemgetter
from types import NoneType
from typing import Any

import numpy as np

from sumratios._errors import suggest, with_names
from sumratios._problem import arrays as validate
from sumratios._problem.labels import NAMES, align, check_names
from sumratios._types import Indices, Matrix, Rows, Vector

_RATIO_PARTS = ("num", "num_const", "den", "den_const")
_ratio_parts = itemgetter(*_RATIO_PARTS)
_ROW_PARTS = (("A_ub", "b_ub", "ratios_ub"), ("A_eq", "b_eq", "ratios_eq"))
_DEFAULTS = {"weights": 1, "linear": 0, "integrality": 0}


def check_arguments(given: dict[str, Any], known: Collection[str] = ()) -> dict[str, Any]:
    """A problem's attributes. Those `known` are valid already, if their shape still fits."""

    def vector(name: str, size: int, per: str) -> Vector:
        value = given[name]
        if name in known and value.shape == (size,):
            return value  # type: ignore[no-any-return]
        if name in _DEFAULTS and (value is None or (name in known and _is_default(name, value))):
            return validate.constant(size, _DEFAULTS[name])  # type: ignore[no-any-return]
        return validate.as_vector(name, value, size, per)

    given, offered = align(given, known)
    sense = _word("sense", given["sense"], ("min", "max"))
    combine = _word("combine", given["combine"], ("sum", "worst", "squares"))
    if NoneType in map(type, _ratio_parts(given)):
        given = given | _without_ratios(given)
        known = set(known) - set(_RATIO_PARTS)
    num = given["num"] if "num" in known else validate.as_matrix("num", given["num"])
    den = given["den"] if "den" in known else validate.as_matrix("den", given["den"])
    p, n = num.shape
    if n == 0:
        raise ValueError(f"num is empty (shape {num.shape}): give a ratio and a variable")
    if den.shape != num.shape:
        raise ValueError(f"den must have num's shape {num.shape}, but has shape {den.shape}")
    bounds, integrality = given["bounds"], given["integrality"]
    if "bounds" not in known or len(bounds) != n:
        try:
            bounds = validate.as_bounds(_shared("bounds", bounds, known), n)
        except ValueError as error:
            names = check_names(given, known, offered, [n])["names"]
            raise ValueError(with_names(str(error), names, None)) from None
    if "integrality" not in known or len(integrality) != n:
        integrality = validate.as_integrality(_shared("integrality", integrality, known), n)
    checked: dict[str, Any] = dict(
        num=num,
        num_const=vector("num_const", p, "ratio"),
        den=den,
        den_const=vector("den_const", p, "ratio"),
        weights=vector("weights", p, "ratio"),
        linear=vector("linear", n, "variable"),
        sense=sense,
        bounds=bounds,
        integrality=integrality,
        combine=combine,
        **_check_rows(given, known, p, n),
    )
    if combine == "squares":
        _check_squares(sense, checked["weights"])
    sizes = n, p, len(checked["b_ub"]), len(checked["b_eq"])
    return checked | check_names(given, known, offered, sizes)


def _check_squares(sense: str, weights: Vector) -> None:
    if sense != "min":
        raise ValueError("combine='squares' is for minimising, but sense is 'max'")
    for i in np.flatnonzero(weights < 0):
        raise ValueError(
            f"combine='squares' takes no negative weight, but weights[{i}] is {weights[i]}"
        )


def check_changes(current: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    names = [*current, "constraints"]
    for name in changes:
        if name not in names:
            raise TypeError(f"unknown argument {name!r}{suggest(name, names)}")
    given = current | {"constraints": None} | changes
    known = {name for name in current if given[name] is current[name]}
    for kind in ("ub", "eq"):  # rows that were left out stay so, whatever the new shape
        absent = {f"A_{kind}", f"b_{kind}"} & known
        if not len(current[f"b_{kind}"]) and (len(absent) == 2 or f"ratios_{kind}" in changes):
            given, known = given | dict.fromkeys(absent), known - absent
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


def _is_default(name: str, value: Vector) -> bool:
    return bool((value == _DEFAULTS[name]).all())


def _shared(name: str, value: Any, known: Collection[str]) -> Any:
    """What all the old variables had in common also serves for another number of them."""
    return value[0] if name in known and (value == value[0]).all() else value


def _without_ratios(given: dict[str, Any]) -> dict[str, Any]:
    present = [name for name in _RATIO_PARTS if given[name] is not None]
    if present:
        missing = next(name for name in _RATIO_PARTS if name not in present)
        raise TypeError(f"{missing} must hold real numbers, since {present[0]} is given")
    if given["linear"] is not None:
        n = validate.count_entries("linear", given["linear"])
    else:
        name = next((name for name in ("A_ub", "A_eq") if given[name] is not None), None)
        if name is None:
            raise TypeError("give num, num_const, den and den_const; or linear, for no ratio")
        n = validate.as_matrix(name, given[name]).shape[1]
    if n == 0:
        raise ValueError("linear is empty: give a variable")
    return dict(num=np.empty((0, n)), den=np.empty((0, n)), num_const=(), den_const=())


def _check_rows(given: dict[str, Any], known: Collection[str], p: int, n: int) -> dict[str, Any]:
    parts = [_own_rows(names, given, known, p, n) for names in _ROW_PARTS]
    if given["constraints"] is not None:
        stacks = [[rows] for rows, _ in parts]
        _add_constraints(given["constraints"], n, *stacks)
        parts = [(_join(stack), ratios) for stack, (_, ratios) in zip(stacks, parts, strict=True)]
    checked: dict[str, Any] = {}
    for (a_name, b_name, r_name), ((matrix, limits), ratios) in zip(_ROW_PARTS, parts, strict=True):
        if ratios is None:
            ratios = no_ratios(len(limits), p)
        elif ratios.shape[0] < len(limits):
            ratios = validate.stack([ratios, np.zeros((len(limits) - ratios.shape[0], p))])
        checked[a_name], checked[b_name], checked[r_name] = matrix, limits, ratios
    return checked


def _own_rows(
    names: tuple[str, str, str], given: dict[str, Any], known: Collection[str], p: int, n: int
) -> tuple[Rows, Matrix | None]:
    a_name, b_name, r_name = names
    matrix, limits, ratios = given[a_name], given[b_name], given[r_name]
    if ratios is not None and is_unused(r_name, ratios) and not ratios.flat[:1].any():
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


def _add_constraints(
    constraints: Any, n: int, inequalities: list[Rows], equalities: list[Rows]
) -> None:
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
