"""Has HiGHS read an MPS or LP file, and makes sure that it drops nothing in silence."""

from __future__ import annotations

import gzip
import json
import re
import tempfile
import warnings
import zlib
from pathlib import Path
from typing import NamedTuple

import highspy
import numpy as np

SUFFIXES = (".mps", ".lp", ".mps.gz", ".lp.gz")
_SECTIONS = {"ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "SOS", "SETS", "QUADOBJ", "QMATRIX"}
_HEADINGS = {"NAME", "OBJSENSE", "QSECTION", "QCMATRIX", "CSECTION"}  # even with more words
_LOSS = re.compile("ignor|same name|duplicate|Anomalous", re.IGNORECASE)
_NEGLIGIBLE = re.compile(r"\|value\||fractional integer bounds")
_FILLER = "~object~"  # the only N row that HiGHS gets; it fits the fixed format


class ModelFile(NamedTuple):
    highs: highspy.Highs
    free_rows: list[str]  # an MPS file's N rows, which HiGHS holds as equalities
    objective: str | None  # which of those


def read_model(path: Path) -> ModelFile:
    """HiGHS reads a plain copy, since it knows neither upper-case suffixes nor encodings."""
    suffix = next((end for end in SUFFIXES if path.name.lower().endswith(end)), None)
    if suffix is None:
        raise ValueError(f"{path}: the name must end in .mps or .lp, with or without .gz")
    data = path.read_bytes()
    try:
        data = gzip.decompress(data) if suffix.endswith(".gz") else data
        encoding = json.detect_encoding(data)
        text = data.decode(encoding, "replace" if encoding == "utf-8" else "strict")
    except (OSError, EOFError, zlib.error, UnicodeError) as error:
        raise ValueError(f"{path} is damaged: {error}") from None
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    free_rows, objective = _keep_n_rows(lines, path) if "mps" in suffix else ([], None)
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    highs.setOptionValue("large_matrix_value", np.inf)
    log: list[str] = []
    highs.cbLogging.subscribe(lambda event: log.append(" ".join(event.message.split())))
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "model" + suffix.removesuffix(".gz"))
        copy.write_bytes("\n".join(lines).encode())
        status = highs.readModel(str(copy))
    log = [line.replace(str(copy), path.name) for line in log]
    if status == highspy.HighsStatus.kError:
        reasons = "; ".join(line for line in log if line.startswith("ERROR"))
        raise ValueError(f"HiGHS cannot read {path}: {reasons}")
    _check_log(log, path)
    return ModelFile(highs, free_rows, objective)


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
