"""`read` and `write`: problems as .json or .npz files."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from sumratios._problem import Problem


def read(path: str | os.PathLike[str]) -> Problem:
    """Read a problem from a .json or .npz file.

    Raises:
        OSError: If the file cannot be opened.
        ValueError: If it holds no valid problem. The message names the file and the cause.
    """
    from sumratios._io import json_format, npz_format, schema

    path = _as_path(path)
    load = json_format.load if _is_json(path) else npz_format.load
    with path.open("rb") as file:
        try:
            return schema.build(load(file))
        except (ValueError, TypeError) as error:
            raise ValueError(f"{path}: {error}") from None


def write(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write a problem to a .json or .npz file. An existing file is replaced whole or not at all."""
    from sumratios._io import json_format, npz_format, schema

    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a sumratios.Problem, not {type(problem).__name__}")
    path = _as_path(path)
    dump = json_format.dump if _is_json(path) else npz_format.dump
    with _replacing(path) as file:
        dump(schema.describe(problem), file)


def _as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a string or a path, not {type(path).__name__}")
    return Path(path)


def _is_json(path: Path) -> bool:
    suffix = path.suffix.lower()
    if suffix not in (".json", ".npz"):
        hint = "; for an MPS or LP file use read_constraints" if suffix in (".mps", ".lp") else ""
        raise ValueError(f"{path}: the name must end in .json or .npz{hint}")
    return suffix == ".json"


@contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    target = Path(os.path.realpath(path))  # through a link, not over it
    draft = target.with_name(f".{os.urandom(8).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()
