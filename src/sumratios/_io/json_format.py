"""The .json encoding."""

import json
import math
import os
import re
from typing import Any, BinaryIO

import numpy as np

LARGEST_FILE = 256 * 2**20  # bytes
DEEPEST = 8  # levels of nesting; a valid file has at most 5
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_INFINITIES = {"inf": math.inf, "infinity": math.inf, "-inf": -math.inf, "-infinity": -math.inf}
_TOO_LARGE = f"a .json file is limited to {LARGEST_FILE >> 20} MiB; use .npz for large problems"


def load(file: BinaryIO) -> dict[str, Any]:
    if os.fstat(file.fileno()).st_size > LARGEST_FILE:
        raise ValueError(f"it is too large: {_TOO_LARGE}")
    text = _decode(file.read(LARGEST_FILE))
    if not text.strip():
        raise ValueError("it is empty")
    _check_depth(text)
    try:
        content = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"invalid JSON at line {error.lineno}, column {error.colno}: {error.msg}"
        ) from None
    if not isinstance(content, dict):
        raise ValueError("it must hold one JSON object, whose keys are Problem's arguments")
    if "bounds" in content:
        content["bounds"] = _with_infinities(content["bounds"])
    return content


def dump(content: dict[str, Any], file: BinaryIO) -> None:
    bounds = content["bounds"]
    content = content | {"bounds": np.where(np.isfinite(bounds), bounds, np.array(None))}
    separator = "{\n"
    for key, value in content.items():
        if not isinstance(value, tuple) and np.size(value) > LARGEST_FILE // 4:
            raise ValueError(f"the problem is too large: {_TOO_LARGE}")
        encoded = json.dumps(value, default=np.ndarray.tolist, allow_nan=False)
        file.write(f'{separator}  "{key}": {encoded}'.encode())
        separator = ",\n"
        if file.tell() > LARGEST_FILE - 3:
            raise ValueError(f"the problem is too large: {_TOO_LARGE}")
    file.write(b"\n}\n")


def _decode(data: bytes) -> str:
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not text in UTF-8 or UTF-16; save it as UTF-8") from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _check_depth(text: str) -> None:
    text = _STRING.sub("", text)
    brackets = np.frombuffer(text.encode("ascii", "ignore").translate(None, _NOT_BRACKETS), np.int8)
    steps = np.where(brackets & 2, np.int8(1), np.int8(-1))  # that bit is set in [ and { only
    if steps.cumsum(dtype=np.int32).max(initial=0) > DEEPEST:
        raise ValueError(f"it is nested more than {DEEPEST} levels deep")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content:
            twin = _twin(key)
            is_missing = twin and twin not in dict(pairs)
            hint = f"did you mean {twin!r} for one of them?" if is_missing else "keep only one"
            raise ValueError(f"the key {key!r:.60} is repeated; {hint}")
        content[key] = value
    return content


def _twin(key: str) -> str | None:
    """The key whose line is most likely to have been copied from this one's."""
    for first, second in (("num", "den"), ("den", "num"), ("_ub", "_eq"), ("_eq", "_ub")):
        if first in key:
            return key.replace(first, second)
    return None


def _with_infinities(bounds: Any) -> Any:
    """Strict JSON has no Infinity, so some writers quote it."""
    if isinstance(bounds, list):
        return [_with_infinities(entry) for entry in bounds]
    if isinstance(bounds, str):
        return _INFINITIES.get(bounds.strip().lower().removeprefix("+"), bounds)
    return bounds
