"""A part of an .nl model in words, which are put together only if a message needs them."""

from collections.abc import Iterable
from typing import NamedTuple

from sumratios._ampl.segments import Segments
from sumratios._bridges.wording import show
from sumratios._types import Names

_SUM, _PRODUCT, _POWER, _ATOM = range(4)  # how tightly a text binds
_INFIX = {"+": _SUM, "sum": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "^": _POWER}
_Text = tuple[str, int]


class Term(NamedTuple):
    segments: Segments
    names: Names
    start: int
    owner: str | None = None  # the constraint or objective that it stands in

    def __str__(self) -> str:
        defined: dict[int, _Text] = {}

        def variable(j: int) -> _Text:
            return defined[j] if j in defined else (self.names[j], _ATOM)

        def text(start: int) -> _Text:
            return self.segments.expressions.fold(start, _number, variable, _applied)

        for j in definitions_for(self.segments, [self.start]):
            defined[j] = text(self.segments.definitions[j])
        return text(self.start)[0] + (f" (in {self.owner})" if self.owner else "")

    def variables(self) -> list[int]:
        return sorted(j for j in _reached(self.segments, [self.start]) if j < len(self.names))


def definitions_for(segments: Segments, starts: Iterable[int]) -> list[int]:
    """The defined variables that these expressions need, each after those that it needs."""
    reached = _reached(segments, starts) if segments.definitions else ()
    return [j for j in segments.definitions if j in reached]


def _reached(segments: Segments, starts: Iterable[int]) -> set[int]:
    reached, waiting = set[int](), list(starts)
    while waiting:
        new = set(segments.expressions.variables(waiting.pop())) - reached
        reached |= new
        waiting += [segments.definitions[j] for j in new if j in segments.definitions]
    return reached


def _number(value: float) -> _Text:
    return f"{value:.9g}", _ATOM if value >= 0 else _PRODUCT


def _applied(name: str, operands: list[_Text], places: list[int]) -> _Text:
    def enclosed(operand: _Text, least: int) -> str:
        return operand[0] if operand[1] >= least else f"({operand[0]})"

    if name == "negative":
        return show("-" + enclosed(operands[0], _PRODUCT)), _PRODUCT
    if name not in _INFIX:
        return f"{name}({show(', '.join(text for text, _ in operands))})", _ATOM
    level, sign = _INFIX[name], "+" if name == "sum" else name
    parts = [enclosed(operands[0], _ATOM if sign == "^" else level)]
    parts += [enclosed(other, level if sign in "+*" else level + 1) for other in operands[1:]]
    return show((f" {sign} " if level == _SUM else sign).join(parts)), level
