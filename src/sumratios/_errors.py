"""The exceptions that the library raises, beyond ValueError and TypeError."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches
from importlib import import_module
from types import ModuleType

from sumratios._types import Vector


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


def suggest(word: str, known: list[str]) -> str:
    """The end of a sentence about a misspelt name."""
    by_lower_case = {name.lower(): name for name in known}
    close = get_close_matches(word.strip().lower(), by_lower_case, n=1)
    return f"; did you mean {by_lower_case[close[0]]!r}?" if close else f"; use {', '.join(known)}"
