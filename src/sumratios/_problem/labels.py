"""Names, and the labels that pandas objects and model files bring along."""

import re
import sys
import warnings
from collections import Counter
from collections.abc import Collection, Hashable, Iterable
from contextlib import suppress
from datetime import datetime
from itertools import permutations
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from sumratios._core.arrays import may_have_labels
from sumratios._problem.arrays import holds_pairs, holds_sides
from sumratios._types import Names

NAMES = ("names", "names_ratios", "names_ub", "names_eq")
_NO_NAMES: dict[str, Names | None] = dict.fromkeys(NAMES)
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
# Where `replace` is given all of these, what the names stood for is gone.
_OWNERS = {
    "names": {"num", "den"},
    "names_ratios": {"num", "den"},
    "names_ub": {"A_ub", "b_ub"},
    "names_eq": {"A_eq", "b_eq"},
}
_labelled_arguments = itemgetter(*_AXES)
_MOST_SHOWN = 5
_MOST_LEVELS = 4


class Labelled(np.ndarray[Any, np.dtype[np.float64]]):
    """An array whose rows have names. Arrays made from it have none, since rows may have moved."""

    labels: Names | None = None

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return labelled, (np.array(self), self.labels)


def labelled(values: Any, labels: Iterable[str] | None) -> Labelled:
    array = np.asarray(values, float).view(Labelled)
    array.labels = None if labels is None else tuple(labels)
    return array


class _Labels(NamedTuple):
    owner: str  # the argument
    names: Names
    index: Any = None  # of pandas
    is_default: bool = False  # 0, 1, 2, ...


def align(given: dict[str, Any], known: Collection[str]) -> tuple[dict[str, Any], dict[str, Names]]:
    """The arguments with equal labels in one order, and the names that the labels offer."""
    if not may_have_labels(_labelled_arguments(given), 2):  # the arguments, and their rows
        return given, {}
    given, offered = dict(given), dict[str, Names]()
    seen: dict[str, list[_Labels]] = {axis: [] for axis in NAMES}
    for axis in NAMES:
        if axis in known and given[axis]:
            seen[axis].append(_Labels(axis, given[axis]))
    outdated = {axis for axis in NAMES if seen[axis] and _OWNERS[axis].isdisjoint(known)}

    def aligned(name: str, value: Any, is_side: bool = False) -> Any:
        for dimension, axis, labels in _labels_of(name, value, is_side):
            if axis in outdated and not labels.is_default:
                outdated.remove(axis)
                if _places(labels, seen[axis][0]) is None:
                    if axis in ("names", "names_ratios"):  # other arguments may still follow these
                        _warn_of_overlap(labels, seen[axis])
                    given[axis] = None
                    del seen[axis][0]
            if not seen[axis] and not _OWNERS[axis].isdisjoint(known) and _is_shuffled(labels):
                _warn(
                    f"{name} has the labels 0, 1, 2, ... in another order, but the problem has "
                    "none, so it goes by position. To go by label, pass .sort_index()"
                )
            value = _in_order_of(value, dimension, labels, seen[axis])
            first = next((other.names for other in seen[axis] if not other.is_default), None)
            if first and (axis != "names" or len(set(first)) == len(first)):
                offered.setdefault(axis, first)
        return value

    for name in _AXES:
        if len(_AXES[name]) == 2 and _holds_series(given[name]):
            given[name] = [aligned(name, row) for row in given[name]]
        elif name == "bounds" and holds_sides(given[name]):
            given[name] = [aligned(name, side, is_side=True) for side in given[name]]
        elif name == "bounds" and _holds_series(given[name]):
            _warn_if_meant_as_sides(given[name], seen["names"])
        else:
            given[name] = aligned(name, given[name])
    return given, offered


def in_order(name: str, value: Any, names: Names) -> Any:
    """A vector over the variables, aligned with their names."""
    for dimension, _, labels in _labels_of("linear", value):
        labels = labels._replace(owner=name)
        value = _in_order_of(value, dimension, labels, [_Labels("names", names)])
    return value


def columns_in_order(name: str, value: Any, attributes: dict[str, Any]) -> Any:
    """A table with a row for each problem of a batch, aligned with the names of its columns."""
    pandas, axis = sys.modules.get("pandas"), _AXES.get(name, ("names",))[-1]
    if pandas is None or attributes[axis] is None:
        return value
    if isinstance(value, pandas.DataFrame) and len(_AXES.get(name, ())) < 2:
        labels = _labels_of("num", value)[1][2]._replace(owner=name)
        return _in_order_of(value, 1, labels, [_Labels(axis, attributes[axis])])
    if isinstance(value, list | tuple) and may_have_labels(value, 1):  # each problem's own table
        if name == "x0":
            return [in_order(name, part, attributes[axis]) for part in value]
        others = set(attributes) - {name}
        return [align(attributes | {name: part}, others)[0][name] for part in value]
    return in_order(name, value, attributes[axis]) if name == "x0" else value


def check_names(
    given: dict[str, Any], known: Collection[str], offered: dict[str, Names], sizes: Iterable[int]
) -> dict[str, Names | None]:
    """The names along each axis: those given, or else those that the labels offer."""
    checked = _NO_NAMES.copy()
    for axis, size in zip(NAMES, sizes):  # noqa: B905, as there may be fewer sizes
        names, default = given[axis], offered.get(axis)
        if names is not None and axis not in known:
            names = _as_names(axis, names)
            if default and names != default and Counter(names) == Counter(default):
                raise ValueError(
                    f"{axis} has the labels of the data in another order, which would misname "
                    f"them. Leave {axis} out, or reorder the data"
                )
        names = default if names is None else names
        if names is None:
            continue
        if given["constraints"] is not None and axis in ("names_ub", "names_eq"):
            own = given[axis.replace("names", "b")]
            if len(names) == (0 if own is None else np.size(own)):  # name the appended rows
                names = (*names, *(f"{axis[-2:]}[{r}]" for r in range(len(names), size)))
        if len(names) != size:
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


def _holds_series(value: Any) -> bool:
    if type(value) not in (list, tuple) or "pandas" not in sys.modules:
        return False
    return any(issubclass(kind, sys.modules["pandas"].Series) for kind in set(map(type, value)))


def _labels_of(name: str, value: Any, is_side: bool = False) -> list[tuple[int, str, _Labels]]:
    """The (dimension, axis of the problem, labels) of each dimension that has labels.

    `is_side` says that the value is all the lower bounds, or all the upper ones.
    """
    axes, pandas = _AXES[name], sys.modules.get("pandas")
    if isinstance(value, Labelled):
        return [(0, axes[0], _Labels(name, value.labels))] if value.labels else []
    if pandas is None or not isinstance(value, pandas.Series | pandas.DataFrame):
        return []
    if value.ndim == 1:
        is_one_pair = name == "bounds" and not is_side and not holds_pairs(value)
        pairs = [] if is_one_pair else [(0, axes[-1])]
    elif len(axes) == 2:
        pairs = list(enumerate(axes))
    elif name == "bounds":
        pairs = [(0, axes[0])] if len(value) > 1 else []
    else:
        pairs = [(int(value.shape[1] > 1), axes[0])]
    found = []
    for dimension, axis in pairs:
        index = value.axes[dimension]
        is_default = index.equals(pandas.RangeIndex(len(index)))
        found.append((dimension, axis, _Labels(name, tuple(map(str, index)), index, is_default)))
    return found


def _is_shuffled(labels: _Labels) -> bool:
    return not labels.is_default and set(labels.names) == set(map(str, range(len(labels.names))))


def _in_order_of(value: Any, dimension: int, labels: _Labels, earlier: list[_Labels]) -> Any:
    """Reorder the value like the first of `earlier` with its labels. If none has them, add them."""
    for other in earlier:
        if (order := _places(labels, other)) is None:
            continue
        if order == sorted(order):
            return value
        if labels.is_default or other.is_default:
            plain = labels if labels.is_default else other
            _warn(
                f"{labels.owner} is aligned with {other.owner} by label, as in pandas, although "
                f"{plain.owner} has only the default labels 0, 1, 2, ... To go by position, pass "
                ".to_numpy()"
            )
        return value[order] if isinstance(value, Labelled) else value.take(order, axis=dimension)
    _warn_of_overlap(labels, earlier)
    earlier.append(labels)
    return value


def _places(labels: _Labels, other: _Labels) -> list[int] | None:
    """Where each of the other's labels is among these; None if they are not the same."""
    if len(labels.names) != len(other.names):
        return None
    index, levels = labels.index, getattr(other.index, "names", [])
    names = labels.names
    if index is not None and index.names != levels and len(set(levels)) == index.nlevels > 1:
        with suppress(KeyError, ValueError):
            index = index.reorder_levels(levels)
            names = tuple(map(str, index))
    if names == other.names:
        return []
    if (order := _lookup(names, other.names)) is not None:
        return order
    ours = names if index is None else index
    theirs = other.names if other.index is None else other.index
    order = _lookup(list(map(_meaning, ours)), list(map(_meaning, theirs)))
    if order is None and other.index is None and 1 < getattr(index, "nlevels", 1) <= _MOST_LEVELS:
        # A problem keeps its labels as text, without the names of their levels.
        arranged = (index.reorder_levels(list(way)) for way in permutations(range(index.nlevels)))
        orders = (_lookup(tuple(map(str, each)), other.names) for each in arranged)
        order = next(filter(None, orders), None)
    return order


def _lookup(keys: Collection[Hashable], wanted: Collection[Hashable]) -> list[int] | None:
    places = {key: place for place, key in enumerate(keys)}
    if len(places) == len(keys) and places.keys() == set(wanted):
        return [places[key] for key in wanted]
    return None


def _meaning(label: Any) -> Hashable:
    """The same for labels that pandas takes as equal: 11 and 11.0, or one instant in two zones.

    It goes by their text, which is all that a problem keeps of them.
    """
    if isinstance(label, tuple):
        return tuple(map(_meaning, label))
    text = str(label)
    if re.match(r"\d{4}-\d\d-\d\d", text):
        with suppress(ValueError):
            return datetime.fromisoformat(text)
    return text.removesuffix(".0") if re.fullmatch(r"-?\d+\.0", text) else text


def _warn_of_overlap(labels: _Labels, earlier: list[_Labels]) -> None:
    """Warn of labels that have only some in common: they were probably meant to match."""
    names = set(labels.names)
    for other in [] if labels.is_default else earlier:
        is_comparable = len(other.names) == len(labels.names) and not other.is_default
        if is_comparable and not names.isdisjoint(other.names):
            odd = sorted(names ^ set(other.names))
            cause = "differ in" if odd else "are in another order, but repeat"
            odd = odd or [label for label, count in Counter(labels.names).items() if count > 1]
            more = ", ..." if len(odd) > _MOST_SHOWN else ""
            shown = ", ".join(map(repr, odd[:_MOST_SHOWN])) + more
            pair = f"{labels.owner} and {other.owner}"
            _warn(f"the labels of {pair} {cause} {shown}, so they go by position")
            return


def _warn_if_meant_as_sides(bounds: Any, variables: list[_Labels]) -> None:
    """Warn of a (lower, upper) pair whose labels are those of the two variables."""
    names = [set(labels.names) for labels in variables if not labels.is_default]
    found = (labels for pair in bounds for _, _, labels in _labels_of("bounds", pair, True))
    if len(bounds) == 2 and any(set(labels.names) in names for labels in found):
        _warn(
            "bounds is 2 by 2, so it is read as a (lower, upper) pair for each variable. For lower "
            "and upper bounds by label, pass pandas.concat([lower, upper], axis=1)"
        )


def _warn(message: str) -> None:
    """Warn, and point to the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals["__name__"].startswith("sumratios."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
