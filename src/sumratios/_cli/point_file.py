"""`--output FILE`: the point by name, as JSON or CSV."""

import csv
import io
import json
import os
import sys
import tempfile
import unicodedata
from pathlib import Path

from sumratios._io import replacing
from sumratios._result import Result

# A leading apostrophe gets one too, so that taking one off always gives the name back.
_NEEDS_APOSTROPHE = ("=", "+", "-", "@", "'")


def check_destination(destination: str, source: str) -> None:
    """Refuse now what `write_point` would refuse after the solve, or what it would destroy."""
    path = Path(destination)
    if path.suffix.lower() not in (".json", ".csv") or destination.endswith(("/", os.sep)):
        raise ValueError(f"--output {destination}: the name must end in .json or .csv")
    if path.exists() and os.path.exists(source) and path.samefile(source):
        raise ValueError(f"--output {destination}: it would replace the problem's own file")
    check_writable(path)


def check_writable(path: Path) -> None:
    if path.exists() and not path.is_file():
        raise ValueError(f"{path}: it cannot be written, since it is no regular file")
    if path.exists() and not os.access(path, os.W_OK):
        raise ValueError(f"{path}: it is read-only")
    try:
        tempfile.TemporaryFile(dir=os.path.dirname(os.path.realpath(path))).close()
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


def write_point(result: Result, destination: str) -> None:
    if result.x is None:
        print(f"sumratios: there is no point, so {destination} was not written", file=sys.stderr)
        return
    path, point = Path(destination), result.by_name()
    text = _as_csv(point) if path.suffix.lower() == ".csv" else json.dumps(point, indent=2) + "\n"
    with replacing(path) as file:
        file.write(text.encode(errors="backslashreplace"))


def _as_csv(point: dict[str, float]) -> str:
    """Every name is quoted, since some spreadsheets split at a semicolon or a tab."""
    text = io.StringIO()
    text.write("name,value\r\n")
    rows = ((_as_plain_cell(name), value) for name, value in point.items())
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    return text.getvalue()


def _as_plain_cell(name: str) -> str:
    """A spreadsheet may skip blanks before a formula, and takes full-width signs for plain ones."""
    start = unicodedata.normalize("NFKC", name).lstrip(" ")[:1]
    return f"'{name}" if start in _NEEDS_APOSTROPHE or not start.isprintable() else name
