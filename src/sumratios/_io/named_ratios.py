"""Reads a ratio such as "(steel + 2 wire) / hours", whose names may hold any character."""

import re
from collections.abc import Collection

from sumratios._errors import suggest

Side = list[tuple[float, str | None]]  # coefficients, each with a name or for the constant

_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_OPERATORS = "+-*/()"
_WORD = re.compile(r"(?:\[[^\[\]]*\]|[^-+*/()\s])+")  # what was probably meant as a name


def parse_ratio(text: str, names: Collection[str]) -> tuple[Side, Side]:
    if not isinstance(text, str):
        raise TypeError(f"a ratio must be text such as 'a / b', not {type(text).__name__}")
    tokens = _tokenise(text, names)
    slashes = [k for k, (kind, _) in enumerate(tokens) if kind == "/"]
    if len(slashes) != 1:
        raise ValueError(f"the ratio {text!r} must have one /, as in 'a / (b + 2 c + 1)'")
    return _side(tokens[: slashes[0]], text), _side(tokens[slashes[0] + 1 :], text)


def _tokenise(text: str, names: Collection[str]) -> list[tuple[str, str]]:
    """The longest name that fits is taken before a number or an operator."""
    tokens, start = [], 0
    ends = [k for k, c in enumerate(text + " ") if c.isspace() or c in _OPERATORS]
    while start < len(text):
        name = next((text[start:e] for e in ends[::-1] if e > start and text[start:e] in names), "")
        if name:
            token = "name", name
        elif text[start].isspace() or text[start] in _OPERATORS:
            token = text[start], text[start]
        elif number := _NUMBER.match(text, start):
            token = "number", number[0]
        else:
            word = next(match[0] for match in _WORD.finditer(text) if match.end() > start)
            hint = suggest(word, list(names))
            hint = hint if len(hint) < 200 else ""
            raise ValueError(f"the model has no column or row named {word!r}{hint}")
        if not token[0].isspace():
            tokens.append(token)
        start += len(token[1])
    return tokens


def _side(tokens: list[tuple[str, str]], text: str) -> Side:
    shape = "".join({"name": "n", "number": "c"}.get(kind, kind) for kind, _ in tokens)
    term = r"(c\*?n|n|c)"
    if not re.fullmatch(rf"[-+]?({term}|\([-+]?{term}([-+]{term})*\))", shape):
        raise ValueError(
            f"cannot read the ratio {text!r}: each side is a term such as 'a', '-2 a' or '3', or a "
            "sum of terms in parentheses"
        )
    outer = -1.0 if shape.startswith("-(") else 1.0
    first = shape.find("(") + 1
    side: Side = []
    for match in re.finditer(rf"[-+]?{term}", shape[first:]):
        parts = dict(tokens[first + match.start() : first + match.end()])
        sign = -outer if "-" in parts else outer
        side.append((sign * float(parts.get("number", 1)), parts.get("name")))
    return side
