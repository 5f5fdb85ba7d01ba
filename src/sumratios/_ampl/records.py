"""The records of an .nl file, which are the same in its text and its binary form.

A record is an optional key of one character, and then fields. A layout lists their types: "i" for
an integer, "h" for a short one, "d" for a real number, and "s" for a name, which comes last.
"""

import codecs
import io
import struct
from typing import Any

from sumratios._errors import printable

_CUT_SHORT = "the file ends too early, so it was cut short"
_TYPES: dict[str, Any] = {"i": int, "h": int, "d": float, "s": bytes}
_WORDS = {"i": "an integer", "h": "an integer", "d": "a number", "s": "a name"}
_LONGEST_LINE = 2**20  # bytes, which only a comment could fill


class TextRecords:
    """One record on each line. A comment starts with #."""

    def __init__(self, content: bytes) -> None:
        self.file, self._number = io.BytesIO(content), 0
        self._rest: bytes | None = None  # of the line whose key was read last
        self.has_comments = False  # so far

    def key(self) -> str:
        """The next record's key, or "" at the end of the file."""
        line = self._line()
        self._rest = line[1:] if line else None
        return line[:1].decode("latin-1")

    def fields(self, layout: str) -> Any:
        words = self.words()
        try:
            return [_TYPES[kind](word) for kind, word in zip(layout, words, strict=True)]
        except ValueError:
            if len(words) < len(layout) and not self.file.getvalue()[self.file.tell() :].strip():
                raise self.fault(_CUT_SHORT) from None
            wanted = " and ".join(_WORDS[kind] for kind in layout) or "the end of the line"
            raise self.fault(f"expected {wanted}, but found {quoted(b' '.join(words))}") from None

    def words(self) -> list[bytes]:
        """The rest of the record, as it stands."""
        line, self._rest = self._rest, None
        if line is None and not (line := self._line()):
            raise self.fault(_CUT_SHORT)
        return line.split()

    def fault(self, cause: str) -> ValueError:
        return ValueError(f"line {self._number}: {cause}")

    def _line(self) -> bytes:
        while line := self.file.readline(_LONGEST_LINE):
            self._number += 1
            if len(line) == _LONGEST_LINE:
                raise self.fault(f"it is longer than the limit of {_LONGEST_LINE >> 20} MiB")
            line, comment, _ = line.partition(b"#")
            if comment:
                self.has_comments = True
            if line := line.strip():
                return line
        return b""


class BinaryRecords:
    """Fields without separators. `order` is the byte order, as `struct` writes it."""

    def __init__(self, content: bytes, start: int, order: str) -> None:
        self._content, self._place, self._order = content, start, order

    def key(self) -> str:
        key = self._content[self._place : self._place + 1]
        self._place += len(key)
        return key.decode("latin-1")

    def fields(self, layout: str) -> Any:
        if layout.endswith("s"):
            *numbers, length = self.fields(layout[:-1] + "i")
            return *numbers, *self._unpack(f"{max(length, 0)}s")
        return self._unpack(layout)

    def fault(self, cause: str) -> ValueError:
        return ValueError(f"byte {self._place}: {cause}")

    def _unpack(self, layout: str) -> tuple[Any, ...]:
        try:
            values = struct.unpack_from(self._order + layout, self._content, self._place)
        except struct.error:
            raise self.fault(_CUT_SHORT) from None
        self._place += struct.calcsize(self._order + layout)
        return values


Records = TextRecords | BinaryRecords


def as_plain_text(content: bytes) -> bytes:
    """Text as UTF-8 without a byte-order mark, and with line feeds, however an editor saved it."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16", "replace").encode()
    return content.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def quoted(text: bytes) -> str:
    """A short piece of the file, for a message."""
    return f"'{printable(text[:40].decode(errors='replace')).strip(chr(39))}'"
