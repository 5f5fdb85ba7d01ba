"""Loads an MPS or LP file into HiGHS, and makes sure that it drops nothing in silence."""

import codecs
import gzip
import json
import re
import tempfile
import warnings
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import highspy
import numpy as np

from sumratios._io.lp_format import parse_lp
from sumratios._io.lp_syntax import STANDARD, is_plain

SUFFIXES = (".mps", ".lp", ".mps.gz", ".lp.gz")
_SECTIONS = {"ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "SOS", "SETS", "QUADOBJ", "QMATRIX"}
_HEADINGS = {"NAME", "OBJSENSE", "QSECTION", "QCMATRIX", "CSECTION"}  # even with more words
_LOSS = re.compile("ignor|same name|duplicate|Anomalous", re.IGNORECASE)
_NEGLIGIBLE = re.compile(r"\|value\||fractional integer bounds")
_FILLER = "~object~"  # the only N row that HiGHS gets; it fits the fixed format
_FIXED_FORMAT = "fixed format"  # in HiGHS's log, when names with spaces have made it change parsers
_NAME_FIELDS = (slice(4, 12), slice(14, 22), slice(39, 47))  # of a line in that format
_SPACE = "\u2423"  # stands for a space within a name


class ModelFile(NamedTuple):
    highs: highspy.Highs
    free_rows: list[str]  # an MPS file's N rows, which HiGHS holds as equalities
    objective: str | None  # which of those
    space: str = " "  # what HiGHS was given for a space within a name
    is_linear: bool = True  # False if HiGHS was given only a part of the objective

    def names(self, held: list[str], count: int, prefix: str) -> list[str]:
        """HiGHS's names as the file has them. A missing one is the prefix and its index."""
        held = held + [""] * (count - len(held))
        return [name.replace(self.space, " ") or f"{prefix}{k}" for k, name in enumerate(held)]


_Loaded = tuple[ModelFile, highspy.HighsStatus, list[str]]  # the last is HiGHS's log


def read_model(path: Path) -> ModelFile:
    suffix = next((end for end in SUFFIXES if path.name.lower().endswith(end)), None)
    if suffix is None:
        raise ValueError(f"{path}: the name must end in .mps or .lp, with or without .gz")
    data = path.read_bytes()
    try:
        data = gzip.decompress(data) if suffix.endswith(".gz") else data
        lines = _decode(data)
    except (OSError, EOFError, zlib.error, UnicodeError) as error:
        raise ValueError(f"{path} is damaged: {error}") from None
    model, status, log = _load_mps(lines, path) if "mps" in suffix else _load_lp(lines, path)
    if status == highspy.HighsStatus.kError:
        reasons = "; ".join(line for line in log if line.startswith("ERROR"))
        raise ValueError(f"HiGHS cannot read {path}: {reasons}")
    if any(_FIXED_FORMAT in line for line in log):
        raise ValueError(
            f"{path} has names with spaces, but not in the columns of the fixed MPS format"
        )
    _check_log(log, path)
    return model


def _load_lp(lines: list[str], path: Path) -> _Loaded:
    """HiGHS's reader is three times as fast as ours, so it is tried where it splits no name."""
    text = "\n".join(lines)
    if is_plain(text):
        highs, status, log = _read_copy(lines, path, ".lp")
        is_clean = status == highspy.HighsStatus.kOk and not any("WARNING" in line for line in log)
        # It takes a variable such as `bin` for a heading wherever that starts a line.
        if is_clean and not any(map(STANDARD.heading.fullmatch, highs.getLp().col_names_)):
            return ModelFile(highs, [], None), status, log
    lp, is_linear = parse_lp(text, path)
    highs, log = _logging_highs()
    return ModelFile(highs, [], None, is_linear=is_linear), highs.passModel(lp), log


def _load_mps(lines: list[str], path: Path) -> _Loaded:
    model, status, log = _pass_to_highs(lines.copy(), path)
    if any(_FIXED_FORMAT in line for line in log):  # whose parser drops bounds and sections
        model, status, log = _pass_to_highs(_without_spaces(lines), path)
        free_rows = [name.replace(_SPACE, " ") for name in model.free_rows]
        objective = model.objective and model.objective.replace(_SPACE, " ")
        model = ModelFile(model.highs, free_rows, objective, _SPACE)
    return model, status, log


def _decode(data: bytes) -> list[str]:
    encoding = json.detect_encoding(data)
    if not encoding.startswith("utf-8"):
        data = data.decode(encoding).encode()
    return [_decode_line(line) for line in data.removeprefix(codecs.BOM_UTF8).splitlines()]


def _decode_line(line: bytes) -> str:
    """What is not UTF-8 is taken as Western European, in which different bytes stay different."""
    for encoding in ("utf-8", "cp1252"):
        with suppress(UnicodeError):
            return line.decode(encoding)
    return line.decode("latin-1")


def _without_spaces(lines: list[str]) -> list[str]:
    """The lines of a fixed-format MPS file, such that the free format means the same."""
    section, changed = "", []
    for line in lines:
        if line[:1] not in (" ", "*", ""):
            section, *name = line.split(maxsplit=1) or [""]
            line = " ".join([section, *(part.strip().replace(" ", _SPACE) for part in name)])
        elif line.startswith(" ") and line.strip() and "'MARKER'" not in line:
            letters = list(line.ljust(12))
            for field in _NAME_FIELDS:
                text = line[field]
                letters[field] = text.strip().replace(" ", _SPACE).ljust(len(text))
            if section in ("RHS", "RANGES", "BOUNDS") and not line[_NAME_FIELDS[0]].strip():
                letters[_NAME_FIELDS[0]] = "~unnamed"  # the set
            line = "".join(letters)
        changed.append(line)
    return changed


def _logging_highs() -> tuple[highspy.Highs, list[str]]:
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    highs.setOptionValue("large_matrix_value", np.inf)
    log: list[str] = []
    highs.cbLogging.subscribe(lambda event: log.append(" ".join(event.message.split())))
    return highs, log


def _pass_to_highs(lines: list[str], path: Path) -> _Loaded:
    free_rows, objective = _keep_n_rows(lines, path)
    highs, status, log = _read_copy(lines, path, ".mps")
    return ModelFile(highs, free_rows, objective), status, log


def _read_copy(
    lines: list[str], path: Path, suffix: str
) -> tuple[highspy.Highs, highspy.HighsStatus, list[str]]:
    """HiGHS reads a plain copy, since it knows neither upper-case suffixes nor encodings."""
    highs, log = _logging_highs()
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "model" + suffix)
        copy.write_bytes("".join(f"{line}\n" for line in lines).encode())
        status = highs.readModel(str(copy))
    return highs, status, [line.replace(str(copy), path.name) for line in log]


def _keep_n_rows(lines: list[str], path: Path) -> tuple[list[str], str | None]:
    """Edit the lines so that every N row stays. Return those rows, and the objective among them."""
    section, free_rows, objective, first = "", [], None, None
    for k, line in enumerate(lines):
        words = line.split()
        if not words or line.startswith("*"):
            continue
        word = words[0].upper()
        if word == "ENDATA" and len(words) == 1:
            break
        if word in _HEADINGS and section in ("COLUMNS", "RHS", "RANGES") and len(words) > 2:
            raise ValueError(
                f"{path}, line {k + 1}: HiGHS would take the name {words[0]!r} for the start of a "
                "section, and skip what follows. Rename it"
            )
        if word in _HEADINGS or (word in _SECTIONS and len(words) == 1):
            section = word
            first = k + 1 if word == "ROWS" else first
        elif "OBJNAME" in (word, section) and first is None:
            objective = (line.strip()[7:] if word == "OBJNAME" else line).strip()
            section, lines[k] = "OBJNAME", "*"
        elif section == "ROWS" and word == "N" and len(words) > 1:
            free_rows.append(line.strip()[1:].strip())
            lines[k] = line.replace(words[0], "E", 1)
    if objective and objective not in free_rows:
        raise ValueError(f"{path}: OBJNAME is {objective!r}, but no N row has that name")
    if first is not None:
        lines.insert(first, f" N  {_FILLER}")
    objective = objective or next(iter(free_rows), None)
    for k, line in enumerate(lines):
        if line[:8].upper() == "QSECTION" and line[8:].strip() == objective:
            lines[k] = f"QSECTION      {_FILLER}"
    return free_rows, objective


def _check_log(log: list[str], path: Path) -> None:
    for line in log:
        if line.startswith("WARNING") and _LOSS.search(line):
            said = ascii(line.removeprefix("WARNING:").strip())[1:-1]
            if not _NEGLIGIBLE.search(line):
                raise ValueError(f"{path} would not be read whole. Mend what HiGHS reports: {said}")
            warnings.warn(f"{path}: {said}", stacklevel=4)
