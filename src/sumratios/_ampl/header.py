"""The ten lines of text that start an .nl file."""

import math
from typing import NamedTuple

from sumratios._ampl.records import BinaryRecords, Records, TextRecords, as_plain_text

_MOST_OPTIONS = 9
_LEAST_COUNTS = (3, 2, 2, 2, 2, 2, 2, 2, 5)  # on each line after the first; writers add more
_BYTE_ORDERS = {0: "=", 1: "<", 2: ">"}


class Header(NamedTuple):
    """The defaults serve the .sol file for a model whose header cannot be read."""

    options: tuple[int, ...] = ()  # AMPL's own, which it wants back in the .sol file
    bound_tolerance: float | None = None  # likewise
    variables: int = 0
    constraints: int = 0
    objectives: int = 0
    definitions: int = 0  # of variables that stand for an expression
    nonlinear_constraints: int = 0
    nonlinear: tuple[int, ...] = (0, 0, 0)  # variables: in constraints, in objectives, in both
    discrete: tuple[int, ...] = (
        0,
    ) * 5  # binary, integer; nonlinear: both, constraints, objectives
    entries: tuple[int, ...] = (0, 0)  # of the J segments, and of the G segments
    has_comments: bool = True


def read_header(content: bytes) -> tuple[Header, Records]:
    """The header, and the records that follow it."""
    is_binary = content.startswith(b"b")
    text = TextRecords(content if is_binary else as_plain_text(content))
    if (key := text.key()) != ("b" if is_binary else "g"):
        raise ValueError("it is no .nl file, which starts with g or b" if key else "it is empty")
    options, tolerance = _options(text)
    sizes, nonlinear_rows, _, nonlinear, machine, discrete, entries, _, definitions = (
        _counts(text, least) for least in _LEAST_COUNTS
    )
    if sum(sizes[:3]) + sum(definitions) > len(content):  # each takes a byte at least
        raise ValueError("the header counts more than the file can hold, so it was cut short")
    header = Header(
        options, tolerance, sizes[0], sizes[1], sizes[2], sum(definitions[:5]),
        nonlinear_rows[0], nonlinear[:3], discrete[:5], entries[:2], text.has_comments,
    )  # fmt: skip
    if not is_binary:
        return header, text
    if machine[2] not in _BYTE_ORDERS:
        raise ValueError("its numbers are not in IEEE arithmetic. Write the file as text")
    return header, BinaryRecords(content, text.file.tell(), _BYTE_ORDERS[machine[2]])


def _options(text: TextRecords) -> tuple[tuple[int, ...], float | None]:
    words = text.words() or [b"0"]
    try:
        count = int(words[0])
        options = tuple(map(int, words[1 : count + 1]))
        has_tolerance = options[1:2] == (3,) and len(words) > count + 1
        tolerance = float(words[count + 1]) if has_tolerance else None
        if 0 <= count <= _MOST_OPTIONS and math.isfinite(tolerance or 0):
            return options, tolerance
    except ValueError:
        pass
    raise text.fault("it is no .nl file, whose first line is like 'g3 1 1 0'")


def _counts(text: TextRecords, least: int) -> tuple[int, ...]:
    """A line of the header, with zeros for the counts that older writers leave out."""
    words = text.words()
    if len(words) < least or not all(word.isdigit() and len(word) < 20 for word in words):
        raise text.fault(f"expected {least} or more counts in the header")
    return *map(int, words), 0, 0, 0
