"""The .npz encoding: one array per key, and `key.part` for the parts of a sparse matrix."""

import json
import math
import zipfile
import zlib
from tokenize import TokenError
from typing import IO, Any, BinaryIO

import numpy as np
from numpy.lib import format as npy

LARGEST_CONTENT = 8 * 2**30  # bytes, unpacked
MOST_ARRAYS = 64
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, SyntaxError, TokenError)
_TOO_LARGE = f"a .npz file is limited to {LARGEST_CONTENT >> 30} GiB unpacked"


def load(file: BinaryIO) -> dict[str, Any]:
    try:
        with zipfile.ZipFile(file) as archive:
            members = archive.infolist()
            if len(members) > MOST_ARRAYS or sum(m.file_size for m in members) > LARGEST_CONTENT:
                raise ValueError(f"it is too large: {_TOO_LARGE}, and {MOST_ARRAYS} arrays")
            content: dict[str, Any] = {}
            for member in members:
                name = member.filename.removesuffix(".npy")
                with archive.open(member) as stream:
                    _store(content, name, _read_array(name, stream, member.file_size))
    except _DAMAGE as error:
        raise ValueError(f"it is not an intact .npz archive ({error})") from None
    return content


def dump(content: dict[str, Any], file: BinaryIO) -> None:
    arrays: dict[str, Any] = {}
    for key, value in content.items():
        if isinstance(value, dict):
            arrays |= {f"{key}.{part}": array for part, array in value.items()}
        elif isinstance(value, tuple):  # names: an array of text would lose trailing NULs
            arrays[f"{key}.json"] = np.frombuffer(json.dumps(value).encode(), np.uint8)
        else:
            arrays[key] = np.asarray(value)
    if sum(array.nbytes + 256 for array in arrays.values()) > LARGEST_CONTENT:
        raise ValueError(f"the problem is too large: {_TOO_LARGE}")
    np.savez(file, **arrays)


def _read_array(name: str, stream: IO[bytes], size: int) -> Any:
    """NumPy allocates what a header claims, so the claim is checked first."""
    try:
        old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    except ValueError:
        raise ValueError(f"{name!r:.60} is not a NumPy array") from None
    if dtype.hasobject:
        raise ValueError(f"{name!r:.60} holds pickled objects, which are never loaded")
    if math.prod(shape) * max(dtype.itemsize, 1) > size:
        raise ValueError(f"{name!r:.60} is cut short: it claims the shape {shape}")
    stream.seek(0)
    array = npy.read_array(stream, allow_pickle=False)
    return array.item() if array.ndim == 0 else array


def _store(content: dict[str, Any], name: str, array: Any) -> None:
    key, dot, part = name.partition(".")
    if part == "json":
        dot, array = "", _texts(name, array)
    holder, slot = (content.setdefault(key, {}), part) if dot else (content, key)
    if not isinstance(holder, dict) or slot in holder:
        raise ValueError(f"the key {name!r:.60} is repeated; keep only one")
    holder[slot] = array


def _texts(name: str, array: Any) -> list[str]:
    try:
        texts = json.loads(np.asarray(array).tobytes())
    except (ValueError, RecursionError):
        texts = None
    if not (isinstance(texts, list) and all(isinstance(text, str) for text in texts)):
        raise ValueError(f"{name!r:.60} must hold the bytes of a JSON list of names")
    return texts
