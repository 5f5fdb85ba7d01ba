"""`read` and `write`: problems as .json or .npz files, and models from .nl files."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import BinaryIO

from sumratios._problem import Problem, require_problem


def read(path: str | os.PathLike[str]) -> Problem:
    """Read a problem from a .json, .npz or .nl file.

    For an .nl file, the first variables are the file's own, with the names of the .col and .row
    files beside it. Any that follow hold the objective's constant, or stand for terms like abs.

    Raises:
        OSError: If the file cannot be opened.
        ValueError: If it holds no valid problem. The message names the file and the cause.
    """
    from sumratios._io import schema

    if isinstance(path, str | os.PathLike) and Path(path).suffix.lower() == ".nl":
        from sumratios._ampl.equivalent import read_problem

        return read_problem(Path(path))
    path, encoding = _with_encoding(path)
    with path.open("rb") as file:
        try:
            return schema.build(encoding.load(file))
        except (ValueError, TypeError) as error:
            raise ValueError(f"{path}: {error}") from None


def write(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write a problem to a .json or .npz file. An existing file is replaced whole or not at all."""
    from sumratios._io import schema

    require_problem(problem)
    path, encoding = _with_encoding(path)
    with replacing(path) as file:
        encoding.dump(schema.describe(problem), file)


def _with_encoding(path: str | os.PathLike[str]) -> tuple[Path, ModuleType]:
    """The path, and the module that loads and dumps files with its suffix."""
    from sumratios._io import json_format, npz_format

    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a string or a path, not {type(path).__name__}")
    path, suffix = Path(path), Path(path).suffix.lower()
    if suffix not in (".json", ".npz"):
        hint = ", or for reading in .nl"
        if suffix in (".mps", ".lp"):
            hint = "; for an MPS or LP file use read_constraints"
        raise ValueError(f"{path}: the name must end in .json or .npz{hint}")
    return path, json_format if suffix == ".json" else npz_format


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file to write to, which takes the place of `path` only once it is whole."""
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
