"""The words of an LP file, in its two dialects.

By the format's own rules, `2x-y` is two terms. But tools write names such as `13dpg` or `glc-D` as
they are, and put spaces between words. So where a file's first comments show that such a tool wrote
it, a name runs to the next space. In both dialects, a name may hold anything within brackets.
"""

import re
from typing import NamedTuple

_FLAGS = re.ASCII | re.IGNORECASE | re.MULTILINE
# The comments of Gurobi, SCIP and HiGHS.
_SIGNATURE = re.compile(
    r"(?:\\.*\n)*?\\ (?:LP format - for model|SCIP STATISTICS|File written by HiGHS)"
)
# GLPK and Pyomo keep to the format's rules, and indent a name that could be taken for a heading.
_INDENTING = re.compile(r"\\\* (?:Problem: |Source Pyomo model)")
# PuLP keeps a name such as `13dpg` too, but a file written by hand may start in the same way.
LIKE_PULP = re.compile(r"\\\* \S+ \*\\\n(?:Minimize|Maximize)\n\S+: ")
_HEADINGS = {
    "objective": r"(?:min|max)(?:imi[sz]e|imum)?(?: multi-objectives)?",
    "rows": r"subject\s+to|such\s+that|st|s\.t\.|st\.|lazy constraints|user cuts",
    "bounds": r"bounds?",
    "unsupported": r"sos|general constraints|scenario \S+",
    "integers": r"gen|generals?|integers?",
    "binaries": r"bin|binary|binaries",
    "semicontinuous": r"semis?|semi-continuous",
    "piecewise": r"pwlobj",
    "end": r"end",
}
_NUMBER = r"(?>(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)"
_BRACKETS = r"\[(?:[^\s\[\]]|\[[^\s\[\]]*+\])*+\]"
_RELATION = r"(<=?|>=?|=[<>=]?)"


class Dialect(NamedTuple):
    comment: re.Pattern[str]
    heading: re.Pattern[str]  # the group that matches is named after the kind of section
    label: re.Pattern[str]
    name: re.Pattern[str]
    term: re.Pattern[str]  # signs, number, name; each may be missing
    left_side: re.Pattern[str]  # value, relation
    right_side: re.Pattern[str]  # relation, value


def _dialect(*, comment: str, heading: str, sign: str, number: str, name: str) -> Dialect:
    headings = "|".join(f"(?P<{kind}>{words})" for kind, words in _HEADINGS.items())
    value = rf"((?:[-+]\s*+)?(?:{number}|inf(?:inity)?(?![^\s<>=])))"
    patterns = (
        comment,
        heading.format(headings),
        rf"\s*+((?:{_BRACKETS}|[^\s:])++)\s*+:",
        rf"\s*+({name})",
        rf"\s*+((?:{sign}\s*+)*+)({number})?+(?:\s*+(?(2)(?:\*\s*+)?)({name})(?!\s*+:))?",
        rf"\s*+{value}\s*+{_RELATION}",
        rf"\s*+{_RELATION}\s*+{value}",
    )
    return Dialect(*(re.compile(pattern, _FLAGS) for pattern in patterns))


def _name(ends: str) -> str:
    """The pattern of a name that stops at one of these characters, and is not a number."""
    return rf"(?![*/\[]|[-+]?{_NUMBER}?(?![^{ends}]))(?:[^{ends}]++|{_BRACKETS})++"


_ENDS = r"\s<>=:^\[\]"
_LONE_NUMBER = rf"{_NUMBER}(?![^{_ENDS}])"
STANDARD = _dialect(
    comment=r"\\.*",
    heading=r"^[ \t]*+(?:{})(?!\S)(?![ \t]*+[:<>=])",
    sign=r"[-+]",
    number=_NUMBER,
    name=r"(?!(?<=[\d.])[\d.])" + _name(_ENDS + r"*+\-"),
)
SPACED = _dialect(
    comment=r"\\(?<!\S\\).*",
    heading=r"^(?:{})[ \t]*$",
    sign=rf"[-+](?=[\s\[]|{_LONE_NUMBER})",
    number=_LONE_NUMBER,
    name=_name(_ENDS),
)


def dialect_of(text: str) -> Dialect:
    if _INDENTING.match(text):
        return STANDARD._replace(heading=SPACED.heading)
    return SPACED if _SIGNATURE.match(text) else STANDARD


# Comments, and numbers, operators and simple names with spaces between them.
_PLAIN = re.compile(
    rf"(?:\s*+(?:[-+<>=]=?|[-+]?+{_NUMBER}|[a-z_][\w.,()#~]*+:?|[-+]inf(?:inity)?|\\.*)(?!\S))*+"
    r"\s*+",
    _FLAGS,
)


def is_plain(text: str) -> bool:
    """Whether both dialects split the text into the same words, as any other reader does."""
    return _PLAIN.fullmatch(text) is not None
