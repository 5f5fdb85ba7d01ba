"""The exceptions that the library raises, beyond ValueError and TypeError."""

import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from importlib import import_module
from types import ModuleType

from sumratios._types import Names, Vector


class DenominatorError(ValueError):
    """A denominator changes sign, or vanishes in a way that leaves the optimum undecided.

    Attributes:
        index: The ratio, counted from 0.
        points: Feasible points that show the fault. For a change of sign, the denominator is
            negative at the first and positive at the second.
    """

    def __init__(self, message: str, index: int, points: Iterable[Vector] = ()) -> None:
        super().__init__(message)
        self.index = index
        self.points = tuple(points)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.args[0], self.index, self.points), self.__dict__


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"{purpose} needs {package}: run `pip install {package}`, "
            f"or install sumratios with its [{extra}] extra"
        ) from error


def refuse_unknown(kind: str, given: Mapping[str, object], known: Mapping[str, object]) -> None:
    if not given.keys() <= known.keys():
        name = next(name for name in given if name not in known)
        raise TypeError(f"unknown {kind} {name!r}{suggest(name, list(known))}")


def suggest(word: str, known: list[str]) -> str:
    """The end of a sentence about a misspelt name."""
    by_lower_case = {name.lower(): name for name in known}
    close = get_close_matches(word.strip().lower(), by_lower_case, n=1)
    return f"; did you mean {by_lower_case[close[0]]!r}?" if close else f"; use {', '.join(known)}"


def called(index: int, names: Sequence[str] | None) -> str:
    """A variable, ratio or row in a message: its index, and its name if it has one."""
    return str(index) if names is None else f"{index} ({names[index]!r})"


def printable(name: str) -> str:
    """A name that cannot break a line, or steer a terminal."""
    return name if name.isprintable() else ascii(name)


def with_names(message: str, variables: Names | None, ratios: Names | None) -> str:
    """Add the names to a message of ours that speaks of "ratio 3" or "variables 1, 2"."""

    def named(match: re.Match[str]) -> str:
        names = ratios if match[1] == "ratio" else variables
        indices = [int(index) for index in match[2].split(", ")]
        if names is None or max(indices) >= len(names):
            return match[0]
        return f"{match[1]} {', '.join(called(index, names) for index in indices)}"

    return re.sub(r"\b(ratio|variables?) (\d+(?:, \d+)*)\b", named, message)


def add_names(error: BaseException, variables: Names | None, ratios: Names | None) -> None:
    """The same for the message of an error, if that is one of ours."""
    if type(error) in (ValueError, DenominatorError) and len(error.args) == 1:
        error.args = (with_names(str(error), variables, ratios),)
