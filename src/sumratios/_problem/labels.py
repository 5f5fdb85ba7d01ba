"""Names, and the labels that pandas objects and model files bring along."""

from __future__ import annotations

import sys
import warnings
from collections import Counter
from collections.abc import Collection, Iterable
from operator import itemgetter
from typing import Any

import numpy as np

from sumratios._types import Names

NAMES = ("names", "names_ratios", "names_ub", "names_eq")
# The names that go with each argument's rows, and with its columns.
_AXES = {
    "num": ("names_ratios", "names"),
    "den": ("names_ratios", "names"),
    "A_ub": ("names_ub", "names"),
    "A_eq": ("names_eq", "names"),
    "ratios_ub": ("names_ub", "names_ratios"),
    "ratios_eq": ("names_eq", "names_ratios"),
    **dict.fromkeys(["linear", "bounds", "integrality", "names"], ("names",)),
    **dict.fromkeys(["num_const", "den_const", "weights", "names_ratios"], ("names_ratios",)),
    **dict.fromkeys(["b_ub", "names_ub"], ("names_ub",)),
    **dict.fromkeys(["b_eq", "names_eq"], ("names_eq",)),
}
_labelled_arguments = itemgetter(*_AXES)
_PLAIN = frozenset({type(None), np.ndarray, list, tuple, int, float})
_MOST_SHOWN = 5


class Labelled(np.ndarray[Any, np.dtype[np.float64]]):
    """An array whose rows have names. Arrays made from it have none, since rows may have moved."""

    labels: Names | None = None

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return labelled, (np.array(self), self.labels)


def labelled(values: Any, labels: Iterable[str] | None) -> Labelled:
    array = np.asarray(values, float).view(Labelled)
    array.labels = None if labels is None else tuple(labels)
    return array


def align(given: dict[str, Any], known: Collection[str]) -> tuple[dict[str, Any], dict[str, Names]]:
    """The arguments with equal labels in one order, and the names that the labels offer."""
    if _PLAIN.issuperset(map(type, _labelled_arguments(given))):
        return given, {}
    given, offered = dict(given), dict[str, Names]()
    seen = {axis: [(axis, given[axis])] if axis in known and given[axis] else [] for axis in NAMES}
    for name in _AXES:
        for dimension, axis, labels in _labels_of(name, given[name]):
            order = _order(name, labels, seen[axis])
            if order is None:
                seen[axis].append((name, labels))
            elif order != sorted(order):
                value = given[name]
                is_array = isinstance(value, Labelled)
                given[name] = value[order] if is_array else value.take(order, axis=dimension)
            if axis != "names" or len(set(labels)) == len(labels):
                offered.setdefault(axis, seen[axis][0][1])
    return given, offered


def in_order(name: str, value: Any, names: Names) -> Any:
    """A vector over the variables, aligned with their names."""
    for dimension, _, labels in _labels_of("linear", value):
        if order := _order(name, labels, [("names", names)]):
            return value.take(order, axis=dimension)
    return value


def check_names(
    given: dict[str, Any], known: Collection[str], offered: dict[str, Names], sizes: Iterable[int]
) -> dict[str, Names | None]:
    checked: dict[str, Names | None] = {}
    for axis, size in zip(NAMES, sizes, strict=False):
        names, default = given[axis], offered.get(axis)
        if names is not None and axis not in known:
            names = _as_names(axis, names)
            if default and names != default and Counter(names) == Counter(default):
                raise ValueError(
                    f"{axis} has the labels of the data in another order, which would misname "
                    f"them. Leave {axis} out, or reorder the data"
                )
        names = default if names is None else names
        if names is not None and given["constraints"] is not None and axis in NAMES[2:]:
            own = given[axis.replace("names", "b")]
            if len(names) == (0 if own is None else np.size(own)):
                names = (*names, *(f"{axis[-2:]}[{r}]" for r in range(len(names), size)))
        if names is not None and len(names) != size:
            if axis not in known and given[axis] is not None:
                raise ValueError(f"{axis} must have {size} entries, but has {len(names)}")
            names = None  # they were those of another shape
        checked[axis] = names or None
    return checked


def _as_names(axis: str, value: Any) -> Names:
    if isinstance(value, bytes | set | frozenset | dict) or not isinstance(value, Iterable):
        raise TypeError(f"{axis} must be a list of names, not {type(value).__name__}")
    names = (value,) if isinstance(value, str) else tuple(map(str, value))
    if axis == "names" and len(set(names)) < len(names):
        raise ValueError(f"names must differ, but {Counter(names).most_common(1)[0][0]!r} repeats")
    return names


def _labels_of(name: str, value: Any) -> list[tuple[int, str, Names]]:
    """For each of its dimensions that has labels other than 0, 1, 2, ..."""
    axes, pandas = _AXES[name], sys.modules.get("pandas")
    if isinstance(value, Labelled):
        return [(0, axes[0], value.labels)] if value.labels else []
    if pandas is None or not isinstance(value, pandas.Series | pandas.DataFrame):
        return []
    if value.ndim == 1:
        pairs = [] if name == "bounds" else [(0, axes[-1])]
    elif len(axes) == 2:
        pairs = list(enumerate(axes))
    elif name == "bounds":
        pairs = [(0, axes[0])] if len(value) > 1 else []
    else:
        pairs = [(int(value.shape[1] > 1), axes[0])]
    return [
        (dimension, axis, tuple(map(str, index)))
        for dimension, axis in pairs
        if not (index := value.axes[dimension]).equals(pandas.RangeIndex(len(index)))
    ]


def _order(name: str, labels: Names, earlier: list[tuple[str, Names]]) -> list[int] | None:
    """The places of an earlier argument's labels among these; None to go by position."""
    places = {label: place for place, label in enumerate(labels)}
    for _, others in earlier:
        if others == labels:
            return []
        if len(others) == len(labels) == len(places) and places.keys() == set(others):
            return [places[label] for label in others]
    for other, others in earlier:
        if len(others) == len(labels) and not places.keys().isdisjoint(others):
            odd = sorted(places.keys() ^ set(others))
            cause = "differ in" if odd else "are in another order, but repeat"
            odd = odd or [label for label, count in Counter(labels).items() if count > 1]
            shown = ", ".join(map(repr, odd[:_MOST_SHOWN])) + ", ..." * (len(odd) > _MOST_SHOWN)
            message = f"the labels of {name} and {other} {cause} {shown}, so they go by position"
            warnings.warn(message, stacklevel=5)
            break
    return None
